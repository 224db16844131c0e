import { Hono } from "hono";
import { base64url, calculateJwkThumbprint, exportJWK, generateKeyPair, SignJWT } from "jose";
import * as openid from "openid-client";
import { describe, expect, test } from "vitest";
import { requireAccessToken } from "../../client/src/hono.ts";
import {
  createMemoryReplayStore,
  createResourceVerifier,
  createVerifier,
  thumbprintOnWorkers,
} from "../../client/src/index.ts";
import { MINUTE, SECOND } from "../../src/lib/clock.ts";
import { failureOf } from "../support/client.js";
import { advance } from "../support/clock.js";
import { aClient, aResource, authorize, logIn, VERIFIER } from "../support/oidc.js";
import { atOnce, server } from "../support/server.js";
import { API, anApi, anIssuer } from "./apis.js";

const ALGS = 'algs="RS256 PS256 ES256 EdDSA Ed25519"';
const BAD_PROOF = `401 DPoP error="invalid_dpop_proof", ${ALGS}, Bearer`;
const BAD_TOKEN = `401 DPoP error="invalid_token", ${ALGS}, Bearer`;
const BAD_BEARER = `401 Bearer error="invalid_token", DPoP ${ALGS}`;

const aKeyPair = (alg = "ES256") => generateKeyPair(alg, { extractable: true });
const [keys, otherKeys] = await atOnce(2, () => aKeyPair());
const bearer = (token) => ({ Authorization: `Bearer ${token}` });
const sha256 = async (text) =>
  new Uint8Array(await crypto.subtle.digest("SHA-256", new TextEncoder().encode(text)));

/** The headers of a request with a proof that a test may spoil. */
async function proven(token, { claims, header, pair = keys, signer = pair.privateKey } = {}) {
  const ath = base64url.encode(await sha256(token));
  const iat = Math.floor(Date.now() / SECOND);
  const usual = { jti: crypto.randomUUID(), htm: "GET", htu: `${API}/notes`, iat, ath };
  const jwk = await exportJWK(pair.publicKey);
  const DPoP = await new SignJWT({ ...usual, ...claims })
    .setProtectedHeader({ alg: "ES256", typ: "dpop+jwt", jwk, ...header })
    .sign(signer);
  return { Authorization: `DPoP ${token}`, DPoP };
}

const { identifier: resource } = await aResource();
const client = await aClient({
  tokenEndpointAuthMethod: "none",
  allowedScopes: ["openid", "notes:read"],
  resources: [resource],
});
const config = await openid.discovery(new URL(server.origin), client.id, undefined, openid.None(), {
  [openid.customFetch]: server.fetch,
  execute: [openid.allowInsecureRequests],
});
const DPoP = openid.getDPoPHandle(config, keys);
const connection = { url: server.origin, fetch: server.fetch };

/** The headers that openid-client sends to the API. */
async function sentByOpenid(token, handle = DPoP) {
  const caller = new openid.Configuration(config.serverMetadata(), client.id);
  caller[openid.customFetch] = async (_, { headers }) => Response.json(headers);
  const request = [new URL(`${API}/notes?page=2`), "GET", undefined, undefined, { DPoP: handle }];
  return (await openid.fetchProtectedResource(caller, token, ...request)).json();
}

