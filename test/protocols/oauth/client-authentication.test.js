import { exportJWK, exportSPKI, generateKeyPair, SignJWT } from "jose";
import { describe, expect, test, vi } from "vitest";
import { DAY, MINUTE, SECOND } from "../../../src/lib/clock.ts";
import { advance } from "../../support/clock.js";
import { aClient, authorize, basic, formOf, oauthOutcome, postForm } from "../../support/oidc.js";
import { aServer, atOnce, outcome, server } from "../../support/server.js";
import { countedStorage } from "../../support/storage.js";

const seconds = (offset) => Math.floor(Date.now() / SECOND) + offset;
const aRedemption = async (client) => client.redemption((await authorize(client)).result.code);
/** Revoking nothing needs only the client's credentials. */
const authenticate = async (form, headers, via) =>
  oauthOutcome(await postForm("/revoke", { token: "x", ...form }, headers, via));

describe("a secret", async () => {
  const client = await aClient();

  test("that fails consumes nothing", async () => {
    const form = await aRedemption(client);
    for (const [fields, headers, expected] of [
      [{}, {}, "401 invalid_client"],
      [{ client_id: client.id }, {}, "401 invalid_client"],
      [{}, basic(client.id, "wrong"), "401 invalid_client"],
      [{}, basic("nobody", client.secret), "401 invalid_client"],
      [{}, { Authorization: "Basic !!!" }, "401 invalid_client"],
      [{ client_id: client.id, client_secret: "wrong" }, {}, "401 invalid_client"],
      [{ client_secret: client.secret }, basic(client.id, client.secret), "400 invalid_request"],
      [{ client_id: "another" }, basic(client.id, client.secret), "400 invalid_request"],
    ]) {
      const response = await postForm("/token", { ...form, ...fields }, headers);
      expect(oauthOutcome(response)).toBe(expected);
      expect(response.headers.has("WWW-Authenticate")).toBe(
        response.status === 401 && "Authorization" in headers,
      );
      expect(response.body.error_description).not.toContain(client.secret);
    }
    const encoded = basic(client.id.replaceAll("-", "%2D"), client.secret);
    expect(oauthOutcome(await postForm("/token", { ...form, client_id: client.id }, encoded))).toBe(
      "200",
    );
  });

  test("is rotated with an overlap, which can be none", async () => {
    const own = await aClient();
    const rotate = async (body) =>
      (await server.admin("POST", `${own.path}/client-secret/rotate`, body)).body.clientSecret;
    const behind = aServer();
    const tryAll = (...secrets) =>
      Promise.all(secrets.map((secret) => authenticate({}, basic(own.id, secret), behind)));
    await tryAll(own.secret);

    const second = await rotate();
    expect(await tryAll(own.secret, second)).toEqual(["200", "200"]);
    advance(DAY);
    expect(await tryAll(own.secret, second)).toEqual(["401 invalid_client", "200"]);
    const third = await rotate({ overlapSeconds: 0 });
    expect([await tryAll(third), await tryAll(second)]).toEqual([["200"], ["401 invalid_client"]]);
    expect(
      outcome(
        await server.admin(
          "POST",
          `${(await aClient({ tokenEndpointAuthMethod: "none" })).path}/client-secret/rotate`,
        ),
      ),
    ).toBe("409 NoClientSecret");
  });
});

test("a public client may name itself by Basic with no secret, and cannot send one", async () => {
  const client = await aClient({ tokenEndpointAuthMethod: "none" });
  const form = await aRedemption(client);
  expect(oauthOutcome(await postForm("/token", form, basic(client.id, "secret")))).toBe(
    "401 invalid_client",
  );
  expect(oauthOutcome(await postForm("/token", form, basic(client.id, "")))).toBe("200");
});

describe("a form", async () => {
  const client = await aClient();
  const send = (path, type, body) =>
    server.call("POST", path, String(body), {
      "Content-Type": type,
      ...basic(client.id, client.secret),
    });

  test.each(["/token/introspect", "/revoke"])(
    "at %s may name a charset, in any case",
    async (path) => {
      expect(
        oauthOutcome(
          await send(path, "Application/X-WWW-Form-Urlencoded;charset=UTF-8", "token=x"),
        ),
      ).toBe("200");
    },
  );

  test.each([
    [
      "application/json, application/x-www-form-urlencoded",
      "grant_type=refresh_token",
      "400 invalid_request",
    ],
    ["application/json", "{}", "400 invalid_request"],
    ...[
      [{}, "400 invalid_request"],
      [{ grant_type: "password" }, "400 unsupported_grant_type"],
      [{ grant_type: "constructor" }, "400 unsupported_grant_type"],
      [{ grant_type: ["refresh_token", "refresh_token"] }, "400 invalid_request"],
      [{ grant_type: "refresh_token" }, "400 invalid_request"],
      [{ grant_type: "refresh_token", refresh_token: "x".repeat(8193) }, "400 invalid_request"],
      [{ grant_type: "refresh_token", refresh_token: "x" }, "400 invalid_grant"],
      [{ grant_type: "authorization_code", code: "x" }, "400 invalid_grant"],
      [{ grant_type: "authorization_code", code: "0".repeat(128) }, "400 invalid_grant"],
      [{ grant_type: "client_credentials" }, "400 unauthorized_client"],
      [{ padding: "x".repeat(65_536) }, "413 invalid_request"],
    ].map(([fields, expected]) => ["application/x-www-form-urlencoded", formOf(fields), expected]),
  ])("at /token, case %#, gets the RFC's error", async (type, body, expected) => {
    const response = await send("/token", type, body);
    expect([oauthOutcome(response), response.headers.get("Cache-Control")]).toEqual([
      expected,
      "no-store",
    ]);
  });
});

