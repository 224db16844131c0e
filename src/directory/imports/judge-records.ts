import { now } from "../../lib/clock.ts";
import { IMPORTED } from "../../rules/address-trust.ts";
import type { Claim, ProfileValues } from "../../rules/claims.ts";
import { foldGroupName } from "../../rules/groups.ts";
import type { RecordResult } from "../../rules/import-batch.ts";
import { newAccountId } from "../accounts/handles.ts";
import type { CleanedRecord, Leave, Person } from "./clean-record.ts";
import { joinNames, withheldNames } from "./joined-names.ts";
import { type Holders, identityKey, type KnownAccount, memberKey } from "./read-holders.ts";

// Decides what becomes of each record. A check and a write both report this decision.

/** What is to be written for one record. */
export interface Plan {
  /** The record, less whatever is left behind. */
  readonly person: Person;
  readonly accountId: string;
  readonly isNew?: true;
  /** The address by which an account that exists was found. */
  readonly foundBy?: string | undefined;
  /** The names that an account that exists lacks, and gets from the record. */
  readonly fills?: ProfileValues;
  /** The names of an account that exists which the application never had, and is not granted. */
  readonly withheld?: readonly Claim[];
  /** Whether the old id becomes the account's subject, with the record's groups and attributes. */
  readonly givesSubject?: boolean;
  /** Whether the person becomes one of the application's users. */
  readonly givesAccess?: boolean;
  readonly blocks: boolean;
}

type Decision =
  | { readonly outcome: "created" | "joined" | "unchanged"; readonly plan?: Plan | undefined }
  | { readonly outcome: "skipped"; readonly reason: string; readonly plan?: Plan | undefined };

export interface Judgement {
  readonly result: RecordResult;
  readonly plan?: Plan | undefined;
}

/** Where two records want one thing, a verified record wins, and then the one that was used last. */
export function judgeRecords(records: readonly CleanedRecord[], holders: Holders): Judgement[] {
  const isVerified = ({ person }: CleanedRecord) => Number(Boolean(person?.addresses.length));
  const usedAt = ({ person }: CleanedRecord) => person?.lastUsedAt ?? 0;
  const seen = new Set<string>();
  return records
    .map((record, index) => ({ ...record, index }))
    .sort((left, right) => isVerified(right) - isVerified(left) || usedAt(right) - usedAt(left))
    .map((record) => ({ index: record.index, ...judgeRecord(record, holders, seen) }))
    .sort((left, right) => left.index - right.index);
}

function judgeRecord(record: CleanedRecord, holders: Holders, seen: Set<string>): Judgement {
  const { id, person } = record;
  const leftBehind = [...record.leftBehind];
  if (!person) return { result: { id, outcome: "skipped", leftBehind, warnings: [] } };

  const decision = seen.has(id)
    ? skip("Another record has the same id.")
    : decide(person, holders, (what, reason) => void leftBehind.push({ what, reason }));
  seen.add(id);
  const { outcome, plan } = decision;
  if (decision.outcome === "skipped") {
    const whole = { what: "record", reason: decision.reason } as const;
    return { plan, result: { id, outcome, leftBehind: [whole], warnings: [] } };
  }
  const warnings = plan?.givesSubject ? linksOf(plan, holders) : [];
  const takenUsername = plan && takeUsername(plan, holders);
  return { plan, result: { id, outcome, leftBehind, warnings, takenUsername } };
}

function skip(reason: string, plan?: Plan): Decision {
  return { outcome: "skipped", reason, plan };
}

function decide(person: Person, holders: Holders, leave: Leave): Decision {
  const { id, withoutSubject, unverifiedAddress } = person;
  const earlier = holders.settled.has(holders.idHashes.get(id) ?? "");
  const blocks = person.blocked === true && !wasBlocked(person, holders);
  if (withoutSubject && earlier) return { outcome: "unchanged" };

  const bearer = holders.accounts.get(holders.subjects.get(id) ?? "");
  if (bearer && !withoutSubject) return revisit({ person, blocks }, bearer, holders, leave);
  // RFC 9068 §5: a token whose `sub` is a client's id would pass for that client's own.
  if (holders.anchors.has(id)) return skip("The id is also an application's client id.");

  const address = person.addresses[0] ?? unverifiedAddress ?? "";
  const held = holders.addresses.get(address);
  const owner = holders.accounts.get(held?.accountId ?? "");
  if (owner?.subject && !withoutSubject) {
    if (owner.importedAt) return skip(`The record ${owner.subject} has the same address.`);
    const plan = unverifiedAddress ? undefined : { person, accountId: owner.id, blocks };
    return skip("The address's account already has a subject in this sector, and keeps it.", plan);
  }
  if (earlier) return skip("An earlier import had this id, and its account has since been erased.");
  if (!withoutSubject && holders.settled.has(holders.addressHashes.get(address) ?? ""))
    return skip("An earlier import had this address, whose account was erased or gave it up.");

  if (!unverifiedAddress)
    return owner ? join(person, owner, holders, leave) : create(person, holders, leave);
  // An unverified address leads to an account only if its owner has proved it, and has no factor to show.
  if (owner && held?.provedBy === "EMAIL_VERIFICATION" && !person.totp && !person.passkeyIsFactor)
    return join(person, owner, holders, leave);
  const claimant = holders.accounts.get(holders.unverified.get(address) ?? "");
  if (!owner && !claimant) return create(person, holders, leave);
  if (claimant?.subject && !withoutSubject)
    return skip(`The record ${claimant.subject} has the same address.`);
  const reason = "The address was not verified, and another account has it.";
  if (person.identities.length === 0) return skip(reason);
  leave("address", reason);
  return create({ ...person, unverifiedAddress: undefined }, holders, leave);
}

