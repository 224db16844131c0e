import { scryptSync } from "node:crypto";
import { PASSWORD } from "../../../rules/limits.ts";
import type { ScryptCost, ScryptHash } from "../../../rules/password-hashes.ts";

// Passwords at rest: scrypt (RFC 7914), as a PHC string. Import this on demand.

const SALT_BYTES = 16;
const KEY_BYTES = 32;

export function hashPassword(password: string): string {
  const salt = crypto.getRandomValues(new Uint8Array(SALT_BYTES));
  const key = scrypt(normalized(password), { salt, cost: PASSWORD.scrypt }, KEY_BYTES);
  const parts = [salt, key].map((it) => it.toBase64({ omitPadding: true }));
  return prefixOf(PASSWORD.scrypt) + parts.join("$");
}

export function matchesScrypt(password: string, hash: ScryptHash): boolean {
  const derived = scrypt(normalized(password), hash, hash.key.length);
  return crypto.subtle.timingSafeEqual(derived, hash.key);
}

export function isOutdated(hash: string): boolean {
  return !hash.startsWith(prefixOf(PASSWORD.scrypt));
}

/**
 * Hashing is synchronous on purpose: however many requests share an isolate, it holds the memory of
 * only one hash.
 */
export function scrypt(
  password: string,
  { salt, cost }: Pick<ScryptHash, "salt" | "cost">,
  keyBytes: number,
): Uint8Array {
  // This is OpenSSL's own formula for the memory needed. The default ceiling is just under it.
  const maxmem = 128 * cost.r * (cost.N + cost.p + 2);
  return scryptSync(password, salt, keyBytes, { ...cost, maxmem });
}

/**
 * NFKC makes the same password match from keyboards that compose accents or widen letters
 * differently.
 */
function normalized(password: string): string {
  return password.normalize("NFKC");
}

function prefixOf({ N, r, p }: ScryptCost): string {
  return `$scrypt$ln=${Math.log2(N)},r=${r},p=${p}$`;
}
