import { expect, test } from "vitest";
import * as z from "zod";
import { app as admin } from "../../src/workers/admin/app.ts";
import { app as connect } from "../../src/workers/connect/app.ts";
import { app as device } from "../../src/workers/device/api.ts";
import { app as native } from "../../src/workers/native/api.ts";
import { useTestTickets } from "../sign-in/methods/support/test-users.js";
import { anApplication } from "../support/applications.js";
import { aDevice, aDeviceApplication, approveDevice } from "../support/devices.js";
import { useFederation } from "../support/federation.js";
import { useGroups } from "../support/groups.js";
import { useImports } from "../support/imports.js";
import {
  aGame,
  aKey,
  aPlayer,
  aSteamServer,
  aTicket,
  claimsOf,
  errandStatus,
  present,
} from "../support/native.js";
import { aClient } from "../support/oidc.js";
import { aMember } from "../support/people.js";
import { addAddress } from "../support/portal.js";
import { anInitialToken, aRegisteredClient } from "../support/registration.js";
import { aServer, server } from "../support/server.js";
import { accountOf, anInquiry, finish, refresh, signIn } from "../support/sign-in.js";
import { useWebhookOperations } from "../support/webhooks.js";

const { body: document } = await server.call("GET", "/openapi.json");
const operations = Object.entries(document.paths).flatMap(([path, methods]) =>
  Object.entries(methods).map(([method, operation]) => ({
    ...operation,
    route: `${method.toUpperCase()} ${path}`,
  })),
);

test("the document has every JSON route, and no other", () => {
  const routes = [connect, device, native, admin]
    .flatMap((app) => app.routes)
    .filter(({ method }) => method !== "ALL")
    .map(({ method, path }) => `${method} ${path.replace(/:(\w+)/g, "{$1}")}`);
  expect(new Set(operations.map(({ route }) => route))).toEqual(new Set(routes));
});

test("every parameter in a path has a schema, and no schema names one that the path lacks", () => {
  for (const { route, parameters } of operations) {
    const inPath = Array.from(route.matchAll(/\{(\w+)\}/g), ([, name]) => name);
    const described = parameters.filter((it) => it.in === "path").map(({ name }) => name);
    expect(described.toSorted(), route).toEqual(inPath.toSorted());
  }
});

test("a request's schema is the one that validates it", () => {
  const { schema } = document.paths["/establish"].post.requestBody.content["application/json"];
  expect(schema.required).toEqual(["applicationAnchor"]);
  expect(schema.properties.realizeConstraints).toMatchObject({ minItems: 1, maxItems: 16 });
});

