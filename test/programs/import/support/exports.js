import { createCipheriv, createHash, pbkdf2Sync, randomBytes, scryptSync } from "node:crypto";
import { gzipSync } from "node:zlib";
import { xchacha20poly1305 } from "@noble/ciphers/chacha.js";
import { hashSync } from "bcryptjs";
import { Secret } from "otpauth";

// Each source's export of the same people, as far as it can tell of them. Ana has a password, Bo has
// an authenticator app too, Cy has only a Google identity, and Di is blocked.

export const PASSWORD = "drei grüne Äpfel";
export const BCRYPT = hashSync(PASSWORD, 4);
const TOTP_TEXT = "a-key-of-twenty-byte";
export const TOTP_KEY = Secret.fromUTF8(TOTP_TEXT).base32;
export const BETTER_AUTH_SECRET = "a-secret-of-better-auth-for-tests-0123";

export const ndjson = (rows) => rows.map((row) => `${JSON.stringify(row)}\n`).join("");

function csv(rows) {
  const names = [...new Set(rows.flatMap(Object.keys))];
  const cell = (value = "") => `"${String(value).replaceAll('"', '""')}"`;
  const lines = [names, ...rows.map((row) => names.map((name) => row[name]))];
  return lines.map((cells) => `${cells.map(cell).join(",")}\r\n`).join("");
}

/** The people of one source. No two sources share an id, an address or an identity. */
export function peopleOf(format) {
  const number = Number.parseInt(createHash("sha256").update(format).digest("hex").slice(0, 8), 16);
  const person = (name) => ({ id: `${format}-${name}`, email: `${name}@${format}.example.com` });
  const cy = { ...person("cy"), googleId: `10000000000${number}` };
  return { ana: person("ana"), bo: person("bo"), cy, di: person("di") };
}

