import { and, eq, exists, inArray, or, sql } from "drizzle-orm";
import { type Database, listed, unindexed } from "../../platform/db/database.ts";
import {
  accounts,
  applications,
  connectors,
  emails,
  grants,
  groupMembers,
  groups,
  identities,
  importedIds,
  ledgers,
  passkeys,
  subjects,
  unverifiedEmails,
  usernames,
  webhooks,
} from "../../platform/db/schema.ts";
import { derivationKey, keyedHash } from "../../platform/keys/derivation-key.ts";
import type { Deployment } from "../../platform/services.ts";
import { foldGroupName } from "../../rules/groups.ts";
import type { ImportedIdentity } from "../../rules/import-record.ts";
import { sectorKeyOf } from "../accounts/sector-key.ts";
import { usernameHash } from "../accounts/usernames.ts";
import type { ApplicationRow } from "../applications/documents.ts";
import type { Person } from "./clean-record.ts";

/** Who already has whatever a batch's records name. Judging adds what each record takes. */
export type Holders = Awaited<ReturnType<typeof readHolders>>;

/** An account that a record names, as the application's sector knows it. */
export type KnownAccount = Awaited<ReturnType<typeof selectAccounts>>[number];

export function identityKey({ provider, subject }: ImportedIdentity): string {
  return `${provider} ${subject}`;
}

/** Names a group's member, who is a subject or an address. */
export function memberKey(groupId: string, kind: "subject" | "address", name: string): string {
  return `${groupId} ${kind} ${name}`;
}

/** Two batches of reads, however many people there are. */
export async function readHolders(
  deployment: Deployment,
  application: ApplicationRow,
  people: readonly Person[],
) {
  const { db } = deployment;
  const sectorKey = sectorKeyOf(application);
  const ids = people.map(({ id }) => id);
  const names = people.flatMap(({ username }) => username ?? []);
  await derivationKey(deployment);
  const idHashes = await hashEach(ids, (id) => keyedHash(deployment, "imported id", sectorKey, id));
  const addressHashes = await hashEach(people.flatMap(addressesOf), (address) =>
    keyedHash(deployment, "imported address", sectorKey, address),
  );
  const blocked = people.filter((person) => person.blocked || person.disabled).map(({ id }) => id);
  const blockHashes = await hashEach(blocked, (id) =>
    keyedHash(deployment, "imported block", application.id, id),
  );
  const nameHashes = await hashEach(names, (name) => usernameHash(deployment, name));
  const found = await readNamed(db, application, people, {
    ids: [...idHashes.values(), ...addressHashes.values(), ...blockHashes.values()],
    usernames: [...nameHashes.values()],
  });
  const inSector = found.subjects.filter((row) => row.sectorKey === sectorKey);
  const owners = [...inSector, ...found.addresses, ...found.unverified].map(
    ({ accountId }) => accountId,
  );
  const known = await selectAccounts(db, application, owners);
  const settled = new Set(found.importedIds.map(({ hash }) => hash));
  const taken = new Map(found.usernames.map(({ hash, accountId }) => [hash, accountId]));

  return {
    idHashes,
    addressHashes,
    /** A block holds in one application, and so each of a sector's applications has its own hash. */
    blockHashes,
    nameHashes,
    /** The hashes of the ids, addresses and blocks that earlier imports had. */
    settled,
    /** The account that each username's hash is held for, which is null after an erasure. */
    usernames: taken,
    subjects: new Map(inSector.map(({ subject, accountId }) => [subject, accountId])),
    inOtherSectors: Map.groupBy(
      found.subjects.filter((row) => row.sectorKey !== sectorKey),
      ({ subject }) => subject,
    ),
    accounts: new Map(known.map((account) => [account.id, account])),
    addresses: new Map(found.addresses.map(({ address, ...owner }) => [address, owner])),
    unverified: new Map(found.unverified.map(({ address, accountId }) => [address, accountId])),
    identities: new Map(found.identities.map((row) => [identityKey(row), row.accountId])),
    passkeys: new Set(found.passkeys.map(({ id }) => id)),
    groups: new Map(found.groups.map(({ foldedName, ...group }) => [foldedName, group])),
    members: new Set([
      ...found.bySubject.map(({ groupId, name }) => memberKey(groupId, "subject", name ?? "")),
      ...found.byAddress.map(({ groupId, name }) => memberKey(groupId, "address", name ?? "")),
    ]),
    connectors: found.connectors.map(({ anchor }) => anchor),
    hasWebhooks: found.webhooks.length > 0,
    anchors: new Set(found.anchors.map(({ anchor }) => anchor)),
  };
}

function addressesOf({ addresses, unverifiedAddress }: Person): readonly string[] {
  return unverifiedAddress ? [unverifiedAddress] : addresses;
}

async function hashEach(values: readonly string[], hashOf: (value: string) => Promise<string>) {
  return new Map(
    await Promise.all(values.map(async (value) => [value, await hashOf(value)] as const)),
  );
}