/** No later import repeats a block, so lifting it holds. */
function wasBlocked({ id }: Person, holders: Holders): boolean {
  return holders.settled.has(holders.blockHashes.get(id) ?? "");
}

/** The id is already a subject in the sector, although perhaps only for another of its applications. */
function revisit(
  { person, blocks }: Pick<Plan, "person" | "blocks">,
  bearer: KnownAccount,
  holders: Holders,
  leave: Leave,
): Decision {
  const { addresses, unverifiedAddress, identities } = person;
  const owners = [
    ...[...addresses, unverifiedAddress ?? ""].map((it) => holders.addresses.get(it)?.accountId),
    holders.unverified.get(unverifiedAddress ?? ""),
    ...identities.map((identity) => holders.identities.get(identityKey(identity))),
  ];
  if (!owners.includes(bearer.id))
    return skip("The id is the subject of an account that has none of the record's addresses.");
  const plan = { person, accountId: bearer.id, blocks };
  if (bearer.isUser || person.notAUser)
    return { outcome: "unchanged", plan: blocks ? plan : undefined };
  const withheld = withheldNames(person, bearer, leave);
  leaveWhatTheSectorLacks(person, bearer, holders, leave);
  // As in `join`, a disabled record blocks an account that is not disabled itself.
  const standsIn = person.disabled === true && !bearer.isDisabled && !wasBlocked(person, holders);
  const access = { givesAccess: true, withheld, blocks: blocks || standsIn };
  return { outcome: "joined", plan: { ...plan, ...access } };
}

/** A sector's applications share groups and attributes, so writing them again could undo a removal. */
function leaveWhatTheSectorLacks(
  person: Person,
  bearer: KnownAccount,
  holders: Holders,
  leave: Leave,
): void {
  const because = "The sector already has this id, and an import does not change";
  const memberships = [
    ...person.groups.map((name) => [name, "subject", person.id] as const),
    ...person.groupsByAddress.map(({ name, email }) => [name, "address", email] as const),
  ];
  for (const [name, kind, member] of memberships) {
    const groupId = holders.groups.get(foldGroupName(name))?.id ?? "";
    if (!holders.members.has(memberKey(groupId, kind, member)))
      leave("group", `${because} its groups, so it does not join ${name}.`);
  }
  for (const [name, value] of Object.entries(person.attributes ?? {}))
    if (JSON.stringify(value) !== JSON.stringify(bearer.attributes?.[name]))
      leave("attribute", `${because} its attributes, so ${name} is not set.`);
}

function create(sent: Person, holders: Holders, leave: Leave): Decision {
  const keep = <Item>(items: readonly Item[], whyNot: (item: Item) => undefined | false) =>
    items.filter((item) => whyNot(item) === false);
  const addresses = keep(
    sent.addresses,
    (address) =>
      holders.addresses.has(address) && leave("address", `Another account has ${address}.`),
  );
  const identities = keep(
    sent.identities,
    (identity) =>
      holders.identities.has(identityKey(identity)) &&
      leave("identity", `Another account has the ${identity.provider} identity.`),
  );
  const passkeys = keep(
    sent.passkeys,
    ({ id }) => holders.passkeys.has(id) && leave("passkey", "Another account has the passkey."),
  );
  const hasAddress = addresses.length > 0 || sent.unverifiedAddress !== undefined;
  if (!hasAddress && identities.length + passkeys.length === 0)
    return skip("The record has no address, and no identity that is free, to sign in with.");

  const person: Person = {
    ...sent,
    ...usableGroups({ ...sent, addresses }, holders, leave),
    addresses,
    identities,
    passkeys,
    passwordHash:
      hasAddress || !sent.passwordHash
        ? sent.passwordHash
        : leave("password", "A password is entered with an address, and the account has none."),
    passkeyIsFactor:
      passkeys.length > 0 || !sent.passkeyIsFactor
        ? sent.passkeyIsFactor
        : leave("factor", "The second factor is a passkey, and none is imported."),
  };
  const accountId = newAccountId();
  for (const address of addresses)
    holders.addresses.set(address, { accountId, provedBy: IMPORTED });
  for (const identity of identities) holders.identities.set(identityKey(identity), accountId);
  for (const { id } of passkeys) holders.passkeys.add(id);
  if (person.unverifiedAddress) holders.unverified.set(person.unverifiedAddress, accountId);
  return { outcome: "created", plan: { ...bringIn(person, accountId, holders), isNew: true } };
}

