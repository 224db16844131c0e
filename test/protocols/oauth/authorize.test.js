import { describe, expect, test } from "vitest";
import { SECOND } from "../../../src/lib/clock.ts";
import {
  admittingEmails,
  anAddress,
  anApplication,
  returningBy,
  unique,
} from "../../support/applications.js";
import { aBrowser } from "../../support/browser.js";
import { advance } from "../../support/clock.js";
import {
  aClient,
  aResource,
  authorize,
  formOf,
  logIn,
  oauthOutcome,
  passThrough,
  REDIRECT_URI,
  resultIn,
  verified,
} from "../../support/oidc.js";
import { aServer, atOnce, outcome, server } from "../../support/server.js";
import { objectContents } from "../../support/storage.js";

const client = await aClient();
const errorFor = async (parameters, asker = client) =>
  resultIn(await aBrowser().open(asker.url({ state: "s1", ...parameters })));

describe("a request that cannot be trusted gets a page, and no redirect", () => {
  test.each([
    [{ client_id: undefined }, "client_id"],
    [{ client_id: "nobody" }, "client_id"],
    [{ client_id: [client.id, client.id] }, "client_id"],
    [{ redirect_uri: undefined }, "redirect_uri"],
    [{ redirect_uri: [REDIRECT_URI, REDIRECT_URI] }, "redirect_uri"],
    ...[
      `${REDIRECT_URI}/`,
      `${REDIRECT_URI}?x=1`,
      `${REDIRECT_URI}#x`,
      "https://CLIENT.example.com/cb",
      "https://client.example.com:444/cb",
      "https://evil.example/<script>",
    ].map((uri) => [{ redirect_uri: uri }, "redirect_uri"]),
    [{ state: "s".repeat(10_241) }, "10240"],
  ])("case %#", async (parameters, named) => {
    const page = await aBrowser().open(client.url({ prompt: "none", ...parameters }));
    expect([page.status, page.leftFor, page.text.includes(named)]).toEqual([400, undefined, true]);
  });

  test("from an application that has no OIDC rule, or is disabled", async () => {
    expect(
      (await aBrowser().open(client.url({ client_id: (await anApplication()).anchor }))).status,
    ).toBe(400);
    expect((await aBrowser().open((await aClient({}, { enabled: false })).url())).status).toBe(403);
  });
});