describe.each([
  ["JWT", { resource }, (dpop) => createResourceVerifier({ ...connection, resource, dpop })],
  ["Connect", {}, (dpop) => createVerifier({ ...connection, applicationAnchor: client.id, dpop })],
])("a DPoP-bound %s token", async (_, parameters, aVerifier) => {
  const { page, ...person } = await authorize(client, parameters);
  const { access_token: token } = await openid.authorizationCodeGrant(
    config,
    page.leftFor,
    { pkceCodeVerifier: VERIFIER },
    undefined,
    { DPoP },
  );
  const { access_token: unbound } = await logIn(client, parameters, person);
  const verifier = aVerifier({ origin: API });
  const { ask } = anApi(verifier);

  test("passes once with each proof, however many requests race", async () => {
    const headers = await sentByOpenid(token);
    const answers = await atOnce(10, () => ask(headers));
    expect(answers.sort()).toEqual(["200", ...Array(9).fill(BAD_PROOF)]);
    expect(await ask(await sentByOpenid(token))).toBe("200");
  });

  test("never passes as a bearer token", async () => {
    expect(await ask(bearer(token))).toBe(BAD_BEARER);
    expect(await ask({ ...(await proven(token)), ...bearer(token) })).toBe(BAD_BEARER);
    expect(await ask({ Authorization: `DPoP ${token}` })).toBe(BAD_PROOF);
    const plain = aVerifier();
    for (const { verify } of [verifier, plain])
      expect(await failureOf(verify(token))).toBe("InvalidTokenError AccessTokenInvalid");
    expect(await anApi(plain).ask(bearer(token))).toBe('401 Bearer error="invalid_token"');
    expect(await anApi(plain).ask(await proven(token))).toBe("401 Bearer");
  });

  test("is refused with another key's proof, and has no unbound token pass for it", async () => {
    expect(await ask(await sentByOpenid(token, openid.getDPoPHandle(config, otherKeys)))).toBe(
      BAD_TOKEN,
    );
    expect(await ask(await sentByOpenid(unbound))).toBe(BAD_TOKEN);
    expect(await ask(bearer(unbound))).toBe("200");
    expect(await ask({})).toBe(`401 Bearer, DPoP ${ALGS}`);
  });

  test("is refused at another URL or method, which does not spend the proof", async () => {
    const headers = await sentByOpenid(token);
    expect(await ask(headers, { method: "DELETE" })).toBe(BAD_PROOF);
    expect(await ask(headers, { url: `${API}/notes/1` })).toBe(BAD_PROOF);
    expect(await anApi(verifier, { scopes: ["notes:write"] }).ask(headers)).toMatch(
      /^403 DPoP error="insufficient_scope", scope="notes:write"/,
    );
    expect(await ask(headers, { url: "http://behind-a-proxy:8080/notes" })).toBe("200");
  });

  test("is the only kind that passes where DPoP is required", async () => {
    const strict = aVerifier({ origin: API, required: true });
    expect(await anApi(strict).ask(await sentByOpenid(token))).toBe("200");
    expect(await anApi(strict).ask(bearer(unbound))).toBe(`401 DPoP ${ALGS}`);
    expect(await failureOf(strict.verify(unbound))).toBe("InvalidTokenError AccessTokenInvalid");
  });
});

/** A token that is bound to a key pair, and an API for it. */
async function aSetting({ pair = keys, cnf, ...dpop } = {}) {
  const { verifier, sign } = await anIssuer({ dpop: { origin: API, ...dpop } });
  const jkt = await calculateJwkThumbprint(await exportJWK(pair.publicKey));
  return { verifier, sign, token: await sign({ cnf: { jkt, ...cnf } }), ...anApi(verifier) };
}

describe("a proof", async () => {
  const { ask, token } = await aSetting();

  test.each([
    ["another type", { header: { typ: "JWT" } }],
    ["no key", { header: { jwk: undefined } }],
    ["a private key", { header: { jwk: await exportJWK(keys.privateKey) } }],
    ["another key's signature", { signer: otherKeys.privateKey }],
    ["a symmetric algorithm", { header: { alg: "HS256" }, signer: new Uint8Array(32) }],
    ["another token's hash", { claims: { ath: base64url.encode(await sha256("other")) } }],
    ["a URL that is none", { claims: { htu: "/notes" } }],
    ["an empty jti", { claims: { jti: "" } }],
    ...["jti", "htm", "htu", "iat", "ath"].map((name) => [
      `no ${name}`,
      { claims: { [name]: undefined } },
    ]),
  ])("is refused with %s", async (_, changes) => {
    expect(await ask(await proven(token, changes))).toBe(BAD_PROOF);
  });

  test("is refused beside a second one", async () => {
    const headers = new Headers(await proven(token));
    headers.append("DPoP", (await proven(token)).DPoP);
    expect(await ask(headers)).toBe(BAD_PROOF);
  });

  test("names the configured origin, in any spelling, whatever host the request names", async () => {
    const htu = "HTTPS://API.example.com:443/a/../%6eotes?query#fragment";
    expect(await ask(await proven(token, { claims: { htu } }))).toBe("200");
    const url = "https://other.example.com/notes";
    expect(await ask(await proven(token, { claims: { htu: url } }), { url })).toBe(BAD_PROOF);
  });

  test("may be a minute old, or half a minute ahead", async () => {
    const dated = async (seconds) =>
      ask(await proven(token, { claims: { iat: Date.now() / SECOND + seconds } }));
    expect(await Promise.all([-61, -55, 29, 35].map(dated))).toEqual([
      BAD_PROOF,
      "200",
      "200",
      BAD_PROOF,
    ]);
  });

  test("is remembered for as long as it would pass", async () => {
    const headers = await proven(token, { claims: { iat: Date.now() / SECOND + 29 } });
    expect(await ask(headers)).toBe("200");
    advance(85 * SECOND);
    expect(await ask(headers)).toBe(BAD_PROOF);
  });

  test("passes two guards on one request", async () => {
    const { verifier, token } = await aSetting();
    const guard = requireAccessToken(verifier);
    const app = new Hono().use(guard).get("/notes", guard, (c) => c.text("Passed"));
    expect((await app.request("/notes", { headers: await proven(token) })).status).toBe(200);
  });

  test("may be signed by each algorithm that the challenge names", async () => {
    const [rsa, edwards] = await Promise.all(["RS256", "Ed25519"].map(aKeyPair));
    const pairs = { RS256: rsa, PS256: rsa, EdDSA: edwards, Ed25519: edwards };
    for (const [alg, pair] of Object.entries(pairs)) {
      const { ask, token } = await aSetting({ pair });
      const signer = { ...(await exportJWK(pair.privateKey)), alg };
      expect(await ask(await proven(token, { pair, signer, header: { alg } }))).toBe("200");
    }
  });
});

