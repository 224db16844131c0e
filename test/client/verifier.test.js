import { Hono } from "hono";
import { base64url } from "jose";
import { describe, expect, test } from "vitest";
import { requireAccessToken } from "../../client/src/hono.ts";
import { createVerifier } from "../../client/src/index.ts";
import { HOUR, MINUTE, SECOND } from "../../src/lib/clock.ts";
import { anApplication } from "../support/applications.js";
import { aNetwork, FAULTS, failureOf, optionsFor } from "../support/client.js";
import { advance } from "../support/clock.js";
import { aServer, atOnce, server } from "../support/server.js";
import { decodeToken, refresh, signIn } from "../support/sign-in.js";

const INVALID = "InvalidTokenError AccessTokenInvalid";

async function aSetting({ home, ...options } = {}) {
  const application = await anApplication();
  const network = aNetwork(home);
  const verifier = createVerifier({ ...optionsFor(application, network), ...options });
  const rotate = (body) => server.admin("POST", `${application.path}/keys/rotate`, body);
  return { application, network, verifier, ...verifier, rotate, ...(await signIn(application)) };
}

/** The token with other claims and its old signature. */
function altered(token, changes) {
  const { header, body } = decodeToken(token);
  const parts = [
    { ...header, ...changes.header },
    { ...body, ...changes.body },
  ].map((part) => base64url.encode(JSON.stringify(part)));
  return [...parts, token.split(".")[2]].join(".");
}

describe("a verifier", () => {
  test("gives a token's claims, with one fetch for all callers", async () => {
    const { verify, network, accessToken, subject, email, application } = await aSetting();
    const { header } = decodeToken(accessToken);
    const [claims] = await atOnce(50, () => verify(accessToken));
    expect(claims).toEqual({
      subject,
      emailAddress: email,
      acr: "urn:postern:acr:single-factor",
      amr: ["otp"],
      authenticatedAt: new Date(header.auth_time * SECOND),
      issuer: "localhost:8787",
      applicationAnchor: application.anchor,
      attributes: {},
      omittedClaims: [],
      tokenId: header.sub,
      keyId: header.kid,
      issuedAt: new Date(header.iat * SECOND),
      expiresAt: new Date(header.exp * SECOND),
    });
    advance(4 * MINUTE);
    await verify(accessToken);
    expect(network.count("/info")).toBe(1);
  });

  test("refuses what is not this application's access token, without a fetch", async () => {
    const { verify, network, refreshToken, accessToken } = await aSetting();
    const { accessToken: foreign } = await signIn(await anApplication());
    const timeless = altered(accessToken, { header: { exp: undefined } });
    for (const token of [refreshToken, foreign, timeless, "", "a.b.c", undefined, {}]) {
      expect(await failureOf(verify(token))).toBe(INVALID);
    }
    expect(network.sent).toEqual([]);
  });

  test("refuses a token that was altered", async () => {
    const { verify, accessToken, refreshToken } = await aSetting();
    for (const token of [
      altered(accessToken, { body: { subject: "sub_OTHER" } }),
      altered(accessToken, { header: { alg: "none" } }),
      altered(accessToken, { header: { alg: "HS256" } }),
      altered(refreshToken, { header: { kty: "Access", sub: "a.0" } }),
    ]) {
      expect(await failureOf(verify(token))).toBe(INVALID);
    }
  });

  test("takes only the issuer that it was given", async () => {
    const { verify, accessToken, application } = await aSetting({ issuer: "example.com" });
    const renamed = aServer({ TOKEN_ISSUER: "example.com" });
    const { body } = await refresh(await signIn(application), renamed);
    expect(await failureOf(verify(accessToken))).toBe(INVALID);
    expect((await verify(body.accessToken)).issuer).toBe("example.com");
  });

  test("refuses an expired token, later by its tolerance", async () => {
    const { verify, accessToken, application, subject } = await aSetting();
    const lenient = createVerifier({ ...optionsFor(application), clockToleranceSeconds: 600 });
    advance(3 * HOUR);
    expect(await failureOf(verify(accessToken))).toBe("InvalidTokenError AccessTokenExpired");
    expect((await lenient.verify(accessToken)).subject).toBe(subject);
    expect(() =>
      createVerifier({ ...optionsFor(application), clockToleranceSeconds: NaN }),
    ).toThrow("clockToleranceSeconds");
  });
});