async function readNamed(
  db: Database,
  application: ApplicationRow,
  people: readonly Person[],
  hashes: { ids: string[]; usernames: string[] },
) {
  const { organization } = application;
  const all = (valuesOf: (person: Person) => readonly string[]) =>
    listed([...new Set(people.flatMap(valuesOf))]);
  const ids = all(({ id }) => [id]);
  const addresses = all(addressesOf);
  const pairs = people.flatMap((it) => it.identities.map((one) => [one.provider, one.subject]));
  const groupNames = all((it) =>
    [...it.groups, ...it.groupsByAddress.map(({ name }) => name)].map(foldGroupName),
  );
  const rows = await db.batch([
    db
      .select({
        subject: subjects.subject,
        sectorKey: subjects.sectorKey,
        accountId: subjects.accountId,
      })
      .from(subjects)
      .where(inArray(subjects.subject, ids)),
    db
      .select({ hash: importedIds.hash })
      .from(importedIds)
      .where(
        and(
          eq(importedIds.sectorKey, sectorKeyOf(application)),
          inArray(importedIds.hash, listed(hashes.ids)),
        ),
      ),
    db
      .select({ address: emails.address, accountId: emails.accountId, provedBy: emails.provedBy })
      .from(emails)
      .where(inArray(emails.address, addresses)),
    db.select().from(unverifiedEmails).where(inArray(unverifiedEmails.address, addresses)),
    db
      .select({
        provider: identities.provider,
        subject: identities.subject,
        accountId: identities.accountId,
      })
      .from(identities)
      .where(
        sql`(${identities.provider}, ${identities.subject}) in (select value ->> 0, value ->> 1 from json_each(${JSON.stringify(pairs)}))`,
      ),
    db
      .select({ id: passkeys.id })
      .from(passkeys)
      .where(
        inArray(
          passkeys.id,
          all((it) => it.passkeys.map(({ id }) => id)),
        ),
      ),
    db
      .select()
      .from(usernames)
      .where(inArray(usernames.hash, listed(hashes.usernames))),
    db
      .select({ id: groups.id, foldedName: groups.foldedName, connectorId: groups.connectorId })
      .from(groups)
      .where(and(eq(groups.organization, organization), inArray(groups.foldedName, groupNames))),
    db
      .select({ anchor: connectors.anchor })
      .from(connectors)
      .where(eq(connectors.organization, organization)),
    db
      .select({ anchor: applications.anchor })
      .from(applications)
      .where(
        and(
          inArray(applications.anchor, ids),
          eq(unindexed(applications.organization), organization),
        ),
      ),
    db.select({ id: webhooks.id }).from(webhooks).where(eq(webhooks.applicationId, application.id)),
    db
      .select({ groupId: groupMembers.groupId, name: groupMembers.subject })
      .from(groupMembers)
      .where(
        and(
          eq(groupMembers.sectorKey, sectorKeyOf(application)),
          inArray(
            groupMembers.subject,
            all(({ id, groups }) => (groups.length > 0 ? [id] : [])),
          ),
        ),
      ),
    db
      .select({ groupId: groupMembers.groupId, name: groupMembers.address })
      .from(groupMembers)
      .where(
        and(
          inArray(
            groupMembers.address,
            all((it) => it.groupsByAddress.map(({ email }) => email)),
          ),
          eq(unindexed(groupMembers.organization), organization),
        ),
      ),
  ]);
  return {
    subjects: rows[0],
    importedIds: rows[1],
    addresses: rows[2],
    unverified: rows[3],
    identities: rows[4],
    passkeys: rows[5],
    usernames: rows[6],
    groups: rows[7],
    connectors: rows[8],
    anchors: rows[9],
    webhooks: rows[10],
    bySubject: rows[11],
    byAddress: rows[12],
  };
}

function selectAccounts(db: Database, application: ApplicationRow, ids: readonly string[]) {
  const { id, firstName, lastName, username } = accounts;
  const grant = db
    .select({ id: grants.accountId })
    .from(grants)
    .where(and(eq(grants.accountId, id), eq(grants.applicationId, application.id)));
  const ledger = db
    .select({ id: ledgers.accountId })
    .from(ledgers)
    .where(and(eq(ledgers.applicationId, application.id), eq(ledgers.subject, subjects.subject)));
  return db
    .select({
      id,
      firstName,
      lastName,
      username,
      isDisabled: sql`${eq(accounts.status, "DISABLED")}`.mapWith(Boolean),
      subject: subjects.subject,
      attributes: subjects.attributes,
      importedAt: subjects.importedAt,
      /** Someone who withdrew the application's access still counts, so no import gives it back. */
      isUser: sql`${or(exists(grant), exists(ledger))}`.mapWith(Boolean),
    })
    .from(accounts)
    .leftJoin(
      subjects,
      and(eq(subjects.accountId, id), eq(subjects.sectorKey, sectorKeyOf(application))),
    )
    .where(inArray(id, listed(ids)));
}
