import { Hono } from "hono";
import { exportJWK, generateKeyPair, SignJWT } from "jose";
import { requireAccessToken } from "../../client/src/hono.ts";
import { createResourceVerifier } from "../../client/src/index.ts";

export const API = "https://api.example.com";

/** An API behind the middleware. `ask` gives an answer's status and challenge. */
export function anApi(...guard) {
  const app = new Hono().use(requireAccessToken(...guard)).all("*", (c) => c.json(c.var.claims));
  return {
    app,
    async ask(headers, { url = `${API}/notes`, ...init } = {}) {
      const response = await app.request(url, { headers, ...init });
      return `${response.status} ${response.headers.get("WWW-Authenticate") ?? ""}`.trim();
    },
  };
}

/** A stand-in for Postern, for the tokens that Postern would not sign. */
export async function anIssuer(options) {
  const url = "https://id.example.com";
  const { publicKey, privateKey } = await generateKeyPair("ES256");
  const keys = [
    { kty: "unknown", kid: "other", alg: "unknown" },
    { ...(await exportJWK(publicKey)), kid: "k", alg: "ES256" },
  ];
  const fetch = async () => Response.json({ keys });
  const usual = { iss: url, aud: API, sub: "s", client_id: "c", jti: "j", iat: 0, exp: 2 ** 32 };
  return {
    verifier: createResourceVerifier({ url, resource: API, fetch, ...options }),
    sign: (claims, header) =>
      new SignJWT({ ...usual, ...claims })
        .setProtectedHeader({ alg: "ES256", typ: "at+jwt", kid: "k", ...header })
        .sign(privateKey),
  };
}
