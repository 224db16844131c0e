import { base64url, CompactEncrypt, compactDecrypt } from "jose";
import type * as z from "zod";
import { isCanonicalBase64url } from "../../lib/base64url.ts";
import { parseJson } from "../../lib/json.ts";
import { keyedHash } from "../../platform/keys/derivation-key.ts";
import type { Deployment } from "../../platform/services.ts";

// A handle is a value that is encrypted for Postern alone, so it tells its holder nothing and needs
// no lookup. It is a compact JWE without the header, which is always the same.

const HEADER = { alg: "A256KW", enc: "A256GCM" };
const ENCODED_HEADER = base64url.encode(JSON.stringify(HEADER));

/** Each purpose has a key of its own, so that no handle passes for one of another kind. */
type Purpose = "opaque token" | "pushed request" | "exchanged token" | "grant id" | "test ticket";

/** Fetches the key now, so that sealing needs no storage. */
export async function handleSealer(deployment: Deployment, purpose: Purpose) {
  const key = await keyFor(deployment, purpose);
  return async (value: object): Promise<string> => {
    const jwe = await new CompactEncrypt(new TextEncoder().encode(JSON.stringify(value)))
      .setProtectedHeader(HEADER)
      .encrypt(key);
    return jwe.split(".").slice(1).join("~");
  };
}

export async function openHandle<Value>(
  deployment: Deployment,
  purpose: Purpose,
  handle: string,
  schema: z.ZodType<Value>,
): Promise<Value | undefined> {
  const parts = handle.split("~");
  if (!parts.every(isCanonicalBase64url)) return undefined;
  const key = await keyFor(deployment, purpose);
  const opened = await compactDecrypt([ENCODED_HEADER, ...parts].join("."), key).catch(
    () => undefined,
  );
  return opened && parseJson(new TextDecoder().decode(opened.plaintext), schema);
}

async function keyFor(deployment: Deployment, purpose: Purpose): Promise<Uint8Array> {
  return Uint8Array.fromHex(await keyedHash(deployment, `${purpose} key`));
}
