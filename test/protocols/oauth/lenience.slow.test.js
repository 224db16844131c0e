import { describe, expect, test } from "vitest";
import manual from "../../../docs/oidc.md?raw";
import { MAX_STATE_LENGTH } from "../../../src/rules/limits.ts";
import { anAddress, byMethod, returningBy } from "../../support/applications.js";
import { aClientKey, seconds } from "../../support/binding.js";
import { aBrowser } from "../../support/browser.js";
import {
  aClient,
  aResource,
  authorize,
  DEVICE_GRANT,
  formOf,
  logIn,
  oauthOutcome,
  passThrough,
  resultIn,
  talkingAs,
  verified,
} from "../../support/oidc.js";
import { aRegisteredClient, register, setTemplate } from "../../support/registration.js";
import { aServer, atOnce, server } from "../../support/server.js";
import { decodeToken } from "../../support/sign-in.js";

Object.assign(server, aServer({ REGISTRATION: "open" }));

const CIBA_GRANT = "urn:openid:params:grant-type:ciba";
const resource = await aResource();

/** A client that has every route. */
const aFullClient = (registration) =>
  aClient(
    {
      allowedScopes: ["openid", "offline_access", "notes:read"],
      resources: [resource.identifier],
      grantTypes: [
        "authorization_code",
        "refresh_token",
        "client_credentials",
        DEVICE_GRANT,
        CIBA_GRANT,
      ],
      ...registration,
    },
    { otherRules: [returningBy("DEVICE_CODE")] },
  );

const ASKING = {
  "/par": (client, extra) => client.post("/par", client.request({ scope: `openid ${extra}` })),
  "/device_authorization": (client, extra) =>
    client.post("/device_authorization", { scope: `openid ${extra}` }),
  "/bc-authorize": (client, extra) =>
    client.post("/bc-authorize", { scope: `openid ${extra}`, login_hint: anAddress() }),
  "client credentials": (client, extra) => client.credentials({ scope: `notes:read ${extra}` }),
};

const [strict, lenient] = [await aFullClient(), await aFullClient({ unlistedScopes: "ignore" })];

describe("scopes", () => {
  test.each(Object.keys(ASKING))(
    "at %s an unlisted one follows unlistedScopes, and groups is accepted",
    async (route) => {
      const refused = await ASKING[route](strict, "phone");
      expect(refused.body.error_description).toContain("unlistedScopes");
      expect((await ASKING[route](lenient, "phone management:full")).body.error).toBeUndefined();
      expect((await ASKING[route](strict, "groups")).body.error).toBeUndefined();
    },
  );

  test("a request whose scopes are all ignored does not get the default ones", async () => {
    for (const scope of ["notes:write", "management:full"])
      expect(oauthOutcome(await lenient.credentials({ scope }))).toBe("400 invalid_scope");
    const request = { scope: "notes:write", resource: resource.identifier };
    expect((await authorize(lenient, request)).result.error).toBe("invalid_scope");
  });

  test("an ignored scope is in no token", async () => {
    const { body } = await lenient.credentials({ scope: "notes:read notes:write groups" });
    expect(decodeToken(body.access_token).body.scope).toBe("notes:read");
  });

  test("a refresh cannot gain a groups scope that the sign-in did not ask for", async () => {
    const client = await aClient({ allowedScopes: ["openid", "offline_access", "groups"] });
    const tokens = await logIn(client, { scope: "openid offline_access" });
    const alone = await client.refresh(tokens, { scope: "groups" });
    expect(oauthOutcome(alone)).toBe("400 invalid_scope");
    expect((await client.refresh(tokens, { scope: "openid groups" })).body.scope).toBe("openid");
  });

  test("a self-registered client follows the template's unlistedScopes", async () => {
    await setTemplate();
    const client = await aRegisteredClient(server);
    const { result } = await authorize(client, { scope: "openid phone" });
    expect(result.error_description).toMatch(/registration template.*unlistedScopes/);
    await setTemplate({ unlistedScopes: "ignore" });
    const later = await aRegisteredClient(server);
    expect((await logIn(later, { scope: "openid phone" })).scope).toBe("openid");
  });
});

test.each([
  ["client_secret_basic", "client_secret_post"],
  ["client_secret_post", "client_secret_basic"],
])("a client registered for %s can use %s on every route", async (registered, used) => {
  const own = await aFullClient({ tokenEndpointAuthMethod: registered });
  const client = own.using({ method: () => used });
  const tokens = await logIn(client, { scope: "openid offline_access" });
  for (const ask of Object.values(ASKING))
    expect((await ask(client, "")).body.error).toBeUndefined();
  expect((await client.introspect(tokens.access_token)).active).toBe(true);
  expect(oauthOutcome(await client.refresh(tokens))).toBe("200");
  expect(oauthOutcome(await client.revoke(tokens.access_token))).toBe("200");
  for (const each of [own, client])
    expect(oauthOutcome(await each.exchange("unknown"))).toBe("400 invalid_grant");
  expect(oauthOutcome(await client.using({ secret: "wrong" }).credentials())).toBe(
    "401 invalid_client",
  );
});

