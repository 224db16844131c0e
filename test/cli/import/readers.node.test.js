import { createHash, randomBytes } from "node:crypto";
import { xchacha20poly1305 } from "@noble/ciphers/chacha.js";
import { describe, expect, it } from "vitest";
import { BCRYPT, csv, GOOGLE_ID, KEY, ndjson, read, refusedAtOnce, SALT } from "./support/read.js";

const email = "a@example.com";
const GOOGLE = { provider: "google", subject: GOOGLE_ID };
/** The text `hello` in base32. */
const HELLO = "NBSWY3DP";

describe("the auth0 reader", () => {
  const hash = (fields) => ({ _id: { $oid: "oid" }, passwordHash: BCRYPT, ...fields });

  it("joins hashes by id, also to a linked identity, and reports each side's strays", async () => {
    const identities = [
      { provider: "google-oauth2", user_id: GOOGLE_ID },
      { provider: "auth0", user_id: "oid" },
      { provider: "github", user_id: 42 },
      { provider: "apple", user_id: "001.abc" },
    ];
    const identifiers = [{ type: "email", value: email, verified: true }];
    const { records, problems } = await read("auth0", [
      ndjson(hash(), hash({ alt_id: "a|b", identifiers }), hash({ alt_id: "late", email })),
      ndjson(
        { user_id: `google-oauth2|${GOOGLE_ID}`, identities, multifactor: ["guardian"] },
        { user_id: "auth0|a|b" },
        { user_id: "auth0|new", email },
      ),
    ]);
    expect(records[0]).toMatchObject({
      passwordHash: BCRYPT,
      identities: [GOOGLE, { provider: "github", subject: "42" }],
    });
    expect(records[1]).toMatchObject({ email, emailVerified: true, passwordHash: BCRYPT });
    expect(problems).toEqual([
      `identity of google-oauth2|${GOOGLE_ID}`,
      `factor of google-oauth2|${GOOGLE_ID}`,
      "password of auth0|new",
      "record of auth0|late",
    ]);
  });

  it("removes one apostrophe from a cell, and opens columns that are named by path", async () => {
    const row = { user_id: "'github|7", email, email_verified: true, family_name: "''t Hooft" };
    const nested = {
      "identities[1].provider": "'google-oauth2",
      "identities[1].user_id": `'${GOOGLE_ID}`,
      "identities[0].connection": "'github",
      "app_metadata.roles": '["admin"]',
    };
    expect((await read("auth0", [csv([{ ...row, ...nested }])])).entries).toMatchObject([
      {
        roles: ["admin"],
        record: { lastName: "'t Hooft", identities: [{ subject: "7" }, GOOGLE] },
      },
    ]);
  });

  it("wants the hashes only if someone has a password, and can go on without them", async () => {
    const profiles = ndjson({ user_id: "github|7" }, { user_id: "auth0|1", email });
    expect(await read("auth0", [profiles])).toMatchObject(refusedAtOnce("--without-passwords"));
    expect(await read("auth0", [ndjson(hash())])).toMatchObject(refusedAtOnce("profiles"));
    const { problems } = await read("auth0", [profiles], { withoutPasswords: true });
    expect(problems).toEqual(["password of auth0|1"]);
  });
});

describe("the clerk reader", () => {
  const user = (id, fields) => ({
    id,
    primary_email_address: email,
    unverified_email_addresses: "",
    password_digest: "",
    ...fields,
  });

  it("takes verification from the columns of addresses", async () => {
    const { records, problems } = await read("clerk", [
      csv([
        user("1", { verified_email_addresses: `${email}|b@example.com,c@example.com` }),
        user("2", { unverified_email_addresses: `d@example.com|${email.toUpperCase()}` }),
      ]),
    ]);
    expect(records).toMatchObject([
      { emailVerified: true, otherEmails: ["b@example.com", "c@example.com"] },
      { emailVerified: false },
    ]);
    expect(problems).toEqual(["address of 2"]);
  });

  it("converts the hashers that Postern can check, and quotes no hash of the others", async () => {
    const digests = {
      pbkdf2_sha256_django: `pbkdf2_sha256$1000$saltsaltsalt$${KEY}`,
      scrypt_firebase: `${KEY}$${SALT}$${KEY}$Bw==$8$14`,
      md5: "0123456789abcdef0123456789abcdef",
      [BCRYPT]: "bcrypt",
    };
    const rows = Object.entries(digests).map(([password_hasher, password_digest], id) =>
      user(id, { password_hasher, password_digest }),
    );
    const { records, entries, problems } = await read("clerk", [csv(rows)]);
    expect(records[0].passwordHash).toBe(`$pbkdf2-sha256$i=1000$${SALT}$${KEY}`);
    expect(records[1].passwordHash).toBe(
      `$fbscrypt$v=1,n=14,r=8,p=1,ss=Bw,sk=${KEY}$${SALT}$${KEY}`,
    );
    expect(problems).toEqual(["password of 2", "password of 3"]);
    expect(JSON.stringify(entries.slice(2))).not.toMatch(/0123|aaaa/);
  });
});

