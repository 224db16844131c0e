import { findLocale } from "../../i18n/languages.ts";
import { now } from "../../lib/clock.ts";
import { readUpstreamAddress } from "../../lib/email-address.ts";
import { describeProblems } from "../../lib/schema-problems.ts";
import { isPlainLine } from "../../lib/typed-text.ts";
import { relyingPartyId } from "../../platform/relying-party.ts";
import type { Deployment } from "../../platform/services.ts";
import type { Attributes } from "../../rules/attributes.ts";
import { Handle, VisibleName } from "../../rules/fields.ts";
import { foldGroupName, GroupName } from "../../rules/groups.ts";
import {
  type ImportedIdentity,
  type ImportedPasskey,
  ImportRecord,
  type LeftBehind,
  type RecordPart,
} from "../../rules/import-record.ts";
import {
  IMPORT_BATCH,
  MAX_ATTRIBUTES_BYTES,
  MAX_GROUPS_PER_MEMBER,
  MAX_HANDLE_LENGTH,
  PER_ACCOUNT,
} from "../../rules/limits.ts";
import { hashFault } from "../../rules/password-hashes.ts";
import { PROVIDERS } from "../../rules/providers.ts";
import { totpFault } from "../../rules/totp-credential.ts";
import { isGeneratedName, Username } from "../../rules/usernames.ts";
import { AttributesPatch } from "../users/attributes-patch.ts";

// The checks that need only the record. A value that fails one is left behind, and the rest stays.

/** A record whose every value can be stored. */
export interface Person
  extends Omit<ImportRecord, "email" | "emailVerified" | "otherEmails" | "attributes"> {
  /** The verified addresses, the primary one first. */
  readonly addresses: readonly string[];
  /** Only someone who has no verified address keeps an unverified one. */
  readonly unverifiedAddress: string | undefined;
  readonly identities: ImportedIdentity[];
  readonly passkeys: ImportedPasskey[];
  readonly groups: string[];
  readonly groupsByAddress: NonNullable<ImportRecord["groupsByAddress"]>;
  readonly attributes: Attributes | undefined;
}

export interface CleanedRecord {
  readonly id: string;
  /** There is none if the whole record is left behind. */
  readonly person?: Person;
  readonly leftBehind: readonly LeftBehind[];
}

/** Notes what is left behind, and returns nothing to put in its place. */
export type Leave = (what: RecordPart, reason: string) => undefined;

/** A subject stands in paths, where a URL parser would remove a segment of dots. */
const OldId = Handle.refine(isPlainLine, "must be one line of text")
  .refine((id) => id === id.trim(), "must not begin or end with a space")
  .refine((id) => id !== "." && id !== "..", "must be more than dots");

const SubjectRecord = ImportRecord.extend({ id: OldId });

export function cleanRecord(deployment: Deployment, sent: unknown): CleanedRecord {
  const parsed = SubjectRecord.safeParse(sent);
  if (!parsed.success) {
    const reason = `The record is malformed: ${describeProblems(parsed.error, "record")}.`;
    return { id: idIn(sent), leftBehind: [{ what: "record", reason }] };
  }
  const { email, emailVerified, otherEmails, ...record } = parsed.data;
  const leftBehind: LeftBehind[] = [];
  const leave: Leave = (what, reason) => void leftBehind.push({ what, reason });
  const unless = <Value>(what: RecordPart, value: Value, fault: string | undefined) =>
    fault ? leave(what, fault) : value;
  const { passwordHash: hash, totp } = record;
  const person: Person = {
    ...record,
    ...cleanAddresses(parsed.data, leave),
    ...cleanGroups(parsed.data, leave),
    firstName: cleanName(record.firstName, "first", leave),
    lastName: cleanName(record.lastName, "last", leave),
    username: cleanUsername(record.username, leave),
    locale: findLocale(deployment.options, record.locale)?.tag,
    createdAt: Math.min(record.createdAt ?? now(), now()),
    passwordHash: hash ? unless("password", hash, hashFault(hash)) : undefined,
    totp: totp && unless("factor", totp, totpFault(totp)),
    identities: cleanIdentities(record.identities ?? [], leave),
    passkeys: cleanPasskeys(deployment, record.passkeys ?? [], leave),
    attributes: cleanAttributes(record.attributes ?? {}, leave),
  };
  return { id: record.id, person, leftBehind };
}

function idIn(sent: unknown): string {
  const { data } = ImportRecord.pick({ id: true }).loose().safeParse(sent);
  return shortened(data?.id ?? "");
}

function shortened(text: string): string {
  return text.slice(0, MAX_HANDLE_LENGTH).toWellFormed();
}