export const EXPORTS = {
  auth0({ ana, cy, di }) {
    const profile = ({ id, email }, more) => ({
      user_id: `auth0|${id}`,
      email,
      email_verified: true,
      ...more,
    });
    const identities = [{ provider: "google-oauth2", user_id: cy.googleId, isSocial: true }];
    const hash = ({ id, email }) => ({ _id: { $oid: id }, email, passwordHash: BCRYPT });
    const profiles = [
      profile(ana),
      profile(cy, { user_id: `google-oauth2|${cy.googleId}`, identities }),
      profile(di, { blocked: true }),
    ];
    return {
      "hashes.json": ndjson([ana, di].map(hash)),
      "users.json.gz": gzipSync(ndjson(profiles)),
    };
  },

  clerk({ ana, bo }) {
    const row = ({ id, email }, totp_secret) => ({
      id,
      primary_email_address: email,
      verified_email_addresses: email,
      unverified_email_addresses: "",
      totp_secret,
      password_digest: BCRYPT,
      password_hasher: "bcrypt",
    });
    return { "users.csv": csv([row(ana), row(bo, TOTP_KEY)]) };
  },

  firebase({ ana, cy, di }) {
    const [signerKey, salt, separator] = [randomBytes(64), randomBytes(10), Buffer.from([7])];
    const key = scryptSync(PASSWORD, Buffer.concat([salt, separator]), 32, { N: 2 ** 14, r: 8 });
    const hash = createCipheriv("aes-256-ctr", key, Buffer.alloc(16)).update(signerKey);
    const password = { passwordHash: hash.toString("base64"), salt: salt.toString("base64") };
    const user = ({ id, email }, more) => ({ localId: id, email, emailVerified: true, ...more });
    const users = [
      user(ana, password),
      user(cy, { providerUserInfo: [{ providerId: "google.com", rawId: cy.googleId }] }),
      user(di, { ...password, disabled: true }),
    ];
    return {
      "users.json": JSON.stringify({ users }, null, 2),
      "hash-config.txt": `hash_config {
        algorithm: SCRYPT,
        base64_signer_key: ${signerKey.toString("base64")},
        base64_salt_separator: ${separator.toString("base64")},
        rounds: 8,
        mem_cost: 14,
      }`,
    };
  },

  supabase({ ana, bo, cy, di }) {
    const row = ({ id, email }, more) => ({
      id,
      email,
      email_confirmed_at: "2025-01-02 03:04:05.678901+00",
      encrypted_password: BCRYPT,
      ...more,
    });
    const factor = { factor_type: "totp", status: "verified", secret: TOTP_KEY };
    const identity = { provider: "google", provider_id: cy.googleId };
    return {
      "users.csv": csv([
        row(ana),
        row(bo, { mfa_factors: JSON.stringify([factor]) }),
        row(cy, { encrypted_password: "", identities: JSON.stringify([identity]) }),
        row(di, { banned_until: "2999-01-01 00:00:00+00" }),
      ]),
    };
  },

  keycloak({ ana, bo, cy, di }) {
    const credential = (type, secret, data) => ({
      type,
      secretData: JSON.stringify(secret),
      credentialData: JSON.stringify(data),
    });
    const salt = randomBytes(16);
    const value = pbkdf2Sync(PASSWORD, salt, 27_500, 64, "sha256").toString("base64");
    const password = credential(
      "password",
      { value, salt: salt.toString("base64") },
      { algorithm: "pbkdf2-sha256", hashIterations: 27_500 },
    );
    const parameters = { subType: "totp", digits: 6, period: 30, algorithm: "HmacSHA1" };
    const otp = credential("otp", { value: TOTP_TEXT }, parameters);
    const user = ({ id, email }, more) => ({
      id,
      username: id,
      email,
      emailVerified: true,
      enabled: true,
      credentials: [password],
      ...more,
    });
    const federatedIdentities = [{ identityProvider: "google", userId: cy.googleId }];
    const file = (...users) => JSON.stringify({ realm: "acme", users });
    return {
      "acme-users-0.json": file(user(ana), user(bo, { credentials: [password, otp] })),
      "acme-users-1.json": file(
        user(cy, { credentials: [], federatedIdentities }),
        user(di, { enabled: false }),
      ),
    };
  },

  "better-auth"({ ana, bo, cy, di }) {
    const salt = randomBytes(16).toString("hex");
    const key = scryptSync(PASSWORD, salt, 64, { N: 16_384, r: 16, maxmem: 2 ** 26 });
    const password = `${salt}:${key.toString("hex")}`;
    const nonce = randomBytes(24);
    const cipher = xchacha20poly1305(
      createHash("sha256").update(BETTER_AUTH_SECRET).digest(),
      nonce,
    );
    const secret = Buffer.concat([nonce, cipher.encrypt(Buffer.from(TOTP_TEXT))]).toString("hex");
    const user = ({ id, email }, more) => ({ id, email, emailVerified: true, ...more });
    const credential = ({ id }) => ({
      userId: id,
      providerId: "credential",
      accountId: id,
      password,
    });
    const tables = {
      user: [user(ana), user(bo, { twoFactorEnabled: true }), user(cy), user(di, { banned: true })],
      account: [
        ...[ana, bo, di].map(credential),
        { userId: cy.id, providerId: "google", accountId: cy.googleId },
      ],
      twoFactor: [{ userId: bo.id, secret, verified: true }],
    };
    return { "tables.json": JSON.stringify(tables) };
  },

  cognito({ ana, cy, di }) {
    const user = ({ id, email }, { attributes, ...more } = {}) => ({
      Username: id,
      Enabled: true,
      UserStatus: "CONFIRMED",
      Attributes: Object.entries({ sub: id, email, email_verified: "true", ...attributes }).map(
        ([Name, Value]) => ({ Name, Value }),
      ),
      ...more,
    });
    const google = { providerName: "Google", providerType: "Google", userId: cy.googleId };
    const attributes = { identities: JSON.stringify([google]) };
    const Users = [
      user(ana),
      user(cy, { attributes, UserStatus: "EXTERNAL_PROVIDER" }),
      user(di, { Enabled: false }),
    ];
    return { "users.json": JSON.stringify({ Users }) };
  },

  postern({ ana, bo, cy: { googleId, ...cy }, di }) {
    const withPassword = { emailVerified: true, passwordHash: BCRYPT };
    return {
      "people.ndjson": ndjson([
        { ...ana, ...withPassword },
        { ...bo, ...withPassword, totp: { secret: TOTP_KEY } },
        { ...cy, emailVerified: true, identities: [{ provider: "google", subject: googleId }] },
        { ...di, ...withPassword, blocked: true },
      ]),
    };
  },
};
