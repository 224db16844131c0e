import { expect, test } from "vitest";
import * as z from "zod";
import { app as admin } from "../../src/workers/admin/app.ts";
import { app as connect } from "../../src/workers/connect/app.ts";
import { app as device } from "../../src/workers/device/api.ts";
import { anApplication } from "../support/applications.js";
import { aDevice, aDeviceApplication, approveDevice } from "../support/devices.js";
import { aClient } from "../support/oidc.js";
import { aMember } from "../support/people.js";
import { aServer, server } from "../support/server.js";
import { accountOf, anInquiry, finish, refresh, signIn } from "../support/sign-in.js";

const { body: document } = await server.call("GET", "/openapi.json");
const operations = Object.entries(document.paths).flatMap(([path, methods]) =>
  Object.entries(methods).map(([method, operation]) => ({
    ...operation,
    route: `${method.toUpperCase()} ${path}`,
  })),
);

test("the document has every JSON route, and no other", () => {
  const routes = [connect, device, admin]
    .flatMap((app) => app.routes)
    .filter(({ method }) => method !== "ALL")
    .map(({ method, path }) => `${method} ${path.replace(/:(\w+)/g, "{$1}")}`);
  expect(new Set(operations.map(({ route }) => route))).toEqual(new Set(routes));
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
  const plain = aServer();
  const home = {
    ...plain,
    post: async (path, ...rest) => check(`POST ${path}`, await plain.post(path, ...rest)),
    admin: async (method, path, body) =>
      check(`${method} /admin/v1${path}`, await plain.admin(method, path, body)),
  };

  check("GET /health", await home.call("GET", "/health"));
  const app = await anApplication({}, home);
  const inquiry = await anInquiry(app, {});
  await inquiry.poll();
  await finish(inquiry);
  await inquiry.poll();
  const { accessToken, refreshToken, subject, email } = await signIn(app);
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

  const client = await aClient({}, {}, home);
  await home.admin("POST", `${client.path}/client-secret/rotate`);
  await home.admin("PUT", "/resources/notes", { identifier: "https://notes.example" });
  for (const path of ["/resources", "/resources/notes", "/reseal"]) await home.admin("GET", path);
  await home.admin("DELETE", "/resources/notes");
  await home.admin("POST", "/signing-keys/rotate");

  const account = `/accounts/${(await accountOf(email)).id}`;
  await home.admin("PUT", "/organizations/acme", { name: "Acme" });
  await home.admin("PUT", "/sectors/office", { organization: "acme" });
  await aMember("acme", "owner", home);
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
    `${account}/grants/${app.anchor}`,
    account,
    app.path,
    app.path,
  ])
    await home.admin("DELETE", path);
  expect([...unseen]).toEqual([]);
});