describe("a verifier's keys", () => {
  test("follow a rotation at once, through an isolate that has not seen it", async () => {
    const { verify, rotate, ...session } = await aSetting({ home: aServer() });
    await verify(session.accessToken);
    const { kid } = (await rotate()).body;
    advance(SECOND);
    expect((await verify((await refresh(session)).body.accessToken)).keyId).toBe(kid);
    expect((await verify(session.accessToken)).subject).toBe(session.subject);
  });

  test("are fetched once for a flood of unknown ones, which does not lock a new one out", async () => {
    const { verify, rotate, network, ...session } = await aSetting({ home: aServer() });
    const forged = (index) => altered(session.accessToken, { header: { kid: `forged-${index}` } });
    expect(await failureOf(verify(forged(0)))).toBe(INVALID);
    const { kid } = (await rotate()).body;
    const { accessToken } = (await refresh(session)).body;

    const flood = atOnce(100, (index) => failureOf(verify(forged(index))));
    expect((await verify(accessToken)).keyId).toBe(kid);
    expect(new Set(await flood)).toEqual(new Set([INVALID]));
    expect(network.count("/info")).toBeLessThanOrEqual(3);
  });

  test("stop verifying within five minutes of a compromise", async () => {
    const { verify, rotate, accessToken } = await aSetting();
    await verify(accessToken);
    await rotate({ compromised: true });
    advance(5 * MINUTE);
    expect(await failureOf(verify(accessToken))).toBe(INVALID);
  });

  test("outlast a short outage and not a long one, and then come back", async () => {
    const { verify, network, accessToken, subject } = await aSetting();
    await verify(accessToken);
    network.fault = FAULTS.unavailable;
    advance(19 * MINUTE);
    expect(await atOnce(20, () => verify(accessToken))).toHaveLength(20);
    expect(network.count("/info")).toBe(2);

    advance(MINUTE);
    expect(await failureOf(verify(accessToken))).toBe("PosternError ServiceUnavailable");
    network.fault = undefined;
    advance(SECOND);
    expect((await verify(accessToken)).subject).toBe(subject);
  });

  test("get no grace once their application is deleted", async () => {
    const { verify, accessToken, application } = await aSetting();
    await verify(accessToken);
    await server.admin("DELETE", application.path);
    advance(5 * MINUTE);
    expect(await failureOf(verify(accessToken))).toBe("PosternError ApplicationNotFound");
  });

  test("are not brought back by a slow answer from before a compromise", async () => {
    const { verify, network, rotate, accessToken } = await aSetting();
    const [answered, delivered] = [Promise.withResolvers(), Promise.withResolvers()];
    network.fault = async (proceed) => {
      const response = await proceed();
      answered.resolve();
      return delivered.promise.then(() => response);
    };
    const slow = verify(accessToken);
    await answered.promise;
    network.fault = undefined;
    await rotate({ compromised: true });
    advance(3 * SECOND);
    expect(await failureOf(verify(accessToken))).toBe(INVALID);
    delivered.resolve();
    expect(await failureOf(slow)).toBe(INVALID);
  });
});

describe("the Hono middleware", () => {
  async function ask(verifier, Authorization) {
    const app = new Hono().get("/", requireAccessToken(verifier), (c) => c.json(c.var.claims));
    const response = await app.request("/", { headers: Authorization ? { Authorization } : {} });
    const { status, headers } = response;
    const advice = headers.get("WWW-Authenticate") ?? headers.get("Retry-After");
    const { reason, subject } = await response.json();
    return [status, reason ?? subject, advice];
  }

  test("passes a good token's claims on, and challenges every other request", async () => {
    const { verifier, accessToken, refreshToken, subject } = await aSetting();
    const missing = [401, "AccessTokenMissing", "Bearer"];
    const malformed = [400, "AuthorizationMalformed", 'Bearer error="invalid_request"'];
    for (const [header, expected] of [
      [`Bearer ${accessToken}`, [200, subject, null]],
      [`bearer  ${accessToken}`, [200, subject, null]],
      [undefined, missing],
      [`Basic ${accessToken}`, missing],
      ["Bearer", malformed],
      [`Bearer ${accessToken} more`, malformed],
      [`Bearer ${refreshToken}`, [401, "AccessTokenInvalid", 'Bearer error="invalid_token"']],
    ]) {
      expect(await ask(verifier, header)).toEqual(expected);
    }
  });

  test.each([
    ["refused", "2"],
    ["unavailable", "7"],
  ])("answers 503 when the fetch of keys is %s", async (fault, retryAfter) => {
    const { verifier, network, accessToken } = await aSetting();
    network.fault = FAULTS[fault];
    expect(await ask(verifier, `Bearer ${accessToken}`)).toEqual([
      503,
      "KeysUnavailable",
      retryAfter,
    ]);
  });
});
