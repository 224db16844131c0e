import { InputError } from "../../user-error.ts";
import {
  Columns,
  EMAIL_ALIASES,
  type RowOf,
  readRawRows,
  sampleNames,
  VERIFIED_ALIASES,
} from "../decoding/columns.ts";
import type { TextFile } from "../decoding/open-file.ts";
import { isObject } from "../decoding/raw-row.ts";
import { BadRecord } from "../decoding/row.ts";
import { RowIndex } from "../decoding/row-index.ts";
import { flagOf, namesOf, objectOf, textOf } from "../decoding/values.ts";
import type { ReadOptions } from "../reader.ts";
import { nobody, type Person, readPerson, shown } from "./person.ts";

const PROFILES = {
  columns: {
    user_id: ["id", "uid"],
    email: EMAIL_ALIASES,
    email_verified: VERIFIED_ALIASES,
    name: ["full_name", "display_name"],
    given_name: ["first_name"],
    family_name: ["last_name", "surname"],
    username: [],
    identities: [],
    blocked: ["is_blocked", "disabled", "banned"],
    multifactor: [],
    app_metadata: [],
    user_metadata: [],
    created_at: ["created"],
    last_login: [],
  },
  unused:
    /^(nickname|picture|connection|provider|updatedat|lastip|loginscount|lastpasswordreset|blockedfor|phone\w*)$/,
  block: "blocked" as const,
};

const HASHES = {
  columns: {
    _id: ["_id.$oid"],
    alt_id: [],
    passwordHash: [],
    email: [],
    email_verified: [],
    identifiers: [],
  },
  unused: /./,
};

type Profile = RowOf<typeof PROFILES>;
type Hash = RowOf<typeof HASHES>;
type Hashes = RowIndex<keyof typeof HASHES.columns>;

export async function* readAuth0(files: readonly TextFile[], options: ReadOptions) {
  const hashColumns = new Columns(HASHES, options);
  const columns = new Columns(PROFILES, options);
  const hashFiles: TextFile[] = [];
  const profileFiles: TextFile[] = [];
  for (const file of files) {
    const isHashes = hashColumns.areIn(await sampleNames(file), "_id", "passwordHash");
    (isHashes ? hashFiles : profileFiles).push(file);
    if (!isHashes) await columns.require(file, "user_id", "email", "email_verified");
  }
  if (profileFiles.length === 0) {
    throw new InputError("These are only Auth0's password hashes. Add the export of the profiles.");
  }
  const profiles = () => readProfiles(profileFiles, columns, options);
  if (hashFiles.length === 0 && !options.withoutPasswords) await refusePasswordUsers(profiles());

  const hashes: Hashes = await RowIndex.open(options);
  try {
    for (const file of hashFiles) {
      for await (const row of hashColumns.read(file)) hashes.add(userIdOf(row), row);
    }
    for await (const row of profiles()) {
      // Taken first, so that a record that is left behind is not reported again for its hash.
      const own = hashes.take(row.text("user_id"));
      yield readPerson(row, "user_id", (person) => fill(person, row, { own, hashes }));
    }
    for (const row of hashes.rest()) {
      const { flaw } = row.data;
      const reason = flaw ?? "The person has a hash but no profile. Export the profiles again.";
      yield nobody(row.data, userIdOf(row), { what: flaw ? "password" : "record", reason });
    }
  } finally {
    hashes.close();
  }
}

async function* readProfiles(
  files: readonly TextFile[],
  columns: Columns<keyof typeof PROFILES.columns>,
  { warn }: ReadOptions,
) {
  for (const file of files) {
    let hasBlocks = false;
    for await (const raw of readRawRows(file)) {
      if (raw.isProperty) continue;
      const value = isObject(raw.value) ? nest(raw.value, file.kind === "csv") : raw.value;
      const row = columns.row(file, { ...raw, value });
      hasBlocks ||= row.hasColumn("blocked");
      yield row;
    }
    if (!hasBlocks) warn(`${file.path} has no column blocked, so nobody is imported as blocked.`);
  }
}

