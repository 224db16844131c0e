import { argon2i } from "@noble/hashes/argon2.js";
import { pbkdf2 } from "@noble/hashes/pbkdf2.js";
import { sha256 } from "@noble/hashes/sha2.js";
import { hashSync } from "bcryptjs";
import { beforeEach, expect, test, vi } from "vitest";
import { fromHashColumns } from "../../../../src/directory/credentials/passwords/stored-hash.ts";
import { argon2Hash, betterAuthHash, pbkdf2Hash } from "../../../../src/rules/password-hashes.ts";
import {
  ANOTHER_PASSWORD,
  aPasswordApplication,
  choosePassword,
  lowerCost,
  tryPassword,
} from "../../../support/passwords.js";
import { aServer, atOnce, SETTINGS } from "../../../support/server.js";
import { everythingStored } from "../../../support/storage.js";
import { aHolderOf, FIREBASE, FIREBASE_HASH, sealer } from "./support/imported.js";

const PASSWORD = "p\u00e4ssword-\u03a91";
const SALT = "postern-salt-016";
const salt = btoa(SALT);
const OWN_HASH = { hash: expect.stringMatching(/^\$scrypt\$ln=4,r=8,p=1\$/), sealedHash: null };
const app = await aPasswordApplication();

beforeEach(() => void lowerCost());

const ofPbkdf2 = (digest, iterations, key) => pbkdf2Hash({ digest, iterations, salt, key });
const pbkdf2Of = (password, iterations) =>
  ofPbkdf2("sha256", iterations, pbkdf2(sha256, password, SALT, { c: iterations }).toBase64());
const isIn = async (email, password) => (await tryPassword(app, email, password)).isIn;

// These were computed by OpenSSL, libargon2, Python's bcrypt, PHP and Firebase.
test.for([
  ["bcrypt 2a", "$2a$10$0zystCdYhIZj5uOTScbwH.FyFTUgeg93sObqHyo1ypguLSfLh3YHC"],
  ["bcrypt 2b", "$2b$10$gt7XWZEy976t/5e0KqYXA.LlLpLcz.pHGIYJJqiyU25.Bd9Wneu9G"],
  ["bcrypt 2y", "$2y$12$X0r0Q9WKRILDx0wJ4uGXVu2pOshLvFTB3s0iIWoQ5AJtLFEEldtda"],
  [
    "Argon2id at 7 MiB",
    "$argon2id$v=19$m=7168,t=5,p=1$cG9zdGVybi1zYWx0LTAxNg$cQuox36EzFb7Qb7/Xq/qcnhw5nK095P64AyMwXAavSQ",
  ],
  [
    "Argon2id at 19 MiB",
    "$argon2id$v=19$m=19456,t=2,p=1$cG9zdGVybi1zYWx0LTAxNg$g/bYHC1ECJ5KfwLrn2zPry/j0YfoflNf2wIZQNJ90Xk",
  ],
  [
    "PBKDF2-SHA256 at 27,500",
    ofPbkdf2(
      "sha256",
      27_500,
      "ja2dI0R0xZzz7Ic8fAPulqR9l3FKWLoAxlEDP86wW7xvwyO8VoEnIxc+3eMrF9feIERfR1GsdCE+oiqVaoSSIA==",
    ),
  ],
  [
    "PBKDF2-SHA512 at 210,000",
    ofPbkdf2(
      "sha512",
      210_000,
      "/ijN95yAgash+BA7qJUBaAi8qDsrR+GST2xmxND2ASd7bFhjT1+rtL/hacE2rx4H16NDI0z/jI7IUaTsO10pbQ==",
    ),
  ],
  [
    "PBKDF2-SHA256 at 600,000",
    ofPbkdf2("sha256", 600_000, "lW8ytn2ArIeq5AvRgGFztbda78qM8vcJ2G7R95IATaw="),
  ],
  [
    "PBKDF2-SHA1 at 1,300,000",
    ofPbkdf2(
      "sha1",
      1_300_000,
      "jVa7HCKGx1enkHE5W1H6vw08OJzNdnF1Q/DPLLT0qqkkzbEmSbKRniWVH2COSps7e5+ExwAcz0F4fkJtoM6RVg==",
    ),
  ],
  [
    "Better Auth's scrypt",
    betterAuthHash(
      "706f737465726e2d73616c742d303136:26fe84332b434b04e21e118c364a340c749a723bb4fbda870dd16bc230b746a313cab66c48b6307609397a285d461f4b73ad3a8fe8fad1a19a8e7c5c121c63c0",
    ),
  ],
  ["Firebase's scrypt", FIREBASE_HASH, "user1password"],
])(
  "%s takes only its password, and is replaced at the first sign-in",
  async ([, hash, password = PASSWORD]) => {
    const { email, row } = await aHolderOf(app, hash);
    const imported = await row();
    expect((await tryPassword(app, email, `${password}x`)).page.status).toBe(400);
    expect(await row()).toEqual(imported);
    expect(await isIn(email, password)).toBe(true);
    expect(await row()).toMatchObject(OWN_HASH);
    expect(await isIn(email, password)).toBe(true);
  },
);

