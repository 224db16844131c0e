import { betterAuthHash } from "../../../rules/password-hashes.ts";
import { InputError } from "../../user-error.ts";
import type { RowOf } from "../decoding/columns.ts";
import type { InputFile } from "../decoding/open-file.ts";
import { BadRecord } from "../decoding/row.ts";
import { RowIndex } from "../decoding/row-index.ts";
import { flagOf, namesOf } from "../decoding/values.ts";
import type { ReadOptions } from "../reader.ts";
import { decrypt, keysOf } from "./better-auth-secrets.ts";
import { type CREDENTIALS, readTables, type USERS } from "./better-auth-tables.ts";
import { nobody, type Person, readPerson } from "./person.ts";

type User = RowOf<typeof USERS>;
type Credential = RowOf<typeof CREDENTIALS>;

export async function* readBetterAuth(files: readonly InputFile[], options: ReadOptions) {
  const keys = keysOf(options);
  const users = await RowIndex.open<keyof typeof USERS.columns>(options);
  const credentials = await RowIndex.open<keyof typeof CREDENTIALS.columns>(options);
  try {
    const found = new Set<string>();
    let opensAKey = false;
    for await (const { kind, row } of readTables(files, options)) {
      found.add(kind);
      if (kind === "user") users.add(undefined, row);
      else credentials.add(row.text("userId"), row);
      opensAKey ||= kind === "twoFactor" && keyIn(row, keys) !== undefined;
    }
    refuseMissingTables(found, options);
    if (found.has("twoFactor") && !opensAKey && !options.withoutTotp) throw missingSecret(keys);
    if (found.has("twoFactor")) options.warn("Better Auth's backup codes are not imported.");
    for (const row of users.rest()) {
      const own = credentials.take(row.text("id"));
      yield readPerson(row, "id", (person) => {
        fill(person, row, options.now);
        if (!found.has("account")) person.leave("password", "The table account was not given.");
        addCredentials(person, row, own, keys);
      });
    }
    for (const row of credentials.rest()) {
      const { flaw } = row.data;
      const what = row.text("password")
        ? "password"
        : row.text("providerId")
          ? "identity"
          : "factor";
      const reason = flaw ?? "The row belongs to no user in the export.";
      yield nobody(row.data, row.text("userId"), { what: flaw ? "record" : what, reason });
    }
  } finally {
    users.close();
    credentials.close();
  }
}

function refuseMissingTables(found: Set<string>, options: ReadOptions): void {
  if (!found.has("user")) {
    throw new InputError(
      "Better Auth's table user is missing or empty. It needs the columns id, email and emailVerified, whose other names --column gives.",
    );
  }
  if (!found.has("account") && !options.withoutPasswords) {
    throw new InputError(
      "Better Auth's table account, which has the passwords and social identities, is missing or empty. Add it, or go on with --without-passwords.",
    );
  }
}

function missingSecret(keys: Uint8Array[]): InputError {
  const fault = keys.length > 0 ? "opens none of" : "is not set, and is needed for";
  return new InputError(
    `BETTER_AUTH_SECRET ${fault} the authenticator apps' keys. Set it as the application has it, or go on with --without-totp.`,
  );
}

function keyIn(row: Credential, keys: Uint8Array[]): Uint8Array | undefined {
  return decrypt(row.text("secret") ?? "", keys);
}

function fill(person: Person, row: User, now: number): void {
  if (row.flag("isAnonymous")) throw new BadRecord("The user is anonymous.");
  person.set({
    email: row.text("email"),
    emailVerified: row.flag("emailVerified") ?? false,
    firstName: row.text("firstName"),
    lastName: row.text("lastName"),
    username: row.text("username"),
    blocked: (row.flag("banned") && (row.isAfter("banExpires", now) ?? true)) || undefined,
    createdAt: row.time("createdAt"),
  });
  person.setFullName(row.text("name"));
  person.mappable = { roles: namesOf(row.value("role")) };
  person.leavePhone(row.text("phoneNumber"));
}

function addCredentials(person: Person, user: User, rows: Credential[], keys: Uint8Array[]): void {
  const isEnabled = user.flag("twoFactorEnabled");
  let hasApp = false;
  for (const row of rows) {
    const provider = row.text("providerId");
    const password = row.text("password");
    if (provider === "credential") {
      if (password) person.addPassword(betterAuthHash(password));
      else person.leave("password", "The row in account has no password.");
    } else if (provider) {
      person.addIdentity(provider, row.value("accountId"), row.data);
    } else if (row.hasColumn("credentialID")) {
      person.leave("factor", "A passkey is bound to the old host name.");
    } else if (isEnabled !== false && flagOf(row.value("verified")) !== false) {
      // The row is written before its first code is confirmed, and counts only afterwards.
      hasApp = true;
      const key = keyIn(row, keys);
      if (key) person.addTotp(key);
      else person.leave("factor", "BETTER_AUTH_SECRET does not open the authenticator app's key.");
    }
  }
  if (isEnabled && !hasApp) person.leave("factor", "The export has no key for the second factor.");
}
