import { base64url } from "jose";
import { HASH_COST, KIB } from "./limits.ts";

// The strings in which passwords are imported, stored and exported. Each names its own scheme.
// bcrypt's strings, Argon2's PHC strings and Supabase's `$fbscrypt$` strings are taken as they are.

export type Pbkdf2Digest = "sha1" | "sha256" | "sha512";

export interface ScryptCost {
  readonly N: number;
  readonly r: number;
  readonly p: number;
}

interface Salted {
  readonly salt: Uint8Array;
  /** What the right password derives. */
  readonly key: Uint8Array;
}

export interface BcryptHash {
  readonly scheme: "bcrypt";
  readonly cost: number;
  readonly text: string;
}

export interface Argon2Hash extends Salted {
  readonly scheme: "argon2";
  readonly type: "argon2id" | "argon2i" | "argon2d";
  readonly cost: { version: number; m: number; t: number; p: number };
}

export interface Pbkdf2Hash extends Salted {
  readonly scheme: "pbkdf2";
  readonly digest: Pbkdf2Digest;
  readonly iterations: number;
}

/** Postern's own hash, or Better Auth's. Both are of the password in NFKC. */
export interface ScryptHash extends Salted {
  readonly scheme: "scrypt";
  readonly cost: ScryptCost;
}

export interface FirebaseHash extends Salted {
  readonly scheme: "firebase";
  readonly cost: ScryptCost;
  readonly saltSeparator: Uint8Array;
  readonly signerKey: Uint8Array;
}

/** Who a person is in an old system that gives out no hashes, and so has to be asked. */
export interface OldAccount {
  /** The format that the person was imported from, such as `cognito`. */
  readonly source: string;
  /** The old id. */
  readonly id: string;
  /** The name under which the old system signs the person in. */
  readonly username: string;
}

export type PasswordHash =
  | BcryptHash
  | Argon2Hash
  | Pbkdf2Hash
  | ScryptHash
  | FirebaseHash
  | { readonly scheme: "old-system"; readonly account: OldAccount };

// The builders take salts and keys in base64 of either alphabet, padded or not. They judge nothing,
// so pass what they return to `hashFault`.

export function argon2Hash(parts: {
  /** `id`, `i` or `d`. */
  type: string;
  /** 19 for Argon2 1.3, and 16 for 1.0. */
  version: number;
  /** In KiB. */
  memory: number;
  iterations: number;
  parallelism: number;
  salt: string;
  key: string;
}): string {
  const { type, version, memory, iterations, parallelism, salt, key } = parts;
  const cost = `m=${memory},t=${iterations},p=${parallelism}`;
  return joined(`argon2${type}`, `v=${version}`, cost, plain(salt), plain(key));
}

export function pbkdf2Hash(parts: {
  digest: Pbkdf2Digest;
  iterations: number;
  salt: string;
  key: string;
}): string {
  const { digest, iterations, salt, key } = parts;
  return joined(`pbkdf2-${digest}`, `i=${iterations}`, plain(salt), plain(key));
}

export function firebaseHash(parts: {
  memCost: number;
  rounds: number;
  saltSeparator: string;
  signerKey: string;
  salt: string;
  key: string;
}): string {
  const { memCost, rounds, saltSeparator, signerKey, salt, key } = parts;
  const project = `v=1,n=${memCost},r=${rounds},p=1,ss=${plain(saltSeparator)},sk=${plain(signerKey)}`;
  return joined("fbscrypt", project, plain(salt), plain(key));
}

/** Takes Better Auth's `SALT:KEY`. A string of another shape is returned as it is. */
export function betterAuthHash(stored: string): string {
  const [, salt, hex] = /^([\da-f]{32}):([\da-f]{128})$/.exec(stored) ?? [];
  if (!salt || !hex) return stored;
  const key = Uint8Array.from(hex.match(/../g) ?? [], (pair) => Number.parseInt(pair, 16));
  // The salt is the 32 characters themselves, and not the bytes that they spell.
  return joined("scrypt", "ln=14,r=16,p=1", encoded(salt), encoded(key));
}

/** Stands in a hash's place for someone whose password only the old system can check. */
export function oldSystemMark({ source, id, username }: OldAccount): string {
  return joined("old-system", source, encoded(id), encoded(username));
}

/** Why a hash cannot be kept, in a sentence that quotes none of it. */
export function hashFault(text: string): string | undefined {
  const read = readHash(text);
  return "fault" in read ? read.fault : undefined;
}

/** Gives a hash's parts only if a Worker can afford to check a password against it. */
export function readHash(text: string): PasswordHash | { readonly fault: string } {
  const hash = parse(text);
  if (!hash) return { fault: "The password hash is damaged, or its scheme is not supported." };
  const fault = costFault(hash);
  return fault ? { fault } : hash;
}

/** A Firebase hash has its project's signer key in it, which is a secret. */
export function holdsSecret(text: string): boolean {
  return text.startsWith("$fbscrypt$");
}

const COUNT = String.raw`([1-9]\d{0,9})`;
const BASE64 = String.raw`([\w+/-]{0,1024})={0,2}`;
/** A key of under 16 bytes would let wrong passwords match. */
const KEY = String.raw`([\w+/-]{22,172})={0,2}`;