/** An account that exists keeps its credentials, its status, and whichever names it has. */
function join(sent: Person, owner: KnownAccount, holders: Holders, leave: Leave): Decision {
  const because = "An account with this address exists, and an import does not change";
  const isOwn = (holder: string | undefined) => holder === owner.id;
  if (sent.passwordHash) leave("password", `${because} its password.`);
  if (sent.totp || sent.passkeyIsFactor) leave("factor", `${because} its second factors.`);
  if (sent.passkeys.length > 0) leave("passkey", `${because} its passkeys.`);
  for (const identity of sent.identities)
    if (!isOwn(holders.identities.get(identityKey(identity))))
      leave("identity", `${because} its identities, so ${identity.provider} is not linked.`);
  for (const address of sent.addresses)
    if (!isOwn(holders.addresses.get(address)?.accountId))
      leave("address", `${because} its addresses, so ${address} is not added.`);
  for (const { name } of sent.groupsByAddress)
    leave("group", `${because} the groups of its addresses, such as ${name}.`);

  const { fills, withheld } = joinNames(sent, owner, leave);
  const person: Person = {
    ...sent,
    ...usableGroups({ ...sent, groupsByAddress: [] }, holders, leave),
    username: withheld.includes("username") ? undefined : sent.username,
    blocked: sent.blocked || sent.disabled,
  };
  const foundBy = person.addresses[0] ?? person.unverifiedAddress;
  const plan = { ...bringIn(person, owner.id, holders), foundBy, fills, withheld };
  return { outcome: "joined", plan };
}

/** Notes that the account takes the id, for the records that are judged later. */
function bringIn(person: Person, accountId: string, holders: Holders): Plan {
  const givesSubject = !person.withoutSubject;
  const known = holders.accounts.get(accountId);
  holders.accounts.set(accountId, {
    firstName: null,
    lastName: null,
    isUser: true,
    isDisabled: false,
    attributes: null,
    subject: null,
    importedAt: null,
    ...known,
    username: known?.username ?? person.username ?? null,
    ...(givesSubject && { subject: person.id, importedAt: now() }),
    id: accountId,
  });
  const givesAccess = givesSubject && !person.notAUser;
  return { person, accountId, givesSubject, givesAccess, blocks: person.blocked === true };
}

function usableGroups(person: Person, holders: Holders, leave: Leave) {
  const isUsable = (name: string, namesPerson: boolean) => {
    const folded = foldGroupName(name);
    const isOfConnector =
      holders.groups.get(folded)?.connectorId ||
      holders.connectors.some((anchor) => folded.startsWith(`${anchor}/`));
    if (isOfConnector) return leave("group", `A connector decides the members of ${name}.`);
    return namesPerson || leave("group", `${name} names an id or an address that is not imported.`);
  };
  return {
    groups: person.groups.filter((name) => isUsable(name, !person.withoutSubject)),
    groupsByAddress: person.groupsByAddress.filter(({ name, email }) =>
      isUsable(name, person.addresses.includes(email)),
    ),
  };
}

/** Returns the username that the plan would give, if another account holds it. */
function takeUsername({ person, accountId, isNew, fills }: Plan, holders: Holders) {
  const username = isNew ? person.username : fills?.username;
  if (username === undefined) return undefined;
  const hash = holders.nameHashes.get(username) ?? "";
  if (holders.usernames.has(hash) && holders.usernames.get(hash) !== accountId) return username;
  holders.usernames.set(hash, accountId);
  return undefined;
}

function linksOf({ person, accountId }: Plan, holders: Holders): string[] {
  const others = holders.inOtherSectors.get(person.id) ?? [];
  if (others.length === 0) return [];
  return others.some((other) => other.accountId === accountId)
    ? ["The person has the same id in another sector, which links the two sectors."]
    : ["Someone else has this id in another sector, which could wrongly link the two sectors."];
}