describe("any other fault goes back to the client, with its state and the issuer", () => {
  test.each([
    [{ response_type: undefined }, "invalid_request", "response_type"],
    [{ response_type: "token" }, "unsupported_response_type", "code"],
    [{ response_mode: "web_message" }, "invalid_request", "response_mode"],
    [
      { code_challenge: undefined, code_challenge_method: undefined, nonce: "n1" },
      "invalid_request",
      "PKCE",
    ],
    [{ code_challenge_method: "plain" }, "invalid_request", "S256"],
    [{ code_challenge_method: undefined }, "invalid_request", "S256"],
    [{ code_challenge: "short" }, "invalid_request", "code_challenge"],
    [{ scope: ["openid", "email"] }, "invalid_request", "more than once"],
    [{ scope: "email" }, "invalid_scope", "openid"],
    [{ scope: "openid,email" }, "invalid_scope", "comma"],
    [{ scope: 'openid "管理"' }, "invalid_scope", "allowedScopes"],
    [{ resource: "https://nobody.example" }, "invalid_target", "registered"],
    [{ resource: ["https://a.example/", "https://b.example/"] }, "invalid_target", "only one"],
    [{ prompt: "none login" }, "invalid_request", "prompt"],
    [{ prompt: "shout" }, "invalid_request", "prompt"],
    [{ max_age: "-1" }, "invalid_request", "max_age"],
    [{ claims: "[" }, "invalid_request", "claims"],
    [{ id_token_hint: "a.b.c" }, "invalid_request", "id_token_hint"],
    [{ request: "eyJhbGciOiJub25lIn0.e30." }, "request_not_supported", "request"],
    [
      { request_uri: "https://client.example.com/request" },
      "request_uri_not_supported",
      "request_uri",
    ],
    [{ prompt: "none" }, "login_required", "signed in"],
  ])("%j is %s", async (parameters, error, named) => {
    const before = await objectContents("INQUIRY");
    const result = await errorFor(parameters);
    expect(result).toEqual({
      error,
      error_description: expect.stringContaining(named),
      state: "s1",
      iss: server.origin,
    });
    expect(result.error_description).toMatch(/^[ !#-[\]-~]+$/);
    expect(await objectContents("INQUIRY")).toEqual(before);
  });

  test("a client without the code grant is unauthorized", async () => {
    const machine = await aClient({ grantTypes: ["client_credentials"] });
    expect((await errorFor({}, machine)).error).toBe("unauthorized_client");
  });

  test("the management scope is for no person", async () => {
    const manager = await aClient({ allowedScopes: ["openid", "management:full"] });
    expect((await errorFor({ scope: "openid management:full" }, manager)).error).toBe(
      "invalid_scope",
    );
  });
});

describe("the response", () => {
  test.each([undefined, "x", 'a b&c=d+e%2F"<é>'])(
    "returns the state %j as it was",
    async (state) => {
      const { result } = await authorize(client, { state });
      expect(result).toEqual({
        code: expect.any(String),
        iss: server.origin,
        ...(state && { state }),
      });
    },
  );

  test("keeps the registered query, or goes in the fragment", async () => {
    const uri = `${REDIRECT_URI}?tenant=a%20b`;
    const own = await aClient({ redirectUris: [uri] });
    const { page, browser } = await authorize(own, { redirect_uri: uri });
    expect(page.leftFor.search).toMatch(/^\?tenant=a%20b&code=\w+&iss=/);
    const { leftFor } = await browser.open(
      own.url({ redirect_uri: uri, response_mode: "fragment" }),
    );
    expect([leftFor.search, leftFor.hash]).toEqual([
      "?tenant=a%20b",
      expect.stringMatching(/^#code=/),
    ]);
  });

  test("as form_post is an uncached form, for an error too", async () => {
    const state = '"><script>';
    const { page, result } = await authorize(client, { response_mode: "form_post", state });
    expect([page.headers.get("Cache-Control"), result.state, page.html.includes(state)]).toEqual([
      "no-store",
      state,
      false,
    ]);
    expect(page.html).toContain(`action="${REDIRECT_URI}"`);
    expect((await errorFor({ response_mode: "form_post", response_type: undefined })).error).toBe(
      "invalid_request",
    );
  });

  test("to Cancel is access_denied, and so is the way back for someone who is refused", async () => {
    expect(
      (await authorize(client, { state: "s1" }, { answers: { decision: "deny" } })).result,
    ).toMatchObject({ error: "access_denied", state: "s1" });
    const closed = await aClient({}, { realizeRules: [admittingEmails("*@other.example")] });
    const { page } = await authorize(closed);
    expect([page.status, page.links[1]]).toEqual([
      403,
      expect.stringContaining(`${REDIRECT_URI}?error=access_denied`),
    ]);
  });

  test("is given once: going back shows a page that links to the application", async () => {
    const browser = aBrowser();
    const start = await browser.open(client.url());
    await passThrough(start);
    for (const again of [
      await browser.open(start.url),
      await start.submit({ email: anAddress() }),
    ]) {
      expect([again.status, again.leftFor, again.links]).toEqual([
        200,
        undefined,
        ["https://client.example.com/"],
      ]);
    }
  });

  test("does not go to a URI that was unregistered meanwhile", async () => {
    const own = await aClient();
    const start = await aBrowser().open(own.url());
    await own.register({ redirectUris: ["https://client.example.com/new"] });
    const { page } = await passThrough(start);
    expect([page.status, page.leftFor]).toEqual([403, undefined]);
  });
});

test.each([
  ["openid email", "openid email"],
  ["openid  email ", "openid email"],
  ["openid openid", "openid"],
  [undefined, "openid"],
])("the scope %j grants %j", async (scope, granted) => {
  expect((await logIn(client, { scope })).scope).toBe(granted);
});

test("a POST is the same as a GET, and a cross-site one still finds the session", async () => {
  const { browser } = await logIn(client);
  const body = formOf(client.request({ prompt: "none" }));
  const posted = await server.fetch("/authorize", {
    method: "POST",
    body,
    headers: { "Sec-Fetch-Site": "cross-site" },
  });
  expect([
    posted.status,
    posted.headers.getSetCookie(),
    posted.headers.has("Access-Control-Allow-Origin"),
  ]).toEqual([303, [], false]);
  expect(resultIn(await browser.open(posted.headers.get("Location")))).toHaveProperty("code");
});

describe("a loopback redirect", () => {
  const redirectUris = ["http://127.0.0.1/cb", "http://[::1]/cb", "http://localhost/cb"];
  test.each([
    ["web", "http://127.0.0.1:53111/cb", 303],
    ["web", "http://[::1]:53111/cb", 303],
    ["web", "http://localhost/cb", 303],
    ["web", "http://localhost:53111/cb", 400],
    ["native", "http://localhost:53111/cb", 303],
    ["native", "http://127.0.0.1:53111/cb/", 400],
    ["native", "http://127.0.0.1:99999/cb", 400],
    ["native", "http://127.0.0.1:80@evil.example/cb", 400],
    ["native", "https://127.0.0.1:53111/cb", 400],
  ])("of a %s client to %s is %i", async (applicationType, uri, status) => {
    const own = await aClient({ redirectUris, applicationType });
    expect((await server.fetch(own.url({ redirect_uri: uri }))).status).toBe(status);
  });

  test("must have the same port at /token", async () => {
    const own = await aClient({ redirectUris });
    const { result } = await authorize(own, { redirect_uri: "http://127.0.0.1:53111/cb" });
    expect(
      oauthOutcome(await own.exchange(result.code, { redirect_uri: "http://127.0.0.1/cb" })),
    ).toBe("400 invalid_grant");
    expect(
      oauthOutcome(await own.exchange(result.code, { redirect_uri: "http://127.0.0.1:53111/cb" })),
    ).toBe("200");
  });
});

describe("a registration", () => {
  const save = (payload, ...more) =>
    server.admin("PUT", `/applications/${unique("app")}`, {
      name: "Notes",
      returnRules: [payload, ...more].map((it) =>
        returningBy("OIDC", {
          redirectUris: [REDIRECT_URI],
          allowedScopes: ["openid"],
          tokenEndpointAuthMethod: "none",
          ...it,
        }),
      ),
    });

  test.each([
    ...[
      "",
      "/cb",
      "https://a.example/cb#x",
      "http://a.example/cb",
      "https://u@a.example/",
      "https://*.a.example/",
      "https://a.example/é",
      "myapp://cb",
    ].map((uri) => [{ redirectUris: [uri] }, "redirectUris[0]"]),
    ...[
      "javascript:alert(1)",
      "data:text/html,x",
      "file:///x",
      "ftp://a.example/",
      "wss://a.example/",
    ].map((uri) => [{ redirectUris: [uri], applicationType: "native" }, "scheme"]),
    [{ redirectUris: [] }, "must have an entry"],
    [{ postLogoutRedirectUris: ["http://a.example/"] }, "postLogoutRedirectUris[0]"],
    [{ requirePkce: false }, "requirePkce"],
    [{ grantTypes: ["client_credentials"] }, "authenticates"],
    [{ grantTypes: ["password"] }, "grantTypes[0]"],
    [{ allowedScopes: ["openid email"] }, "allowedScopes[0]"],
    [{ allowedScopes: ["management:write"] }, "management:"],
    [{ backchannelLogoutUri: "https://10.0.0.1/" }, "public"],
    [{ jwksUri: "https://keys.internal/" }, "public"],
    [{ jwks: { keys: [{ kty: "EC", d: "x" }] } }, "public key"],
  ])("with %j is refused when it is saved", async (payload, named) => {
    const response = await save(payload);
    expect([outcome(response), response.body.detail]).toEqual([
      "400 InvalidBody",
      expect.stringContaining(named),
    ]);
  });

  test("is one to an application", async () => {
    expect((await save({}, {})).body.detail).toContain("one OIDC rule");
  });

  test("of a native client can have a scheme of its own, with no dot", async () => {
    const uri = "editor://vendor.tool/cb";
    const own = await aClient({
      redirectUris: [uri],
      applicationType: "native",
      tokenEndpointAuthMethod: "none",
    });
    const { page, result, browser } = await authorize(own, { redirect_uri: uri });
    expect(page.leftFor.href.startsWith(`${uri}?code=`)).toBe(true);
    expect(oauthOutcome(await own.exchange(result.code, { redirect_uri: uri }))).toBe("200");

    // Any program could claim that scheme, so the session and the grant are not enough.
    expect((await authorize(own, { redirect_uri: uri }, { browser })).shown).toEqual(["consent"]);
    expect(
      (await authorize(own, { redirect_uri: uri, prompt: "none" }, { browser })).result.error,
    ).toBe("consent_required");
  });
});

describe("what a request demands of the sign-in", () => {
  test("an old session does not pass by skipping the form", async () => {
    const { browser } = await logIn(client);
    advance(SECOND);
    const start = await browser.open(client.url({ prompt: "login" }));
    const body = new URLSearchParams({
      form_token: start.inputs[0].value,
      intent: "decide",
      decision: "approve",
    });
    expect([
      start.has("email"),
      (await browser.open(start.url, { method: "POST", body })).has("email"),
    ]).toEqual([true, true]);
  });

  test("select_account shows who is signed in, and waits", async () => {
    const { browser, email } = await logIn(client);
    const page = await browser.open(client.url({ prompt: "select_account" }));
    expect([page.has("session"), page.text.includes(email)]).toEqual([true, true]);
  });

  test("a hint for one person gives no code for another", async () => {
    const [ana, bo] = [await logIn(client), await logIn(client)];
    const { sub } = await verified(ana.id_token);
    for (const demand of [
      { id_token_hint: ana.id_token },
      { claims: JSON.stringify({ id_token: { sub: { value: sub } } }) },
    ]) {
      expect(resultIn(await bo.browser.open(client.url({ prompt: "none", ...demand }))).error).toBe(
        "login_required",
      );
      expect((await authorize(client, demand, bo)).result.error).toBe("login_required");
      expect((await authorize(client, demand, { email: ana.email })).result).toHaveProperty("code");
    }
    expect((await errorFor({ id_token_hint: ana.id_token }, await aClient())).error).toBe(
      "invalid_request",
    );
    expect((await errorFor({ id_token_hint: ana.access_token })).error).toBe("invalid_request");
  });

  test("an essential acr that the sign-in lacks gives no code", async () => {
    const claims = (level) =>
      JSON.stringify({
        id_token: { acr: { essential: true, values: [`urn:postern:acr:${level}`] } },
      });
    const { page, browser } = await authorize(client, { claims: claims("phishing-resistant") });
    expect([page.leftFor, page.html.includes('value="enrol-passkey"')]).toEqual([undefined, true]);
    const unknown = await authorize(client, { claims: claims("unheard-of") });
    expect(unknown.result.error).toBe("unmet_authentication_requirements");
    expect(
      (await authorize(client, { claims: claims("single-factor") }, { browser })).result,
    ).toHaveProperty("code");
  });

  test("hints fill in the address and choose the language", async () => {
    const page = await aBrowser().open(
      client.url({ login_hint: '"ana"@example.com', ui_locales: "fr zh-CN" }),
    );
    expect(page.inputs).toContainEqual(
      expect.objectContaining({ name: "email", value: '"ana"@example.com' }),
    );
    expect(page.html).toContain('lang="zh-CN"');
  });
});

test("a resource is found with or without the slash of an empty path", async () => {
  const { identifier } = await aResource();
  const own = await aClient({ resources: [identifier], allowedScopes: ["notes:read"] });
  const tokens = await logIn(own, {
    resource: `${identifier}/`,
    audience: identifier,
    scope: undefined,
  });
  expect(await verified(tokens.access_token)).toMatchObject({
    aud: identifier,
    scope: "notes:read",
  });
  expect((await errorFor({ scope: "notes:read" }, own)).error).toBe("invalid_scope");
});

test("the limit per client address holds strangers back, and not people who are signed in", async () => {
  const limited = aServer({ RATE_LIMITS: "on" });
  const headers = { "CF-Connecting-IP": "192.0.2.7" };
  const { browser } = await logIn(client);
  const member = aBrowser(limited, headers);
  member.cookies.set("postern-session", browser.cookies.get("postern-session"));
  const responses = await atOnce(61, () => limited.fetch(client.url(), { headers }));
  expect(responses.map(({ status }) => status)).toContain(429);
  expect(resultIn(await member.open(client.url()))).toHaveProperty("code");
});

test("only an inquiry's own browser is shown the link that holds the request's state", async () => {
  const [own, stranger] = [aBrowser(), aBrowser()];
  const start = await own.open(client.url({ state: "s1" }));
  await start.submit({ intent: "send-code", email: anAddress() });
  const staleForm = { method: "POST", body: new URLSearchParams({ intent: "decide" }) };
  const statesOn = ({ links }) =>
    links.flatMap((link) => new URL(link, start.url).searchParams.getAll("state"));

  expect(statesOn(await own.open(start.url, staleForm))).toEqual(["s1"]);
  expect(statesOn(await stranger.open(start.url))).toEqual([]);
  expect(statesOn(await stranger.open(start.url, staleForm))).toEqual([]);
});