describe("a replay store", () => {
  test("that is full lets nothing through, until its proofs expire", async () => {
    const { ask, token } = await aSetting({
      replayStore: createMemoryReplayStore({ capacity: 1 }),
    });
    const first = await proven(token);
    expect([await ask(first), await ask(await proven(token))]).toEqual(["200", "503"]);
    expect(await ask(first)).toBe(BAD_PROOF);
    advance(2 * MINUTE);
    expect(await ask(await proven(token))).toBe("200");
  });

  test.each([
    ["fails", () => Promise.reject(new Error("Down")), "503"],
    ["does not say true", () => ({ changes: 0 }), BAD_PROOF],
    ["answers after the proof has expired", () => advance(2 * MINUTE) ?? true, BAD_PROOF],
  ])("that %s lets nothing through", async (_, spend, answer) => {
    const { ask, token } = await aSetting({ replayStore: { spend } });
    expect(await ask(await proven(token))).toBe(answer);
  });
});

describe("a certificate-bound token", async () => {
  const [hash, otherHash] = await Promise.all(["ours", "theirs"].map(sha256));
  const cnf = { "x5t#S256": base64url.encode(hash) };
  const { verifier, sign, token: doublyBound } = await aSetting({ cnf });
  const token = await sign({ cnf });
  const readers = { certificateThumbprint: (c) => thumbprintOnWorkers(c.req.raw) };
  const { ask } = anApi(verifier, {}, readers);
  const over = (certFingerprintSHA256) => ({ cf: { tlsClientAuth: { certFingerprintSHA256 } } });

  test("passes only over a connection with its certificate", async () => {
    const likeNode = hash.toHex().toUpperCase().match(/../g).join(":");
    for (const thumbprint of [hash.toHex(), likeNode, cnf["x5t#S256"]])
      expect(await ask(bearer(token), over(thumbprint))).toBe("200");
    const revoked = {
      cf: { tlsClientAuth: { certFingerprintSHA256: hash.toHex(), certRevoked: "1" } },
    };
    for (const connection of [over(otherHash.toHex()), over(""), revoked, {}])
      expect(await ask(bearer(token), connection)).toBe(BAD_BEARER);
    expect(await anApi(verifier).ask(bearer(token), over(hash.toHex()))).toBe(BAD_BEARER);
    expect(await failureOf(verifier.verify(token))).toBe("InvalidTokenError AccessTokenInvalid");
  });

  test("that is bound to a key as well needs both", async () => {
    expect(await ask(await proven(doublyBound), over(hash.toHex()))).toBe("200");
    expect(await ask(await proven(doublyBound))).toBe(BAD_TOKEN);
    expect(await ask(bearer(doublyBound), over(hash.toHex()))).toBe(BAD_BEARER);
  });

  test("is refused when it is also bound in an unknown way", async () => {
    const unknown = await sign({ cnf: { ...cnf, kid: "k" } });
    expect(await ask(bearer(unknown), over(hash.toHex()))).toBe(BAD_BEARER);
  });
});