function cleanAddresses({ email, emailVerified, otherEmails = [] }: ImportRecord, leave: Leave) {
  const read = (text: string | undefined) =>
    text?.trim()
      ? (readUpstreamAddress(text.trim()) ??
        // In a damaged row the text can be a secret, so the reason does not quote it.
        leave("address", "One of the record's addresses is not an email address."))
      : undefined;
  const first = read(email);
  const verified = [emailVerified ? first : undefined, ...otherEmails.map(read)];
  const addresses = [...new Set(verified.filter((address) => address !== undefined))];
  for (const address of addresses.splice(PER_ACCOUNT.addresses))
    leave("address", `${address} is past an account's ${PER_ACCOUNT.addresses} addresses.`);
  if (addresses.length === 0) return { addresses, unverifiedAddress: first };
  if (first && !addresses.includes(first))
    leave("address", `${first} was not verified, so a verified address takes its place.`);
  return { addresses, unverifiedAddress: undefined };
}

function cleanName(name: string | undefined, which: "first" | "last", leave: Leave) {
  if (!name?.trim()) return undefined;
  const { data, error } = VisibleName.safeParse(name);
  return error ? leave("name", `${describeProblems(error, `The ${which} name`)}.`) : data;
}

function cleanUsername(username: string | undefined, leave: Leave) {
  if (!username?.trim()) return undefined;
  const { data, error } = Username.safeParse(username);
  if (error) return leave("username", `${describeProblems(error, "The username")}.`);
  return isGeneratedName(data)
    ? leave("username", "The username has the form of one of Postern's own ids.")
    : data;
}

function cleanIdentities(sent: readonly ImportedIdentity[], leave: Leave): ImportedIdentity[] {
  const kept: ImportedIdentity[] = [];
  for (const identity of sent) {
    const { provider, subject } = identity;
    const ofProvider = kept.filter((other) => other.provider === provider);
    if (ofProvider.some((other) => other.subject === subject)) continue;
    if (!PROVIDERS.some(({ id }) => id === provider))
      leave("identity", `Postern has no provider ${shortened(provider)}.`);
    else if (!OldId.safeParse(subject).success)
      leave("identity", `The ${provider} identity has no usable id.`);
    else if (provider === "steam" && ofProvider.length > 0)
      leave("identity", "An account can have only one Steam id.");
    else if (kept.length === IMPORT_BATCH.identitiesPerRecord)
      leave("identity", `A ${provider} identity is past a record's ${kept.length}.`);
    else kept.push(identity);
  }
  return kept;
}

function cleanPasskeys({ settings }: Deployment, sent: readonly ImportedPasskey[], leave: Leave) {
  const kept: ImportedPasskey[] = [];
  for (const passkey of sent) {
    if (passkey.rpId !== relyingPartyId(settings))
      leave("passkey", `The passkey works only at ${shortened(passkey.rpId)}.`);
    else if (kept.length === PER_ACCOUNT.passkeys)
      leave("passkey", `A passkey is past an account's ${kept.length}.`);
    else if (!kept.some(({ id }) => id === passkey.id))
      kept.push({ ...passkey, name: VisibleName.safeParse(passkey.name).data });
  }
  return kept;
}

function cleanGroups({ groups = [], groupsByAddress = [] }: ImportRecord, leave: Leave) {
  const seen = new Set<string>();
  const clean = (sent: string, email = "") => {
    const { data: name, error } = GroupName.safeParse(sent);
    if (error) return leave("group", `${describeProblems(error, "A group's name")}.`);
    const key = `${email} ${foldGroupName(name)}`;
    if (seen.has(key)) return undefined;
    if (seen.size === MAX_GROUPS_PER_MEMBER)
      return leave("group", `${name} is past a person's ${MAX_GROUPS_PER_MEMBER} groups.`);
    seen.add(key);
    return name;
  };
  return {
    groups: groups.flatMap((name) => clean(name) ?? []),
    groupsByAddress: groupsByAddress.flatMap(({ name: sent, email }) => {
      const name = clean(sent, email);
      return name ? [{ name, email }] : [];
    }),
  };
}

function cleanAttributes(sent: Readonly<Record<string, unknown>>, leave: Leave) {
  let kept: Attributes | undefined;
  for (const [name, value] of Object.entries(sent)) {
    if (value === null || value === undefined) continue;
    const { error } = AttributesPatch.safeParse({ [name]: value });
    if (error) {
      leave("attribute", `${describeProblems(error, "attributes")}.`);
      continue;
    }
    const grown = { ...kept, [name]: value };
    if (new TextEncoder().encode(JSON.stringify(grown)).length <= MAX_ATTRIBUTES_BYTES)
      kept = grown;
    else leave("attribute", `${name} does not fit in ${MAX_ATTRIBUTES_BYTES} bytes of attributes.`);
  }
  return kept;
}
