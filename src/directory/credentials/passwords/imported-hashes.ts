import { argon2d, argon2i, argon2id } from "@noble/hashes/argon2.js";
import { sha1 } from "@noble/hashes/legacy.js";
import { pbkdf2 } from "@noble/hashes/pbkdf2.js";
import { sha256, sha512 } from "@noble/hashes/sha2.js";
import { compareSync } from "bcryptjs";
import { NATIVE_PBKDF2_ITERATIONS } from "../../../rules/limits.ts";
import type {
  Argon2Hash,
  BcryptHash,
  FirebaseHash,
  Pbkdf2Hash,
} from "../../../rules/password-hashes.ts";
import { scrypt } from "./hash.ts";

// Other providers' hashes, which are of the password as it was typed. Import this on demand.
// Argon2 and scrypt run synchronously, so that two requests never hold their memory at once.

const ARGON2 = { argon2d, argon2i, argon2id };
const DIGESTS = {
  sha1: { name: "SHA-1", script: sha1 },
  sha256: { name: "SHA-256", script: sha256 },
  sha512: { name: "SHA-512", script: sha512 },
};
const AES_KEY_BYTES = 32;
const AES_BLOCK_BYTES = 16;

export async function matchesImportedHash(
  password: string,
  hash: BcryptHash | Argon2Hash | Pbkdf2Hash | FirebaseHash,
): Promise<boolean> {
  if (hash.scheme === "bcrypt") return compareSync(password, hash.text);
  return crypto.subtle.timingSafeEqual(await derive(password, hash), hash.key);
}

function derive(password: string, hash: Argon2Hash | Pbkdf2Hash | FirebaseHash) {
  switch (hash.scheme) {
    case "argon2":
      return ARGON2[hash.type](password, hash.salt, { ...hash.cost, dkLen: hash.key.length });
    case "pbkdf2":
      return derivePbkdf2(password, hash);
    case "firebase":
      return deriveFirebase(password, hash);
  }
}

async function derivePbkdf2(password: string, { digest, iterations, salt, key }: Pbkdf2Hash) {
  const { name, script } = DIGESTS[digest];
  if (iterations > NATIVE_PBKDF2_ITERATIONS)
    return pbkdf2(script, password, salt, { c: iterations, dkLen: key.length });
  const bytes = new TextEncoder().encode(password);
  const material = await crypto.subtle.importKey("raw", bytes, "PBKDF2", false, ["deriveBits"]);
  const algorithm = { name: "PBKDF2", hash: name, salt, iterations };
  return crypto.subtle.deriveBits(algorithm, material, key.length * 8);
}

/** Firebase encrypts the project's signer key under what scrypt derives (firebase/scrypt). */
async function deriveFirebase(password: string, hash: FirebaseHash) {
  const salt = Uint8Array.of(...hash.salt, ...hash.saltSeparator);
  const derived = scrypt(password, { salt, cost: hash.cost }, AES_KEY_BYTES);
  const key = await crypto.subtle.importKey("raw", derived, "AES-CTR", false, ["encrypt"]);
  const algorithm = { name: "AES-CTR", counter: new Uint8Array(AES_BLOCK_BYTES), length: 64 };
  return crypto.subtle.encrypt(algorithm, key, hash.signerKey);
}