describe("the firebase reader", () => {
  const CONFIG = `hash_config {\n algorithm: SCRYPT,\n base64_signer_key: ${KEY},\n base64_salt_separator: Bw==,\n rounds: 8,\n mem_cost: 14,\n}`;
  const users = [{ localId: "1", email, passwordHash: KEY, salt: SALT }];
  const row = (cells, width = 53) => {
    const all = { 1: email, 2: true, 23: 1741079722418, 26: false, ...cells };
    return `${Array.from({ length: width }, (_, at) => all[at] ?? "").join()}\n`;
  };

  it("wants the whole hash configuration, and can go on without it", async () => {
    expect(await read("firebase", [{ users }])).toMatchObject(refusedAtOnce("--without-passwords"));
    const cut = CONFIG.replace("rounds", "");
    expect(await read("firebase", [cut, { users }])).toMatchObject(refusedAtOnce("lacks rounds"));
    const { problems } = await read("firebase", [{ users }], { withoutPasswords: true });
    expect(problems).toEqual(["password of 1"]);
  });

  it("reports a redacted hash, a phone number and a second factor", async () => {
    const user = { ...users[0], passwordHash: "UkVEQUNURUQ=", phoneNumber: "+1", mfaInfo: [{}] };
    const { problems } = await read("firebase", [CONFIG, { users: [user] }]);
    expect(problems).toEqual(["identity of 1", "factor of 1", "password of 1"]);
  });

  it("reads the CSV of every version, with bare quotes, line breaks and claims", async () => {
    const { entries, problems } = await read("firebase", [
      row({ 0: "new", 7: GOOGLE_ID, 28: "apple-id" }) +
        row({ 0: "old", 5: 'Al "Ace"\nKing', 7: GOOGLE_ID, 26: true }, 29) +
        row({ 0: "oldest", 19: 42, 27: '{"role":"admin","level":2}' }, 29) +
        row({ 0: "rounded", 7: "1.08235E+20" }) +
        row({ 0: "shifted", 5: "a,b" }),
    ]);
    expect(entries.slice(0, 3)).toMatchObject([
      { line: 1, record: { identities: [GOOGLE] } },
      { line: 2, record: { firstName: 'Al "Ace"', lastName: "King", blocked: true } },
      { line: 4, roles: ["admin"], metadata: { level: 2 } },
    ]);
    expect(problems).toEqual(["identity of new", "identity of rounded", "record of line 6"]);
  });

  it("does not give one person another's identity where bare quotes join their rows", async () => {
    const rows =
      row({ 0: "1", 5: '"Al' }) + row({ 0: "2", 5: 'Bo"', 7: GOOGLE_ID }) + row({ 0: "3" });
    const { entries } = await read("firebase", [rows]);
    expect(entries).toMatchObject([
      { leftBehind: [{ reason: expect.stringContaining("runs to line 2") }] },
      { record: { id: "3" } },
    ]);
  });

  it("refuses a CSV that ends inside a row", async () => {
    const cut = row({ 0: "1" }) + row({ 0: "2" }).slice(0, -9);
    expect((await read("firebase", [cut])).refusal).toContain("is cut short");
  });
});