test("an Argon2 hash is checked with its own type, version and lanes", async () => {
  const key = argon2i(PASSWORD, SALT, { version: 16, m: 32, t: 2, p: 2, dkLen: 24 }).toBase64();
  const cost = { version: 16, memory: 32, iterations: 2, parallelism: 2 };
  const { email } = await aHolderOf(app, argon2Hash({ type: "i", ...cost, salt, key }));
  expect(await isIn(email, PASSWORD)).toBe(true);
});

test("native PBKDF2 is never asked for more than 100,000 iterations", async () => {
  const native = vi.spyOn(crypto.subtle, "deriveBits");
  for (const iterations of [100_000, 100_001]) {
    const { email } = await aHolderOf(app, pbkdf2Of(PASSWORD, iterations));
    expect(await isIn(email, PASSWORD)).toBe(true);
  }
  expect(native.mock.calls.flatMap(([{ iterations }]) => iterations ?? [])).toEqual([100_000]);
});

test("a stored hash that costs too much is not computed, even for its password", async () => {
  const hash =
    "$argon2id$v=19$m=65536,t=3,p=4$cG9zdGVybi1zYWx0LTAxNg$p13DjNymxk4x90A3W6fKFC0+8dXbDb77CuzBx10eAsM";
  const { email } = await aHolderOf(app, hash);
  expect((await tryPassword(app, email, PASSWORD)).page.status).toBe(500);
  await choosePassword(app, { email, password: ANOTHER_PASSWORD });
  expect(await isIn(email, ANOTHER_PASSWORD)).toBe(true);
});

test.for([
  ["short", "abc"],
  ["common", "password"],
  ["between spaces", " plum kettle "],
  ["changed by NFKC", "cre\u0300me ｔｅａ"],
  ["cut by bcrypt inside a character", `a${"é".repeat(50)}`],
  ["longer than a new one may be", "plum kettle ".repeat(30)],
])("an old password that is %s signs in, before and after its rehash", async ([, password]) => {
  for (const hash of [hashSync(password, 4), pbkdf2Of(password, 1)]) {
    const { email } = await aHolderOf(app, hash);
    expect([await isIn(email, password), await isIn(email, password)]).toEqual([true, true]);
  }
});

test("first sign-ins that come at once all get in", async () => {
  const { email, row } = await aHolderOf(app, FIREBASE_HASH);
  expect(await atOnce(3, () => isIn(email, "user1password"))).toEqual([true, true, true]);
  expect(await row()).toMatchObject(OWN_HASH);
});

test("Firebase's signer key is sealed, can be exported, and goes with a reset", async () => {
  const { email, row } = await aHolderOf(app, FIREBASE_HASH);
  expect(JSON.stringify(await everythingStored())).not.toContain(FIREBASE.signerKey.slice(0, 20));
  expect(await fromHashColumns({ sealer }, await row())).toBe(FIREBASE_HASH);
  await choosePassword(app, { email, password: ANOTHER_PASSWORD });
  expect(await row()).toMatchObject(OWN_HASH);
});

test("resealing moves a Firebase hash to a new master key", async () => {
  const { email } = await aHolderOf(app, FIREBASE_HASH);
  const next = "another-master-key-0123456789abcdef";
  const during = aServer({ MASTER_KEYS: `${next}, ${SETTINGS.MASTER_KEYS}` });
  const { remaining } = (await during.admin("GET", "/reseal")).body;
  const { body } = await during.admin("POST", "/reseal");
  expect(body).toEqual({ resealed: remaining, remaining: 0 });
  const after = await aPasswordApplication({}, aServer({ MASTER_KEYS: next }));
  expect((await tryPassword(after, email, "user1password")).isIn).toBe(true);
});
