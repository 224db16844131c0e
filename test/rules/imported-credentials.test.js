import { expect, test } from "vitest";
import { betterAuthHash, hashFault, pbkdf2Hash } from "../../src/rules/password-hashes.ts";
import { readTotpCredential, totpCredential, totpFault } from "../../src/rules/totp-credential.ts";

const KEY = "A".repeat(43);
const TAIL = `${"A".repeat(22)}$${KEY}`;
const BCRYPT = "a".repeat(53);
const SECRET = "GEZDGNBVGY3TQOJQGEZDGNBVGY3TQOJQ";

test.for([
  [`$2b$14$${BCRYPT}`, `$2b$15$${BCRYPT}`, /too long/],
  [`$argon2id$v=19$m=32768,t=1,p=1$${TAIL}`, `$argon2id$v=19$m=32769,t=1,p=1$${TAIL}`, /memory/],
  [`$argon2i$v=19$m=32768,t=10,p=1$${TAIL}`, `$argon2i$v=19$m=32768,t=11,p=1$${TAIL}`, /too long/],
  [`$pbkdf2-sha512$i=1000000$${TAIL}`, `$pbkdf2-sha512$i=1000001$${TAIL}`, /too long/],
  [`$pbkdf2-sha256$i=4000000$${TAIL}`, `$pbkdf2-sha256$i=4000000$${TAIL}AAAA`, /too long/],
  [`$scrypt$ln=15,r=8,p=4$${TAIL}`, `$scrypt$ln=15,r=8,p=5$${TAIL}`, /too long/],
  [`$scrypt$ln=14,r=16,p=1$${TAIL}`, `$scrypt$ln=15,r=16,p=1$${TAIL}`, /memory/],
  [`$scrypt$ln=1,r=8,p=1$${TAIL}`, `$scrypt$ln=1,r=8,p=65536$${TAIL}`, /memory/],
  [
    `$fbscrypt$v=1,n=15,r=8,p=1,ss=Bw==,sk=${KEY}=$${TAIL}`,
    `$fbscrypt$v=1,n=16,r=8,p=1,ss=Bw==,sk=${KEY}=$${TAIL}`,
    /memory/,
  ],
])("a hash is kept up to its cap, and refused past it: %s", ([within, beyond, fault]) => {
  expect(hashFault(within)).toBeUndefined();
  expect(hashFault(beyond)).toMatch(fault);
});

test.for([
  "",
  "sealed",
  "5f4dcc3b5aa765d61d8327deb882cf99",
  `$2x$10$${BCRYPT}`,
  `$2b$03$${BCRYPT}`,
  `$2b$10$${BCRYPT.slice(1)}`,
  `$argon2id$v=19$m=8,t=1,p=2$${TAIL}`,
  `$argon2id$v=19$m=64,t=1,p=1$AAAA$${KEY}`,
  `$pbkdf2-sha256$i=0$${TAIL}`,
  `$pbkdf2-sha256$i=1$A$${KEY}`,
  `$scrypt$ln=16,r=1,p=1$${TAIL}`,
  `$fbscrypt$v=1,n=14,r=8,p=1,ss=Bw,sk=${KEY}AAAA$${TAIL}`,
  pbkdf2Hash({ digest: "sha256", iterations: 1, salt: "AAAA", key: "" }),
  pbkdf2Hash({ digest: "sha256", iterations: 1, salt: "AAAA", key: "AAAA" }),
  betterAuthHash("abc:def"),
])("a damaged or unknown hash is refused: %s", (hash) => {
  expect(hashFault(hash)).toMatch(/damaged/);
});

test("an authenticator's key with Postern's own parameters is stored as an enrolled one is", () => {
  expect(totpCredential({ secret: `${SECRET.toLowerCase()} ==`, digits: 6 })).toBe(SECRET);
});

test("an authenticator's other parameters come back for the export", () => {
  const key = { secret: SECRET, algorithm: "SHA512", digits: 8, period: 60 };
  expect(totpFault(key)).toBeUndefined();
  expect(readTotpCredential(totpCredential(key))).toEqual(key);
});

test.for([
  [{ secret: "" }, /base32/],
  [{ secret: '{"key_id":"1"}' }, /base32/],
  [{ secret: "GEZDGNBV" }, /bytes/],
  [{ secret: SECRET, digits: 4 }, /digits/],
  [{ secret: SECRET, period: 0 }, /period/],
])("an authenticator with %o is refused", ([key, fault]) => {
  expect(totpFault(key)).toMatch(fault);
});