describe("the supabase reader", () => {
  const user = (id, fields) => ({
    id,
    email,
    encrypted_password: "null",
    email_confirmed_at: "null",
    ...fields,
  });

  it("trusts only email_confirmed_at, and only a ban that has not ended", async () => {
    const claims = { confirmed_at: "2025-01-01", raw_user_meta_data: { email_verified: true } };
    const rows = [
      user("1", { ...claims, banned_until: "2026-06-01 01:00:00+02" }),
      user("2", { email_confirmed_at: "04.03.2025 09:15", banned_until: "03/04/2125" }),
      user("3", { banned_until: "03/09/2026" }),
      user("4", { deleted_at: "2025-01-01" }),
      user("5", { is_anonymous: "t" }),
    ];
    const { records, problems } = await read("supabase", [csv(rows)]);
    expect(records).toEqual([
      { id: "1", email, emailVerified: false },
      { id: "2", email, emailVerified: true, blocked: true },
    ]);
    expect(problems).toEqual(["record of 3", "record of 4", "record of 5"]);
  });

  it("takes one verified authenticator app, and reports what else it cannot take", async () => {
    const totp = (secret, status = "verified") => ({ factor_type: "totp", status, secret });
    const mfa_factors = [totp("AAAA", "unverified"), totp('{"key_id":"k"}'), totp(HELLO)];
    const raw_app_meta_data = { providers: ["email", "google"] };
    const rows = [user("1", { mfa_factors, raw_app_meta_data, raw_user_meta_data: "{" })];
    expect(await read("supabase", [csv(rows, ";")])).toMatchObject({
      records: [{ totp: { secret: HELLO } }],
      problems: ["attribute of 1", "identity of 1", "factor of 1"],
    });
  });
});

describe("the keycloak reader", () => {
  const credential = (type, secret, data) => ({
    type,
    secretData: JSON.stringify(secret),
    credentialData: JSON.stringify(data),
  });
  const argon2 = (memory) =>
    credential(
      "password",
      { value: KEY, salt: SALT },
      {
        algorithm: "argon2",
        hashIterations: 5,
        additionalParameters: { type: ["id"], version: ["1.3"], memory, parallelism: ["1"] },
      },
    );
  const identityProviders = [
    { alias: "staff", providerId: "google" },
    { alias: "github", providerId: "oidc" },
  ];
  const realm = { id: "r", realm: "acme", clients: [{ id: "c" }], identityProviders };
  const file = (...users) => ({ realm: "acme", users });

  it("refuses a realm file with no users, and the users of two realms", async () => {
    expect(await read("keycloak", [realm])).toMatchObject(refusedAtOnce("REALM-users-N.json"));
    const both = [file({ id: "1" }), { ...file({ id: "2" }), realm: "master" }];
    expect(await read("keycloak", both)).toMatchObject(refusedAtOnce("several realms"));
  });

  it("learns from the realm file which provider an alias stands for", async () => {
    const federatedIdentities = [
      { identityProvider: "staff", userId: GOOGLE_ID },
      { identityProvider: "github", userId: "7" },
    ];
    const users = [{ id: "1", federatedIdentities }];
    for (const files of [[file(...users), realm], [{ realm: "acme", id: "r", users, ...realm }]]) {
      expect(await read("keycloak", files)).toMatchObject({
        records: [{ identities: [GOOGLE] }],
        problems: ["identity of 1"],
      });
    }
  });

  it("converts credentials and roles, and reports those that cannot be kept", async () => {
    const parameters = { subType: "totp", digits: 8, period: 60, algorithm: "HmacSHA256" };
    const otp = (value, more) => credential("otp", { value }, { ...parameters, ...more });
    const roles = { realmRoles: ["default-roles-acme", "admin"], groups: ["/eng/web"] };
    const { entries, records, problems } = await read("keycloak", [
      file(
        { id: "1", ...roles, credentials: [argon2(["7168"]), otp("hello")] },
        { id: "2", credentials: [argon2(["65536"]), otp(HELLO, { secretEncoding: "BASE32" })] },
        { id: "3", credentials: [argon2(["7168"])], requiredActions: ["UPDATE_PASSWORD"] },
        { id: "4", federationLink: "ldap", credentials: [otp("hello", { subType: "hotp" })] },
        { id: "5", serviceAccountClientId: "job" },
      ),
    ]);
    const totp = { secret: HELLO, algorithm: "SHA256", digits: 8, period: 60 };
    expect(entries[0].roles).toEqual(["admin", "eng/web"]);
    expect(records[0].passwordHash).toBe(`$argon2id$v=19$m=7168,t=5,p=1$${SALT}$${KEY}`);
    expect(records.slice(0, 2)).toMatchObject([{ totp }, { totp }]);
    expect(problems).toEqual([
      "password of 2",
      "password of 3",
      "password of 4",
      "factor of 4",
      "record of 5",
    ]);
  });
});