/** Removes the apostrophe that CSV has before each string, and opens `identities[0].provider`. */
function nest(flat: Record<string, unknown>, isCsv: boolean): Record<string, unknown> {
  const nested: Record<string, unknown> = Object.create(null);
  const identities: Record<string, unknown>[] = [];
  for (const [key, cell] of Object.entries(flat)) {
    const value = isCsv ? String(cell).replace(/^\s*'/, "") : cell;
    const [, index, field] = /^\s*identities\[(\d\d?)\]\.(\w+)\s*$/i.exec(key) ?? [];
    const [, parent, child] = /^((?:app|user)_metadata)\.(.+)$/.exec(key) ?? [];
    if (!field && !parent) nested[key] = value;
    else if (value === "") continue;
    else if (parent && child) nested[parent] = { ...objectOf(nested[parent]), [child]: value };
    else if (field) {
      const at = Number(index);
      identities[at] = { ...identities[at], [field.toLowerCase()]: value };
    }
  }
  if (identities.length > 0) nested.identities ??= identities.filter(isObject);
  return nested;
}

async function refusePasswordUsers(profiles: AsyncIterable<Profile>): Promise<void> {
  for await (const row of profiles) {
    if (!row.text("user_id")?.startsWith("auth0|")) continue;
    throw new InputError(
      `${row.data.file} has people with passwords, and the file of hashes is missing. Add the one from Auth0's support, or go on with --without-passwords.`,
    );
  }
}

function userIdOf(hash: Hash): string | undefined {
  const id = hash.text("alt_id") ?? hash.text("_id");
  return id && `auth0|${id}`;
}

function fill(person: Person, row: Profile, found: { own: Hash[]; hashes: Hashes }): void {
  const { id } = person.record;
  if (!id.includes("|")) throw new BadRecord("The user_id lacks its provider, as in auth0|123.");
  const email = row.text("email");
  person.set({
    email,
    emailVerified: row.flag("email_verified") ?? false,
    firstName: row.text("given_name"),
    lastName: row.text("family_name"),
    username: row.text("username"),
    blocked: row.flag("blocked") || undefined,
    createdAt: row.time("created_at"),
    lastUsedAt: row.time("last_login"),
  });
  person.setFullName(row.text("name"));
  const metadata = person.metadataIn(row, "app_metadata");
  const roles = namesOf(metadata.roles ?? objectOf(metadata.authorization).roles);
  person.mappable = { roles, metadata, userMetadata: person.metadataIn(row, "user_metadata") };
  if (found.own[0]) completeAddress(person, row, found.own[0]);

  for (const { provider, subject, isFromCsv } of identitiesOf(id, row)) {
    if (provider === "auth0") {
      const userId = `auth0|${subject}`;
      if (userId === id) addPassword(person, found.own);
      else addLinkedPassword(person, found.hashes.take(userId));
    } else if (provider === "oauth2" && subject?.startsWith("discord|")) {
      person.addIdentity("discord", subject.slice("discord|".length));
    } else if (provider !== "email") {
      person.addIdentity(provider?.replace("google-oauth2", "google"), subject, { isFromCsv });
    }
  }
  for (const factor of namesOf(row.value("multifactor"))) {
    person.leave("factor", `Auth0's export has no key for the second factor ${shown(factor)}.`);
  }
}

/** The first identity is the one that the `user_id` names, whichever columns were exported. */
function identitiesOf(userId: string, row: Profile) {
  const bar = userId.indexOf("|");
  const own = { provider: userId.slice(0, bar), subject: userId.slice(bar + 1), isFromCsv: false };
  const linked = row.objects("identities").flatMap((identity, index) => {
    const provider = textOf(identity.provider);
    const subject = textOf(identity.user_id);
    const isOwn = subject === own.subject || (index === 0 && (row.data.isFromCsv || !subject));
    const { isFromCsv } = row.data;
    return isOwn ? [] : [{ provider: provider ?? textOf(identity.connection), subject, isFromCsv }];
  });
  return [own, ...linked];
}

function addPassword(person: Person, rows: readonly Hash[]): void {
  const hashes = new Set(rows.flatMap((row) => row.text("passwordHash") ?? []));
  if (hashes.size === 0) person.leave("password", "No file of hashes has this person's password.");
  for (const hash of hashes) person.addPassword(hash);
}

/** A linked sign-up whose address was never verified may be a stranger's. */
function addLinkedPassword(person: Person, rows: readonly Hash[]): void {
  const addresses = rows.map(addressOf);
  if (addresses.some(({ isVerified }) => isVerified === false)) {
    person.leave("password", "The password is of a linked sign-up whose address is not verified.");
  } else addPassword(person, rows);
  const own = person.record.email?.toLowerCase();
  if (addresses.some(({ address }) => address && address.toLowerCase() !== own)) {
    person.leave("address", "A linked sign-up has another address, which is not imported.");
  }
}

function addressOf(hash: Hash) {
  const identifier = hash.objects("identifiers").find(({ type }) => type === "email");
  return {
    address: hash.text("email") ?? textOf(identifier?.value),
    isVerified: hash.flag("email_verified") ?? flagOf(identifier?.verified),
  };
}

/** Takes from the file of hashes what the profile was exported without. */
function completeAddress(person: Person, profile: Profile, hash: Hash): void {
  const { address, isVerified } = addressOf(hash);
  const email = person.record.email ?? address;
  if (email?.toLowerCase() !== address?.toLowerCase()) return;
  const stated = profile.text("email") ? profile.flag("email_verified") : undefined;
  person.set({ email, emailVerified: stated ?? isVerified ?? false });
}
