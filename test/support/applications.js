import { exportPKCS8, exportSPKI, generateKeyPair, SignJWT } from "jose";
import { expect } from "vitest";
import { server } from "./server.js";

const clientKeys = await generateKeyPair("RS256", { extractable: true });
const clientAuthPublicKey = await exportSPKI(clientKeys.publicKey);
export const CLIENT_AUTH_KEY = await exportPKCS8(clientKeys.privateKey);

const CALLBACK_URL = "https://client.example.com/return";

export const byMethod = (method, payload = {}, ttls = {}) => ({ method, payload, ...ttls });
export const admitting = (constraintType, payload = {}, ttls = {}) => ({
  constraintType,
  payload,
  ...ttls,
});
export const admittingEmails = (...allowedEmails) => admitting("EMAIL", { allowedEmails });
export const returningBy = (returnMethod, payload = {}, ttls = {}) => ({
  returnMethod,
  payload,
  ...ttls,
});
export const declaring = (type, payload = {}) => ({ type, payload });
export const callbackTo = (callbackUrl = CALLBACK_URL) => declaring("CALLBACK", { callbackUrl });

export function unique(stem) {
  return `${stem}-${crypto.randomUUID().slice(0, 8)}`;
}

export function anAddress(domain = "example.com") {
  return `${unique("ana")}@${domain}`;
}

export async function clientJwt(
  anchor,
  body,
  { key = clientKeys.privateKey, header, ...claims } = {},
) {
  const bytes = typeof body === "string" ? new TextEncoder().encode(body) : body;
  const now = Math.floor(Date.now() / 1000);
  const jwt = await new SignJWT({
    iss: anchor,
    aud: "sudomimus-connect",
    iat: now,
    exp: now + 60,
    jti: crypto.randomUUID(),
    body_sha256: new Uint8Array(await crypto.subtle.digest("SHA-256", bytes)).toBase64(),
    ...claims,
  })
    .setProtectedHeader({ alg: "RS256", ...header })
    .sign(key);
  return { Authorization: `SudomimusClientJWT ${jwt}` };
}

/** An application that anyone can sign in to by email, and that asks for their address alone. */
export async function anApplication({ anchor = unique("app"), ...fields } = {}, home = server) {
  let document = {
    name: "Notes",
    claims: { email: "OPTIONAL", firstName: "OFF", lastName: "OFF" },
    authenticationRules: [byMethod("EMAIL_VERIFICATION")],
    realizeRules: [admitting("EVERYONE")],
    returnRules: [
      returningBy("CALLBACK", { allowedCallbackDomains: ["client.example.com"] }),
      returningBy("STATUS_POLL"),
    ],
    clientAuthPublicKey,
    ...fields,
  };
  const path = `/applications/${anchor}`;
  const created = await home.admin("PUT", path, document);
  expect([created.status, created.body.detail]).toEqual([201, undefined]);

  async function signed(route, body, claims) {
    const text = JSON.stringify(body);
    return home.post(route, text, await clientJwt(anchor, text, claims));
  }

  return {
    anchor,
    path,
    home,
    signed,
    clientSecret: created.body.clientSecret,
    establish: (narrowing, claims) =>
      signed("/establish", { applicationAnchor: anchor, ...narrowing }, claims),
    async change(changes) {
      document = { ...document, ...changes };
      expect((await home.admin("PUT", path, document)).status).toBe(200);
    },
  };
}

export async function anOrganization() {
  const anchor = unique("org");
  await server.admin("PUT", `/organizations/${anchor}`, { name: "Acme" });
  return anchor;
}
