import { base64url, CompactEncrypt, compactDecrypt } from "jose";
import { keyedHash } from "../keys/derivation-key.ts";
import type { Deployment } from "../services.ts";

// An opaque token is its claims, encrypted for Postern alone. It tells its holder nothing, yet leads
// to its ledger with no lookup. It is a compact JWE, less the header, which is always the same.

const PREFIX = "pat_";
const HEADER = { alg: "A256KW", enc: "A256GCM" };
const ENCODED_HEADER = base64url.encode(JSON.stringify(HEADER));

export function isOpaqueToken(token: string): boolean {
  return token.startsWith(PREFIX);
}

export async function opaqueTokenKey(deployment: Deployment): Promise<Uint8Array> {
  return Uint8Array.fromHex(await keyedHash(deployment, "opaque token key"));
}

export async function sealOpaqueToken(key: Uint8Array, claims: object): Promise<string> {
  const jwe = await new CompactEncrypt(new TextEncoder().encode(JSON.stringify(claims)))
    .setProtectedHeader(HEADER)
    .encrypt(key);
  return PREFIX + jwe.split(".").slice(1).join("~");
}

export async function openOpaqueToken(key: Uint8Array, token: string): Promise<unknown> {
  const parts = token.slice(PREFIX.length).split("~");
  try {
    // Base64 has spare bits, and a token has one spelling.
    if (parts.some((part) => base64url.encode(base64url.decode(part)) !== part)) return undefined;
    const { plaintext } = await compactDecrypt([ENCODED_HEADER, ...parts].join("."), key);
    return JSON.parse(new TextDecoder().decode(plaintext));
  } catch {
    return undefined;
  }
}