const BCRYPT = /^\$2[aby]\$(0[4-9]|[1-3]\d)\$[./A-Za-z\d]{53}$/;
const ARGON2 = pattern(
  "(argon2(?:id|i|d))",
  "v=(16|19)",
  `m=${COUNT},t=${COUNT},p=${COUNT}`,
  BASE64,
  KEY,
);
const PBKDF2 = pattern("pbkdf2-(sha1|sha256|sha512)", `i=${COUNT}`, BASE64, KEY);
const SCRYPT = pattern("scrypt", `ln=${COUNT},r=${COUNT},p=${COUNT}`, BASE64, KEY);
const FIREBASE = pattern(
  "fbscrypt",
  `v=1,n=${COUNT},r=${COUNT},p=${COUNT},ss=${BASE64},sk=${KEY}`,
  BASE64,
  KEY,
);
const OLD_SYSTEM = pattern("old-system", "([a-z][a-z\\d-]{0,31})", BASE64, BASE64);

function parse(text: string): PasswordHash | undefined {
  try {
    return (
      parseScrypt(text) ??
      parseBcrypt(text) ??
      parseArgon2(text) ??
      parsePbkdf2(text) ??
      parseFirebase(text) ??
      parseOldSystem(text)
    );
  } catch {
    // Some part has a length that base64 cannot have.
    return undefined;
  }
}

function parseBcrypt(text: string): BcryptHash | undefined {
  const [, cost] = BCRYPT.exec(text) ?? [];
  return cost ? { scheme: "bcrypt", cost: Number(cost), text } : undefined;
}

function parseArgon2(text: string): Argon2Hash | undefined {
  const [, type, version, m, t, p, salt, key] = ARGON2.exec(text) ?? [];
  if (type !== "argon2id" && type !== "argon2i" && type !== "argon2d") return undefined;
  const cost = { version: Number(version), m: Number(m), t: Number(t), p: Number(p) };
  const hash = { scheme: "argon2", type, cost, salt: decoded(salt), key: decoded(key) } as const;
  // RFC 9106 §3.1 wants 8 KiB for each lane, and the reference code a salt of 8 bytes.
  return cost.m >= 8 * cost.p && hash.salt.length >= 8 ? hash : undefined;
}

function parsePbkdf2(text: string): Pbkdf2Hash | undefined {
  const [, digest, i, salt, key] = PBKDF2.exec(text) ?? [];
  if (digest !== "sha1" && digest !== "sha256" && digest !== "sha512") return undefined;
  const iterations = Number(i);
  return { scheme: "pbkdf2", digest, iterations, salt: decoded(salt), key: decoded(key) };
}

function parseScrypt(text: string): ScryptHash | undefined {
  const [, ln, r, p, salt, key] = SCRYPT.exec(text) ?? [];
  const cost = scryptCost(Number(ln), Number(r), Number(p));
  return cost && { scheme: "scrypt", cost, salt: decoded(salt), key: decoded(key) };
}

function parseFirebase(text: string): FirebaseHash | undefined {
  const [, ln, r, p, ss, sk, salt, key] = FIREBASE.exec(text) ?? [];
  const cost = scryptCost(Number(ln), Number(r), Number(p));
  const project = { saltSeparator: decoded(ss), signerKey: decoded(sk) };
  const salted = { salt: decoded(salt), key: decoded(key) };
  // The key is the signer key, encrypted, so another length means that one of them was cut.
  if (!cost || salted.key.length !== project.signerKey.length) return undefined;
  return { scheme: "firebase", cost, ...project, ...salted };
}

function parseOldSystem(text: string): PasswordHash | undefined {
  const [, source, id, username] = OLD_SYSTEM.exec(text) ?? [];
  if (!source || !id) return undefined;
  const textOf = (part: string | undefined) => new TextDecoder().decode(decoded(part));
  return { scheme: "old-system", account: { source, id: textOf(id), username: textOf(username) } };
}

/** RFC 7914 §2 bounds N by r. */
function scryptCost(ln: number, r: number, p: number): ScryptCost | undefined {
  return ln < 16 * r ? { N: 2 ** ln, r, p } : undefined;
}

const DIGEST_BYTES = { sha1: 20, sha256: 32, sha512: 64 };
const TOO_LARGE = "The password hash needs more memory than a Worker can spare.";
const TOO_SLOW = "The password hash takes too long to check.";

function costFault(hash: PasswordHash): string | undefined {
  switch (hash.scheme) {
    case "bcrypt":
      return hash.cost > HASH_COST.bcryptCost ? TOO_SLOW : undefined;
    case "argon2":
      if (hash.cost.m * KIB > HASH_COST.bytes) return TOO_LARGE;
      return hash.cost.m * hash.cost.t > HASH_COST.argon2Blocks ? TOO_SLOW : undefined;
    case "pbkdf2": {
      // Every digest's length of the key takes all the iterations again.
      const rounds = hash.iterations * Math.ceil(hash.key.length / DIGEST_BYTES[hash.digest]);
      return rounds > HASH_COST.pbkdf2Rounds[hash.digest] ? TOO_SLOW : undefined;
    }
    case "scrypt":
    case "firebase": {
      const { N, r, p } = hash.cost;
      if (128 * N * r > HASH_COST.bytes || 128 * (p + 2) * r > HASH_COST.scryptBufferBytes)
        return TOO_LARGE;
      return N * r * p > HASH_COST.scryptWork ? TOO_SLOW : undefined;
    }
    case "old-system":
      return undefined;
  }
}

function joined(...parts: string[]): string {
  return ["", ...parts].join("$");
}

function pattern(...parts: string[]): RegExp {
  return new RegExp(`^${["", ...parts].join("\\$")}$`);
}

/** Base64 as PHC strings have it: the standard alphabet, with no padding. */
function plain(base64: string): string {
  return base64.replaceAll("-", "+").replaceAll("_", "/").replaceAll("=", "");
}

function encoded(value: string | Uint8Array): string {
  return plain(base64url.encode(value));
}

function decoded(base64 = ""): Uint8Array {
  return Uint8Array.from(atob(plain(base64)), (character) => character.charCodeAt(0));
}
