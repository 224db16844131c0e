import { createHash } from "node:crypto";
import { xchacha20poly1305 } from "@noble/ciphers/chacha.js";
import type { ReadOptions } from "../reader.ts";

const NONCE_BYTES = 24;

/** The keys under which Better Auth encrypts, or none if no secret was given. */
export function keysOf({ betterAuthSecret, betterAuthSecrets = "" }: ReadOptions): Uint8Array[] {
  const rotated = betterAuthSecrets.split(",").map((entry) => entry.replace(/^\s*\d+:/, "").trim());
  return [betterAuthSecret, ...rotated].flatMap((secret) =>
    secret ? [createHash("sha256").update(secret).digest()] : [],
  );
}

/** Opens a TOTP key. The cipher rejects a wrong key, so each is tried whatever the version says. */
export function decrypt(stored: string, keys: readonly Uint8Array[]): Uint8Array | undefined {
  const bytes = Buffer.from(stored.replace(/^\$ba\$\d+\$/, ""), "hex");
  for (const key of keys) {
    try {
      const cipher = xchacha20poly1305(key, bytes.subarray(0, NONCE_BYTES));
      return cipher.decrypt(bytes.subarray(NONCE_BYTES));
    } catch {
      // The next key may be the right one.
    }
  }
  return undefined;
}
