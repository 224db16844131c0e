import { describe, expect, test } from "vitest";
import { ADMIN_OPERATIONS } from "../../../src/workers/admin/operations.ts";
import { aManager, userPath } from "../../directory/users/support/users.js";
import { anApplication, anOrganization, unique } from "../../support/applications.js";
import { aClient, logIn, oauthOutcome } from "../../support/oidc.js";
import { aRegisteredClient, setTemplate } from "../../support/registration.js";
import { aServer, outcome, server } from "../../support/server.js";
import { decodeToken, signIn } from "../../support/sign-in.js";

const OUT_OF_SCOPE = "403 AdminScopeInsufficient";
const OPERATIONS = Object.entries(ADMIN_OPERATIONS).map(([id, operation]) => ({
  id,
  ...operation,
}));

const organization = await anOrganization();
const full = await aManager(["management:full"]);
const reader = await aManager(["management:read"]);
const backend = await aManager(["management:users"], { organization, groups: ["*"] });

/** Calls an operation on things that do not exist, with a body that changes nothing. */
async function attempt({ token }, { method, path, body }) {
  const response = await server.fetch(path.replace(/:\w+/g, "absent"), {
    method: method.toUpperCase(),
    headers: { Authorization: `Bearer ${token}` },
    body: body && "[]",
  });
  const { reason = "" } = response.ok ? {} : await response.json();
  return { status: response.status, reason };
}

test("a reader is admitted only to GETs, and a backend only to users and groups", () => {
  const opened = (scope) => OPERATIONS.filter(({ scopes }) => scopes.includes(scope));
  expect(opened("management:read").filter(({ method }) => method !== "get")).toEqual([]);
  const isOfDirectory = ({ path }) =>
    /^\/admin\/v1\/(applications\/:\w+\/users|organizations\/:\w+\/groups)/.test(path);
  expect(opened("management:users").filter((operation) => !isOfDirectory(operation))).toEqual([]);
});

test("no answer that a reader can get has a field for a secret or a hash", async () => {
  const { paths } = (await server.call("GET", "/openapi.json")).body;
  const readable = Object.values(paths).filter(({ get }) =>
    get?.description?.includes("management:read"),
  );
  expect(readable.length).toBeGreaterThan(20);
  for (const { get } of readable) {
    const fields = JSON.stringify(get.responses[200]).match(
      /"\w*(secret|hash|privateKey|token)":(?!{"type":"boolean")/gi,
    );
    expect([get.operationId, fields]).toEqual([get.operationId, null]);
  }
});

describe("a backend", () => {
  test("reaches its own application's users, and no other's, even in its organization", async () => {
    const { id_token } = await logIn(backend);
    const own = { subject: decodeToken(id_token).body.sub };
    const neighbour = await anApplication({ organization });
    const theirs = await signIn(neighbour);
    const calls = (application, user) => [
      ["GET", `${application.path}/users`],
      ["GET", userPath(application, user)],
      ["PATCH", userPath(application, user), { attributes: { plan: "pro" } }],
      ["DELETE", `${userPath(application, user)}/sessions`],
    ];
    for (const call of calls(backend, own))
      expect(outcome(await backend.admin(...call))).toBe("200");
    for (const call of [
      ...calls(neighbour, theirs),
      ...calls({ path: `/applications/${unique("app")}` }, own),
    ])
      expect(outcome(await backend.admin(...call))).toBe(OUT_OF_SCOPE);
    expect(outcome(await backend.admin("GET", userPath(backend, theirs)))).toBe("404 UserNotFound");
  });

  test("gets the scopes that it is allowed if it names only the audience, and no other", async () => {
    const { body } = await backend.credentials({ resource: `${server.origin}/admin/v1` });
    expect(decodeToken(body.access_token).body).toMatchObject({
      scope: "management:users",
      org_id: organization,
    });
    for (const scope of ["management:full", "management:read"])
      expect(oauthOutcome(await backend.credentials({ scope }))).toBe("400 invalid_scope");
  });
});

test.each(["management:read", "management:users"])(
  "a token for %s ends with its client's permission",
  async (scope) => {
    const manager = await aManager([scope]);
    const list = () => manager.admin("GET", `${manager.path}/users`);
    expect(outcome(await list())).toBe("200");
    await manager.register({ allowedScopes: ["openid", "management:full"] });
    expect(outcome(await list())).toBe("401 AdminAuthInvalid");
  },
);

test("a token has only the scopes that it was issued with", async () => {
  const client = await aClient({
    grantTypes: ["client_credentials"],
    allowedScopes: ["management:full", "management:read"],
  });
  const token = (await client.credentials({ scope: "management:read" })).body.access_token;
  expect((await attempt({ token }, ADMIN_OPERATIONS.putOrganization)).status).toBe(403);
});

test("a self-registered client gets no management scope, whatever its template allows", async () => {
  const scopes = ["management:read", "management:users"];
  const grant_types = ["authorization_code", "client_credentials"];
  await setTemplate({ allowedScopes: ["openid", ...scopes] });
  const client = await aRegisteredClient(aServer({ REGISTRATION: "open" }), {
    grant_types,
    token_endpoint_auth_method: "client_secret_basic",
    scope: scopes.join(" "),
  });
  expect((await client.manage("GET")).body.scope).not.toContain("management");
  for (const scope of scopes)
    expect(oauthOutcome(await client.credentials({ scope }))).toMatch(/^400 /);
});

// A new epoch would end the tokens that the other rows use, so that operation comes last.
const inOrder = OPERATIONS.toSorted(
  (left, right) => (left.id === "startEpoch") - (right.id === "startEpoch"),
);

test.each(inOrder)("$id admits only the callers that it declares", async (operation) => {
  const refused = { status: 403, reason: "AdminScopeInsufficient" };
  const admitted = { reason: expect.not.stringMatching(/^(Admin|InternalError)/) };
  const declares = (scope) => operation.scopes.includes(scope);
  expect(await attempt(reader, operation)).toMatchObject(
    declares("management:read") ? admitted : refused,
  );
  // What the path names is not the backend's own, so at best its body is looked at.
  const isBodyRead = declares("management:users") && operation.body;
  expect(await attempt(backend, operation)).toMatchObject(isBodyRead ? { status: 400 } : refused);
  expect(await attempt(full, operation)).toMatchObject(admitted);
});