test("every operation answers as it is documented", async () => {
  const unseen = new Set(operations.map(({ operationId }) => operationId));
  const check = (route, response) => {
    const operation = operations.find((it) =>
      new RegExp(`^${it.route.replace(/\{\w+\}/g, "[^/]+")}$`).test(route),
    );
    const { schema } = operation.responses[response.status].content["application/json"];
    expect(z.fromJSONSchema(schema).safeParse(response.body).error).toBeUndefined();
    if (response.status < 300) unseen.delete(operation.operationId);
    return response;
  };
  const plain = aSteamServer();
  const home = {
    ...plain,
    call: async (method, path) => check(`${method} ${path}`, await plain.call(method, path)),
    post: async (path, ...rest) => check(`POST ${path}`, await plain.post(path, ...rest)),
    admin: async (method, path, body) =>
      check(`${method} /admin/v1${path}`, await plain.admin(method, path, body)),
  };

  await home.call("GET", "/health");
  await home.admin("POST", "/applications", { template: "web", anchor: "templated", name: "Web" });
  const app = await anApplication({}, home);
  const inquiry = await anInquiry(app, {});
  await inquiry.poll();
  await finish(inquiry);
  await inquiry.poll();
  const { accessToken, refreshToken, subject, email } = await signIn(app);
  const user = `${app.path}/users/${(await signIn(app)).subject}`;
  await home.admin("PATCH", user, { attributes: { plan: "pro" }, blocked: true });
  await home.admin("GET", user);
  await home.admin("GET", `${app.path}/users`);
  await home.admin("DELETE", `${user}/sessions`);
  await refresh({ refreshToken }, home);
  await refresh({ refreshToken }, home);
  await home.post("/info", { applicationAnchor: app.anchor, locale: "en" });
  await home.post("/introspect", { accessToken });
  await home.post("/logout", { refreshToken });
  await app.signed("/revoke-all", { subject });

  const cli = await aDevice(await aDeviceApplication({}, home));
  await cli.poll();
  await cli.poll();
  await approveDevice(cli);
  await cli.poll();

  const game = await aGame({}, home);
  const key = await aKey(game, await aPlayer());
  const direct = (await key.issue()).body;
  await errandStatus(
    (await home.post("/errand", { accessToken: direct.accessToken })).body.errand,
    home,
  );
  await present(game, aTicket());
  await game.change({ claims: claimsOf({ email: "REQUIRED" }) });
  await key.issue();
  await home.admin("GET", `${game.path}/access-keys`);
  await key.revoke();

  const client = await aClient({}, {}, home);
  await home.admin("POST", `${client.path}/client-secret/rotate`);
  await home.admin("PUT", "/resources/notes", { identifier: "https://notes.example" });
  for (const path of ["/resources", "/resources/notes", "/reseal", "/epoch"])
    await home.admin("GET", path);
  await home.admin("DELETE", "/resources/notes");
  await home.admin("POST", "/signing-keys/rotate");

  const account = `/accounts/${(await accountOf(email)).id}`;
  await home.admin("POST", "/accounts", { email: "made@example.com", username: "made" });
  await home.admin("PUT", "/organizations/acme", { name: "Acme" });
  await home.admin("PUT", "/sectors/office", { organization: "acme" });
  const owner = await aMember("acme", "owner", home);
  const second = (await addAddress(owner, undefined, home)).email;
  await home.admin("POST", "/test-mail", { to: email });
  await home.admin("POST", "/addresses/unlock", { email });
  await home.admin("DELETE", `/accounts/${(await accountOf(second)).id}/emails/${second}`);
  const members = "/organizations/acme/members";
  const member = `${members}/${(await home.admin("GET", members)).body.items[0].id}`;
  await home.admin("PATCH", member, { role: "viewer" });
  const invitations = "/organizations/acme/invitations";
  const invitation = `${invitations}/${(await home.admin("POST", invitations, { email, role: "admin" })).body.id}`;
  await home.admin("PATCH", account, { status: "DISABLED" });
  await home.admin("POST", `${app.path}/explain`, {
    method: "X_OAUTH",
    email,
    returnMethod: "OIDC",
  });
  for (const path of [
    "/organizations",
    "/organizations/acme",
    "/applications",
    app.path,
    "/accounts",
    account,
    "/audit-events",
    invitations,
    "/sectors",
    "/sectors/office",
    "/daily-counts",
    "/outbox",
    "/providers",
    "/signing-keys",
  ]) {
    await home.admin("GET", path);
  }
  for (const path of [
    `${app.path}/keys/rotate`,
    `${app.path}/client-auth-key/rotate`,
    `${account}/unlock`,
    "/reseal",
    "/epoch",
  ]) {
    await home.admin("POST", path);
  }
  for (const path of [
    member,
    invitation,
    `${account}/sessions`,
    `${account}/passkeys`,
    `${account}/factors`,
    `${account}/grants/${app.anchor}`,
    account,
    app.path,
    app.path,
  ])
    await home.admin("DELETE", path);
  await useFederation(home);
  await useTestTickets(home);
  await useWebhookOperations(home);
  await useImports(home);
  await useGroups(home);

  const { id: tokenId, token } = await anInitialToken({}, home);
  const { id: clientId } = await aRegisteredClient(aServer({ REGISTRATION: "token" }), {}, token);
  await home.admin("PATCH", `/registrations/${clientId}`, { enabled: false });
  for (const [list, id] of [
    ["/registrations", clientId],
    ["/initial-access-tokens", tokenId],
  ]) {
    await home.admin("GET", list);
    await home.admin("DELETE", `${list}/${id}`);
  }
  // The metrics are not JSON, so metrics.test.js checks them.
  expect(document.paths["/admin/v1/metrics"].get.responses[200].content).toHaveProperty([
    "text/plain",
  ]);
  unseen.delete("getMetrics");
  expect([...unseen]).toEqual([]);
});
