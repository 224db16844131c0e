import { describe, expect, test } from "vitest";
import { createResourceVerifier } from "../../client/src/index.ts";
import { HOUR, MINUTE, SECOND } from "../../src/lib/clock.ts";
import { aNetwork, FAULTS, failureOf } from "../support/client.js";
import { advance } from "../support/clock.js";
import { aClient, aResource, logIn } from "../support/oidc.js";
import { atOnce, server } from "../support/server.js";
import { decodeToken } from "../support/sign-in.js";
import { anApi, anIssuer } from "./apis.js";

const INVALID = "InvalidTokenError AccessTokenInvalid";
const JWKS = "/.well-known/jwks.json";

const { identifier: resource } = await aResource();
const client = await aClient({
  allowedScopes: ["openid", "notes:read"],
  resources: [resource],
  grantTypes: ["authorization_code", "client_credentials"],
});
const { access_token: token, id_token } = await logIn(client, {
  resource,
  scope: "openid notes:read",
});

function aVerifier(options) {
  const network = aNetwork();
  const connection = { url: server.origin, resource, fetch: network.fetch };
  return { network, ...createResourceVerifier({ ...connection, ...options }) };
}

describe("a resource's verifier", () => {
  test("gives a token's claims, with one fetch for all callers", async () => {
    const { verify, network } = aVerifier();
    const { header, body } = decodeToken(token);
    const [claims] = await atOnce(20, () => verify(token));
    expect(claims).toEqual({
      subject: decodeToken(id_token).body.sub,
      clientId: client.id,
      scopes: expect.arrayContaining(["notes:read"]),
      acr: "urn:postern:acr:single-factor",
      amr: ["otp"],
      authenticatedAt: new Date(body.auth_time * SECOND),
      issuer: server.origin,
      resource: `${resource}/`,
      attributes: {},
      omittedClaims: [],
      tokenId: body.jti,
      keyId: header.kid,
      issuedAt: new Date(body.iat * SECOND),
      expiresAt: new Date(body.exp * SECOND),
    });
    expect(network.count(JWKS)).toBe(1);
  });

  test("takes a client's own token, which meets no requirement of a sign-in", async () => {
    const { verify } = aVerifier();
    const { access_token } = (await client.credentials()).body;
    expect(await verify(access_token)).toMatchObject({ subject: client.id, clientId: client.id });
    expect(await failureOf(verify(access_token, { maxAgeSeconds: 60 }))).toMatch(
      /^InsufficientAuth/,
    );
  });

  test("refuses what is not this resource's access token, without a fetch", async () => {
    const { verify, network } = aVerifier();
    for (const other of [id_token, "", "a.b.c", undefined, {}])
      expect(await failureOf(verify(other))).toBe(INVALID);
    for (const options of [{ resource: `${resource}/other` }, { url: "https://id.example.com" }]) {
      const elsewhere = aVerifier({ ...options, fetch: network.fetch });
      expect(await failureOf(elsewhere.verify(token))).toBe(INVALID);
    }
    expect(network.sent).toEqual([]);
  });

  test("refuses a token with another's signature, and an expired one", async () => {
    const { verify } = aVerifier();
    const forged = token.replace(/[^.]+$/, id_token.split(".")[2]);
    expect(await failureOf(verify(forged))).toBe(INVALID);
    advance(3 * HOUR);
    expect(await failureOf(verify(token))).toBe("InvalidTokenError AccessTokenExpired");
  });

  test("outlasts a short outage and not a long one", async () => {
    const { verify, network } = aVerifier();
    await verify(token);
    network.fault = FAULTS.unavailable;
    advance(19 * MINUTE);
    await verify(token);
    advance(MINUTE);
    expect(await failureOf(verify(token))).toBe("PosternError ServiceUnavailable");
  });

  test("names the scopes and the metadata in its challenges", async () => {
    const resourceMetadataUrl = `${server.origin}/.well-known/oauth-protected-resource/notes`;
    const verifier = aVerifier({ resourceMetadataUrl });
    const scopes = ["notes:read", "notes:write"];
    const advice = `scope="notes:read notes:write", resource_metadata="${resourceMetadataUrl}"`;
    const headers = { Authorization: `Bearer ${token}` };
    expect(await anApi(verifier, { scopes: ["notes:read"] }).ask(headers)).toBe("200");
    expect(await anApi(verifier, { scopes }).ask({})).toBe(`401 Bearer ${advice}`);
    expect(await anApi(verifier, { scopes }).ask(headers)).toBe(
      `403 Bearer error="insufficient_scope", ${advice}`,
    );
    expect(await failureOf(verifier.verify(token, { scopes }))).toBe(
      "InsufficientScopeError InsufficientScope",
    );
  });

  test("refuses a setting that would protect nothing", () => {
    for (const scopes of [undefined, [], "notes:read", ["notes:read notes:write"], ['"']])
      expect(() => anApi(aVerifier(), { scopes })).toThrow("scopes must be a list");
    for (const [options, cause] of [
      [{ resource: undefined }, "resource must be"],
      [{ scopes: ["notes:read"] }, "verify or requireAccessToken"],
      [{ resourceMetadataUrl: "/metadata" }, "resourceMetadataUrl must be"],
      [{ dpop: { required: true } }, "dpop.origin must be"],
      [{ dpop: { origin: resource, require: true } }, "dpop.require is not an option"],
      [{ dpop: { origin: resource, replayStore: new Set() } }, "must have a spend method"],
    ])
      expect(() => aVerifier(options)).toThrow(cause);
  });

  test("fetches a new key at once, and then drops a compromised one", async () => {
    const { verify } = aVerifier();
    await verify(token);
    await server.admin("POST", "/signing-keys/rotate", { compromised: true });
    advance(SECOND);
    await verify((await client.credentials()).body.access_token);
    advance(SECOND);
    expect(await failureOf(verify(token))).toBe(INVALID);
  });
});

describe("a resource's verifier, with tokens made to order,", async () => {
  const { verifier, sign } = await anIssuer();

  test("reads the actors, the authorization details and a list of audiences", async () => {
    const details = [{ type: "payment", amount: 5 }];
    const made = await sign({
      aud: ["other", "https://api.example.com"],
      act: { sub: "agent", act: { sub: "gateway" } },
      authorization_details: details,
    });
    expect(await verifier.verify(made)).toMatchObject({
      actor: { subject: "agent", actor: { subject: "gateway", actor: undefined } },
      authorizationDetails: details,
    });
  });

  test.each([
    [{}, { typ: "JWT" }],
    [{ exp: undefined }],
    [{ client_id: undefined }],
    [{ nbf: 2 ** 32 }],
    [{ act: {} }],
    [{ authorization_details: [{}] }],
    ...[{ kid: "k" }, { jkt: "" }, { jkt: 1 }, {}, [], null, "jkt"].map((cnf) => [{ cnf }]),
  ])("refuses %j", async (claims, header) => {
    expect(await failureOf(verifier.verify(await sign(claims, header)))).toBe(INVALID);
  });
});
