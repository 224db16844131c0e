import { base64url, calculateJwkThumbprint, exportJWK, generateKeyPair, SignJWT } from "jose";
import { server } from "./server.js";

export const seconds = () => Math.floor(Date.now() / 1000);

async function hashOf(text) {
  return base64url.encode(
    new Uint8Array(await crypto.subtle.digest("SHA-256", new TextEncoder().encode(text))),
  );
}

/** A client's key pair, which signs DPoP proofs and anything else. */
export async function aClientKey(alg = "ES256") {
  const pair = await generateKeyPair(alg, { extractable: true });
  const jwk = await exportJWK(pair.publicKey);
  const sign = (claims, header) =>
    new SignJWT(claims).setProtectedHeader({ alg, ...header }).sign(pair.privateKey);

  async function proof(path, { header, ...claims } = {}) {
    const usual = {
      jti: crypto.randomUUID(),
      htm: "POST",
      htu: server.origin + path,
      iat: seconds(),
    };
    return { DPoP: await sign({ ...usual, ...claims }, { typ: "dpop+jwt", jwk, ...header }) };
  }

  return {
    pair,
    jwk,
    jkt: await calculateJwkThumbprint(jwk),
    sign,
    proof,
    /** The headers of a request to a protected route. */
    presenting: async (token, path, claims) => ({
      Authorization: `DPoP ${token}`,
      ...(await proof(path, { htm: "GET", ath: await hashOf(token), ...claims })),
    }),
    /** The form fields of `private_key_jwt`. */
    assertion: async (id, claims, header) => ({
      client_assertion_type: "urn:ietf:params:oauth:client-assertion-type:jwt-bearer",
      client_assertion: await sign(
        {
          iss: id,
          sub: id,
          aud: server.origin,
          exp: seconds() + 60,
          jti: crypto.randomUUID(),
          ...claims,
        },
        header,
      ),
    }),
    /** A request object (RFC 9101). */
    requestObject: (client, claims, header) =>
      sign(
        {
          ...client.request(),
          iss: client.id,
          aud: server.origin,
          nbf: seconds(),
          exp: seconds() + 60,
          ...claims,
        },
        header,
      ),
  };
}

/** The client, with a proof on each request. */
export const proving = (client, key, claims) =>
  client.using({ headers: (path) => key.proof(path, claims) });

export const MTLS_URL = "https://mtls.id.example.com";

/** Postern only hashes a certificate, so any bytes stand in for one. */
export async function aCertificate(subject = "CN=notes,O=Example") {
  const der = crypto.getRandomValues(new Uint8Array(64));
  const hash = new Uint8Array(await crypto.subtle.digest("SHA-256", der));
  const handshake = {
    certPresented: "1",
    certRevoked: "0",
    certVerified: "SUCCESS",
    certFingerprintSHA256: hash.toHex(),
    certSubjectDNRFC2253: subject,
  };
  return {
    subject,
    handshake,
    x5c: [der.toBase64()],
    thumbprint: base64url.encode(hash),
    /** The server, as it is reached after Cloudflare has seen this certificate. */
    shownTo: (home, changes) => ({
      ...home,
      fetch: (url, init) =>
        home.fetch(url, { ...init, cf: { tlsClientAuth: { ...handshake, ...changes } } }),
    }),
  };
}