describe("an assertion", async () => {
  const keys = await generateKeyPair("RS256", { extractable: true });
  const byKey = (registration, home) =>
    aClient(
      { tokenEndpointAuthMethod: "private_key_jwt", ...registration },
      { clientAuthPublicKey: pem },
      home,
    );
  const pem = await exportSPKI(keys.publicKey);
  const client = await byKey();

  async function assertion({ id }, { key = keys.privateKey, header, ...claims } = {}) {
    const jwt = new SignJWT({
      iss: id,
      sub: id,
      aud: server.origin,
      jti: crypto.randomUUID(),
      iat: seconds(0),
      exp: seconds(60),
      ...claims,
    });
    return {
      client_assertion_type: "urn:ietf:params:oauth:client-assertion-type:jwt-bearer",
      client_assertion: await jwt.setProtectedHeader({ alg: "RS256", ...header }).sign(key),
    };
  }

  test.each([
    [() => ({ aud: `${server.origin}/token` }), "200"],
    [() => ({ aud: [server.origin] }), "200"],
    [() => ({ iat: seconds(8), nbf: seconds(8) }), "200"],
    [() => ({ iat: undefined }), "200"],
    [() => ({ iat: seconds(120), nbf: seconds(120), exp: seconds(180) }), "401 invalid_client"],
    [() => ({ aud: "https://other.example/token" }), "401 invalid_client"],
    [() => ({ aud: "sudomimus-connect" }), "401 invalid_client"],
    [() => ({ exp: seconds(-1) }), "401 invalid_client"],
    [() => ({ exp: seconds(302) }), "401 invalid_client"],
    [() => ({ iss: "another" }), "401 invalid_client"],
    [() => ({ jti: undefined }), "401 invalid_client"],
    [
      () => ({ key: new TextEncoder().encode(pem), header: { alg: "HS256" } }),
      "401 invalid_client",
    ],
  ])("case %# gets its answer", async (claims, expected) => {
    expect(await authenticate(await assertion(client, claims()))).toBe(expected);
  });

  test("is honoured once among fifty, and a replay does not consume a code", async () => {
    const once = await assertion(client);
    const outcomes = await atOnce(50, () => authenticate(once));
    expect(outcomes.filter((it) => it === "200")).toHaveLength(1);
    const form = await aRedemption(client);
    expect(oauthOutcome(await postForm("/token", { ...form, ...once }))).toBe("401 invalid_client");
    expect(oauthOutcome(await postForm("/token", { ...form, ...(await assertion(client)) }))).toBe(
      "200",
    );
  });

  test("adds one object call to a refresh, and no D1 query", async () => {
    const { calls, bindings } = countedStorage();
    const edge = aServer(bindings);
    const send = async (form) =>
      (await postForm("/token", { ...form, ...(await assertion(client)) }, {}, edge)).body;
    const { result } = await authorize(client, { scope: "openid offline_access" });
    const { refresh_token } = await send(client.redemption(result.code));
    calls.length = 0;
    expect(await send({ grant_type: "refresh_token", refresh_token })).toHaveProperty(
      "access_token",
    );
    expect(calls).toEqual(["REPLAY_SET.spend", "SESSION_LEDGER.rotate"]);
  });

  test.each(["RS256", "PS256", "ES256", "EdDSA"])(
    "by %s is checked against the registered jwks, and no other key",
    async (alg) => {
      const [own, spare, foreign] = await atOnce(3, () =>
        generateKeyPair(alg, { extractable: true }),
      );
      const registered = await byKey({
        jwks: { keys: [await exportJWK(spare.publicKey), await exportJWK(own.publicKey)] },
      });
      const by = async (key, header = { alg }) =>
        authenticate(await assertion(registered, { key, header }));
      expect([
        await by(own.privateKey),
        await by(foreign.privateKey),
        await by(keys.privateKey, {}),
      ]).toEqual(["200", "401 invalid_client", "401 invalid_client"]);
    },
  );

  test("is checked against a jwksUri that is cached, and fetched again for a new key at a bounded rate", async () => {
    const published = [];
    const transport = vi.fn(async () => Response.json({ keys: published }));
    const home = aServer({}, { transport });
    const remote = await byKey({ jwksUri: "https://client.example.com/jwks" }, home);
    const aKey = async (kid) => {
      const { publicKey, privateKey } = await generateKeyPair("ES256", { extractable: true });
      published.push({ ...(await exportJWK(publicKey)), kid });
      return async () =>
        authenticate(
          await assertion(remote, { key: privateKey, header: { alg: "ES256", kid } }),
          {},
          home,
        );
    };

    const first = await aKey("first");
    expect(await atOnce(10, first)).toEqual(Array(10).fill("200"));
    const second = await aKey("second");
    expect([await second(), transport.mock.calls.length]).toEqual(["401 invalid_client", 1]);
    advance(10 * SECOND);
    expect(await second()).toBe("200");

    transport.mockImplementation(async () => new Response("down", { status: 500 }));
    advance(10 * SECOND);
    expect([await (await aKey("third"))(), await second()]).toEqual(["401 invalid_client", "200"]);
    advance(10 * MINUTE);
    expect(await second()).toBe("503 temporarily_unavailable");
  });
});