describe("the better-auth reader", () => {
  const nonce = randomBytes(24);
  const cipher = xchacha20poly1305(createHash("sha256").update("right").digest(), nonce);
  const secret = Buffer.concat([nonce, cipher.encrypt(Buffer.from("hello"))]).toString("hex");
  const user = [{ id: "1", email, email_verified: 1, banned: 1, ban_expires: 1741079722 }];
  const account = [{ user_id: "1", provider_id: "credential", account_id: "1", password: BCRYPT }];
  const twoFactor = [{ user_id: "1", secret: `$ba$2$${secret}`, backup_codes: "x" }];
  const RECORD = { id: "1", email, emailVerified: true, passwordHash: BCRYPT };

  it("tells tables by their columns, in one file or several", async () => {
    const renamed = { codes: twoFactor, session: [{ id: "s" }], logins: account, people: user };
    for (const files of [[renamed], [csv(twoFactor), account, ndjson(...user)]]) {
      const { records } = await read("better-auth", files, { betterAuthSecrets: "3:new,2:right" });
      expect(records).toEqual([{ ...RECORD, totp: { secret: HELLO } }]);
    }
  });

  it("wants the right secret and the accounts, and can go on without them", async () => {
    const files = [{ user, account, twoFactor }];
    expect(await read("better-auth", files)).toMatchObject(refusedAtOnce("is not set"));
    const wrong = await read("better-auth", files, { betterAuthSecret: "wrong" });
    expect(wrong).toMatchObject(refusedAtOnce("opens none"));
    const without = await read("better-auth", files, { withoutTotp: true });
    expect(without).toMatchObject({ records: [RECORD], problems: ["factor of 1"] });
    expect(await read("better-auth", [{ user }])).toMatchObject(refusedAtOnce("table account"));
  });

  it("reports a damaged first row, a passkey and a row of no user", async () => {
    const passkey = ["1", "gone"].map((userId) => ({ userId, credentialID: "c" }));
    const { problems } = await read("better-auth", [{ user: [{}, ...user], account, passkey }]);
    expect(problems).toEqual(["record of line 3", "factor of 1", "factor of gone"]);
  });
});

describe("the cognito reader", () => {
  const user = (sub, fields) => ({
    Username: `name-${sub}`,
    UserStatus: "CONFIRMED",
    Attributes: Object.entries({ sub, "custom:plan": "pro" }).map(([Name, Value]) => ({
      Name,
      Value,
    })),
    ...fields,
  });
  const firstPage = { Users: [user("1", { Enabled: false })], NextToken: "more" };

  it("keeps the sub as the id, and marks only a password that the pool accepts", async () => {
    const lastPage = { Users: [user("2", { UserStatus: "RESET_REQUIRED" })] };
    const { entries, problems } = await read("cognito", [ndjson(firstPage, lastPage)]);
    expect(entries[0]).toMatchObject({
      userMetadata: { plan: "pro" },
      record: { id: "1", blocked: true, passwordHash: "$old-system$cognito$MQ$bmFtZS0x" },
    });
    expect(problems).toEqual(["password of 2"]);
  });

  it("refuses a list that lacks its last page", async () => {
    expect((await read("cognito", [firstPage])).refusal).toContain("next page");
  });
});

describe("the postern reader", () => {
  const header = { format: "postern", version: 1 };
  const record = { id: "1", email, emailVerified: true };

  it("reports a record that does not fit the schema", async () => {
    const lines = ndjson(header, { id: "0", emailVerified: "yes" }, record, {
      end: true,
      count: 2,
    });
    expect(await read("postern", [lines])).toMatchObject({
      records: [record],
      problems: ["record of 0"],
      refusal: undefined,
    });
  });

  it("refuses an export that lacks lines, and a file of something else", async () => {
    for (const lines of [ndjson(header, record), ndjson(header, record, { end: true, count: 2 })]) {
      expect((await read("postern", [lines])).refusal).toContain("is cut short");
    }
    expect(await read("postern", [{ name: "x" }])).toMatchObject(refusedAtOnce("--from"));
  });
});
