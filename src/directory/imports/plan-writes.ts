import { and, eq, exists, inArray, isNull, ne, notExists, sql } from "drizzle-orm";
import { now } from "../../lib/clock.ts";
import { randomId } from "../../lib/ids.ts";
import {
  type Database,
  listed,
  nextVersionOf,
  onlyIf,
  type Statement,
  unindexed,
} from "../../platform/db/database.ts";
import { insertRows } from "../../platform/db/insert-rows.ts";
import {
  accounts,
  applications,
  blocks,
  emails,
  grants,
  groupMembers,
  groups,
  importedIds,
  ledgers,
  subjects,
  unverifiedEmails,
} from "../../platform/db/schema.ts";
import { enqueueStanding, startJob } from "../../platform/outbox/enqueue.ts";
import type { Deployment } from "../../platform/services.ts";
import { IMPORTED, OPERATORS_WORD } from "../../rules/address-trust.ts";
import { perProfileClaim } from "../../rules/claims.ts";
import { foldGroupName } from "../../rules/groups.ts";
import { type NewAccount, planAccounts } from "../accounts/register.ts";
import { sectorKeyOf } from "../accounts/sector-key.ts";
import { holdUsernames } from "../accounts/usernames.ts";
import type { ApplicationRow } from "../applications/documents.ts";
import { markFirstSignIn } from "../applications/first-sign-in.ts";
import { insertCredentials } from "./credentials.ts";
import { importedGrant } from "./imported-grant.ts";
import type { Plan } from "./judge-records.ts";
import type { Holders } from "./read-holders.ts";

interface Batch {
  readonly application: ApplicationRow;
  readonly plans: readonly Plan[];
  readonly holders: Holders;
  /** The lane of the pushes to the ledgers of accounts that existed. */
  readonly lane: string;
}

/**
 * The writes of one batch, whose number does not grow with its records. They fail a constraint if
 * anything that the plans rest on has changed, and none of them raises a webhook's event or a notice.
 */
export async function planWrites(
  deployment: Deployment,
  batch: Batch,
): Promise<[Statement, ...Statement[]]> {
  const { db } = deployment;
  const created = batch.plans.filter(({ isNew }) => isNew);
  const unverified = created.flatMap(({ accountId, person: { unverifiedAddress: address } }) =>
    address ? [{ accountId, address }] : [],
  );
  return [
    markFirstSignIn(db, batch.application.id),
    ...(await planAccounts(deployment, created.map(toNewAccount))),
    insertRows(db, unverifiedEmails, unverified),
    ...(await insertCredentials(deployment, created)),
    ...(await reviseExisting(deployment, batch)),
    ...giveSubjects(db, batch),
    ...giveAccess(db, batch),
    ...addToGroups(db, batch),
    ...noteViews(db, batch),
  ];
}

/** Whether a session that an account already has must hear of the plan. */
export function changesStanding({ isNew, fills = {}, blocks }: Plan): boolean {
  return !isNew && (blocks || Object.values(fills).some(Boolean));
}

function isUnmoved({ id, organization, sector }: ApplicationRow) {
  return and(
    eq(applications.id, id),
    eq(applications.organization, organization),
    sector === null ? isNull(applications.sector) : eq(applications.sector, sector),
  );
}

function toNewAccount({ accountId, person }: Plan): NewAccount {
  const { firstName, lastName, username, locale, createdAt, emailsInDoubt = [] } = person;
  return {
    id: accountId,
    status: person.disabled ? "DISABLED" : "ACTIVE",
    firstName,
    lastName,
    username,
    isUsernameShared: true,
    locale,
    createdAt,
    addresses: person.addresses.map((address) => ({
      address,
      provedBy: emailsInDoubt.includes(address) ? OPERATORS_WORD : IMPORTED,
    })),
    identities: person.identities.map((identity) => ({ ...identity, label: identity.label ?? "" })),
  };
}

/** Fails if one of the accounts has been erased, or has lost its address or gained a username. */
async function reviseExisting(deployment: Deployment, { plans, lane }: Batch) {
  const { db } = deployment;
  const existing = plans.filter(({ isNew }) => !isNew);
  const entries = existing.map(({ accountId, foundBy, fills }) => ({
    accountId,
    foundBy,
    ...fills,
  }));
  const field = (name: string) => sql`json_each.value ->> ${name}`;
  const hasAddress = db
    .select({ address: emails.address })
    .from(emails)
    .where(and(eq(emails.address, field("foundBy")), eq(emails.accountId, accounts.id)));
  const isAsJudged = and(
    ne(accounts.status, "DELETED"),
    sql`(${field("foundBy")} is null or ${exists(hasAddress)})`,
    sql`(${field("username")} is null or ${accounts.username} is null)`,
  );
  const named = existing.flatMap(({ accountId, fills, person }) => {
    const username = fills && person.username;
    return username ? [{ accountId, username, wasShared: true }] : [];
  });
  const changed = existing.filter(changesStanding).map(({ accountId }) => accountId);
  return [
    db
      .update(accounts)
      .set({
        ...perProfileClaim((claim) => sql`coalesce(${accounts[claim]}, ${field(claim)})`),
        version: onlyIf(isAsJudged, nextVersionOf(accounts.version)),
      })
      .from(sql`json_each(${JSON.stringify(entries)})`)
      .where(eq(accounts.id, field("accountId"))),
    ...(await holdUsernames(deployment, named)),
    ...enqueueStanding(db, inArray(ledgers.accountId, listed(changed)), lane, "groupStanding"),
  ];
}

