import { Columns, EMAIL_ALIASES, type RowOf } from "../decoding/columns.ts";
import type { TextFile } from "../decoding/open-file.ts";
import { BadRecord } from "../decoding/row.ts";
import { namesOf, objectOf, textOf } from "../decoding/values.ts";
import type { ReadOptions } from "../reader.ts";
import { type Person, readPerson, shown } from "./person.ts";

const USERS = {
  columns: {
    id: ["user_id", "uid"],
    email: EMAIL_ALIASES,
    encrypted_password: ["password_hash"],
    email_confirmed_at: [],
    phone: [],
    banned_until: [],
    deleted_at: [],
    is_anonymous: [],
    raw_user_meta_data: ["user_metadata"],
    raw_app_meta_data: ["app_metadata"],
    created_at: [],
    last_sign_in_at: [],
    identities: [],
    mfa_factors: ["factors"],
  },
  unused:
    /^(instanceid|aud|role|is(superadmin|ssouser)|(invited|updated|(phone)?confirmed)at|(confirmation|recovery|reauthentication|emailchange|phonechange)\w*)$/,
  block: "banned_until" as const,
};

const NOT_SOCIAL = ["email", "phone"];

type User = RowOf<typeof USERS>;

export async function* readSupabase(files: readonly TextFile[], options: ReadOptions) {
  const columns = new Columns(USERS, options);
  for (const file of files) {
    await columns.require(file, "id", "email", "email_confirmed_at");
    await columns.requireHashes(file, "encrypted_password");
  }
  for (const file of files) {
    for await (const row of columns.read(file)) {
      for (const name of ["encrypted_password", "banned_until", "mfa_factors"] as const) {
        if (row.data.flaw || row.hasColumn(name)) continue;
        options.warn(`${file.path} has no column ${name}, so what it would hold is not imported.`);
      }
      yield readPerson(row, "id", (person) => fill(person, row, options.now));
    }
  }
}

function fill(person: Person, row: User, now: number): void {
  if (isSet(row, "deleted_at")) throw new BadRecord("The user was deleted.");
  if (row.flag("is_anonymous")) throw new BadRecord("The user is anonymous.");
  const metadata = person.metadataIn(row, "raw_app_meta_data");
  const userMetadata = person.metadataIn(row, "raw_user_meta_data");
  person.set({
    email: row.text("email"),
    // A confirmed phone also sets `confirmed_at`, and people write their own metadata.
    emailVerified: isSet(row, "email_confirmed_at"),
    firstName: textOf(userMetadata.first_name ?? userMetadata.given_name),
    lastName: textOf(userMetadata.last_name ?? userMetadata.family_name),
    blocked: row.isAfter("banned_until", now) || undefined,
    createdAt: row.time("created_at"),
    lastUsedAt: row.time("last_sign_in_at"),
  });
  person.setFullName(textOf(userMetadata.full_name ?? userMetadata.name));
  person.mappable = { metadata, userMetadata, roles: namesOf(metadata.roles ?? metadata.role) };
  person.leavePhone(row.text("phone"));
  const hash = row.text("encrypted_password");
  if (hash) person.addPassword(hash);

  // `auth.users` alone names a person's providers, but not their ids there.
  const identities = row.hasColumn("identities")
    ? row.objects("identities")
    : namesOf(metadata.providers).map((provider): Record<string, unknown> => ({ provider }));
  for (const { provider, provider_id, identity_data } of identities) {
    if (NOT_SOCIAL.includes(String(provider))) continue;
    const { sub, email: label } = objectOf(identity_data);
    person.addIdentity(textOf(provider)?.split(":")[0], provider_id ?? sub, { label });
  }
  for (const factor of row.objects("mfa_factors")) {
    if (factor.status === "verified") addFactor(person, factor);
  }
}

/** Says whether a column has a time, however it is written. */
function isSet(row: User, name: "deleted_at" | "email_confirmed_at"): boolean {
  const value = row.value(name);
  if (value === undefined) return false;
  if (/\d.*\d.*\d.*\d/.test(String(value))) return true;
  throw new BadRecord(`The record's ${name} is not a time.`);
}

function addFactor(person: Person, factor: Record<string, unknown>): void {
  const secret = textOf(factor.secret) ?? "";
  if (factor.factor_type !== "totp") {
    person.leave(
      "factor",
      `The second factor ${shown(factor.factor_type)} cannot be carried over.`,
    );
  } else if ("key_id" in objectOf(factor.secret)) {
    person.leave("factor", "Supabase has encrypted the authenticator app's key.");
  } else {
    person.addTotp(secret);
  }
}