describe("the longest state comes back unchanged", () => {
  const state = "+/= ".padStart(MAX_STATE_LENGTH, "aZ0-_.~");

  test.each(["query", "fragment", "form_post"])(
    "with a code or an error in %s",
    async (response_mode) => {
      expect((await authorize(strict, { state, response_mode })).result).toMatchObject({
        state,
        code: expect.any(String),
      });
      const refused = await authorize(strict, { state, response_mode, scope: "phone" });
      expect(refused.result).toMatchObject({ state, error: "invalid_scope" });
    },
  );

  test("in a signed response to a pushed request", async () => {
    const { body } = await strict.post("/par", strict.request({ state, response_mode: "jwt" }));
    const query = formOf({ client_id: strict.id, request_uri: body.request_uri });
    const { result } = await passThrough(await aBrowser().open(`/authorize?${query}`));
    expect(decodeToken(result.response).body.state).toBe(state);
  });

  test("from a request object, which can also have prompt=create and an unlisted scope", async () => {
    const key = await aClientKey();
    const client = await aClient({ jwks: { keys: [key.jwk] }, unlistedScopes: "ignore" });
    const request = await key.sign({
      ...client.request({ state, prompt: "create", scope: "openid phone" }),
      iss: client.id,
      aud: server.origin,
      exp: seconds() + 60,
    });
    const { result } = await authorize(client, { request });
    expect(result.state).toBe(state);
    expect((await client.exchange(result.code)).body.scope).toBe("openid");
  });

  test.each(["GET", "POST"])("from %s /end-session, through its question", async (method) => {
    const { browser } = await logIn(strict);
    const form = formOf({
      client_id: strict.id,
      post_logout_redirect_uri: "https://client.example.com/bye",
      state,
    });
    const question = await (method === "GET"
      ? browser.open(`/end-session?${form}`)
      : browser.open("/end-session", { method, body: form }));
    expect(resultIn(await question.submit({ decision: "approve" }))).toEqual({ state });
  });
});

describe("prompt=create", () => {
  test("is listed in discovery, can be pushed, and cannot be silent", async () => {
    const { body } = await server.call("GET", "/.well-known/openid-configuration");
    expect(body.prompt_values_supported).toContain("create");
    expect((await strict.post("/par", strict.request({ prompt: "create" }))).status).toBe(201);
    expect((await authorize(strict, { prompt: "create none" })).result.error).toBe(
      "invalid_request",
    );
  });

  test("shows its page in a browser that is signed in, and signs an existing account in", async () => {
    const { browser, email, id_token } = await logIn(strict);
    const page = await browser.open(strict.url({ prompt: "create" }));
    expect(page.text).toContain("If you already have an account");
    const { result } = await passThrough(page, { email });
    const { body } = await strict.exchange(result.code);
    expect(decodeToken(body.id_token).body.sub).toBe(decodeToken(id_token).body.sub);
  });

  test("tells a newcomer how to get past a password field", async () => {
    const client = await aClient({}, { authenticationRules: [byMethod("PASSWORD")] });
    const page = await aBrowser().open(client.url({ prompt: "create" }));
    expect(page.text).toContain("If you are new, choose “Forgot or have no password?”");
  });
});

test("a self-registered device client is told that the template has no DEVICE_CODE rule", async () => {
  await setTemplate();
  const alone = await register(server, { grant_types: [DEVICE_GRANT] });
  const client = await aRegisteredClient(server, {
    grant_types: ["authorization_code", DEVICE_GRANT],
  });
  for (const { body } of [alone, await client.post("/device_authorization", {})])
    expect(body.error_description).toContain("registration template has no DEVICE_CODE rule");
});

test("the manual's first registration takes a client as it comes", async () => {
  const document = JSON.parse(/```json\n(.*?)```/s.exec(manual)[1]);
  const { body } = await server.admin("PUT", "/applications/notes", document);
  const client = talkingAs(server, {
    id: "notes",
    secret: body.clientSecret,
    method: () => "client_secret_post",
    redirectUri: "https://notes.example/callback",
  });
  const request = {
    scope: "openid email profile phone groups offline_access",
    code_challenge: undefined,
    code_challenge_method: undefined,
  };
  const { result, email } = await authorize(client, request);
  const { body: tokens } = await client.exchange(result.code, { code_verifier: undefined });
  expect(await verified(tokens.id_token)).toMatchObject({
    email,
    preferred_username: expect.any(String),
  });
  expect((await verified(tokens.access_token)).aud).toBe("notes");
  const refreshes = await atOnce(3, () => client.refresh(tokens));
  expect(refreshes.map(oauthOutcome)).toEqual(["200", "200", "200"]);
});