function giveSubjects(db: Database, { application, plans, holders }: Batch) {
  const given = plans
    .filter(({ givesSubject }) => givesSubject)
    .map(({ accountId, person: { id, attributes } }) => ({ accountId, subject: id, attributes }));
  // The address is noted too, since a newer export may have the same person under another id.
  const settled = plans.flatMap(({ person: { id, addresses, withoutSubject }, blocks }) => {
    const address = withoutSubject ? undefined : holders.addressHashes.get(addresses[0] ?? "");
    const block = blocks ? holders.blockHashes.get(id) : undefined;
    return [holders.idHashes.get(id), address, block].flatMap((hash) => (hash ? { hash } : []));
  });
  const sectorKey = sectorKeyOf(application);
  // Every plan has a row in `imported_ids`, so this fails the batch if the application has moved or gone.
  const place = db.select({ id: applications.id }).from(applications).where(isUnmoved(application));
  const namesakes = db
    .select({ id: applications.id })
    .from(applications)
    .where(
      and(
        inArray(applications.anchor, listed(given.map(({ subject }) => subject))),
        eq(unindexed(applications.organization), application.organization),
      ),
    );
  return [
    insertRows(db, subjects, given, {
      sectorKey: onlyIf(notExists(namesakes), sectorKey),
      importedAt: now(),
    }),
    insertRows(db, importedIds, settled, {
      sectorKey: onlyIf(exists(place), sectorKey),
    }).onConflictDoNothing(),
  ];
}

/** A row in `ledgers` makes someone a user. The object that it names is made by their first sign-in. */
function giveAccess(db: Database, { application, plans }: Batch) {
  const shared = { applicationId: application.id };
  const users = plans
    .filter(({ givesAccess }) => givesAccess)
    .map((plan) => ({ ...plan, ...importedGrant(application.configuration, plan) }));
  const granted = users.map(({ accountId, decisions, permissions }) => ({
    accountId,
    decisions,
    permissions,
  }));
  const known = users.map(({ accountId, person, foundBy, decisions }) => ({
    accountId,
    subject: person.id,
    givenAddress: decisions.email === "GRANTED" ? (foundBy ?? person.addresses[0]) : undefined,
  }));
  const blocked = plans.filter((plan) => plan.blocks).map(({ accountId }) => ({ accountId }));
  return [
    insertRows(db, grants, granted, shared).onConflictDoNothing(),
    insertRows(db, ledgers, known, shared).onConflictDoNothing(),
    insertRows(db, blocks, blocked, { ...shared, blockedAt: now() }).onConflictDoNothing(),
  ];
}

/** Without the new users' views on record, a webhook would hear of a change that it cannot see. */
function noteViews(db: Database, { application, holders, lane }: Batch) {
  const payload = { applicationId: application.id };
  return holders.hasWebhooks ? startJob(db, { kind: "webhookViews", lane, payload }) : [];
}

function addToGroups(db: Database, { application, plans, holders }: Batch) {
  const missing = new Map<string, { id: string; name: string; foldedName: string }>();
  const idOf = (name: string) => {
    const foldedName = foldGroupName(name);
    const known = holders.groups.get(foldedName) ?? missing.get(foldedName);
    if (known) return known.id;
    const id = randomId();
    missing.set(foldedName, { id, name, foldedName });
    return id;
  };
  const bySubject = plans
    .filter(({ givesSubject }) => givesSubject)
    .flatMap(({ person }) =>
      person.groups.map((name) => ({ groupId: idOf(name), subject: person.id })),
    );
  const byAddress = plans
    .filter(({ isNew }) => isNew)
    .flatMap(({ person }) => person.groupsByAddress)
    .map(({ name, email }) => ({ groupId: idOf(name), address: email }));
  const made = { organization: application.organization, createdAt: now() };
  const member = { ...made, id: sql`lower(hex(randomblob(16)))` };
  const namer = { sectorKey: sectorKeyOf(application), applicationId: application.id };
  return [
    insertRows(db, groups, [...missing.values()], { ...made, description: "" }),
    insertRows(db, groupMembers, bySubject, { ...member, ...namer }),
    insertRows(db, groupMembers, byAddress, member).onConflictDoNothing(),
  ];
}
