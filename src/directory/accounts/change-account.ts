import { and, eq, inArray, isNotNull, notExists, type SQL, sql } from "drizzle-orm";
import type { SQLiteUpdateSetSource } from "drizzle-orm/sqlite-core";
import {
  type Database,
  isConstraintFailure,
  listed,
  nextVersionOf,
  onlyIf,
  type Statement,
  unindexed,
} from "../../platform/db/database.ts";
import {
  accessKeys,
  accounts,
  blocks,
  completedSteps,
  emails,
  erasedIdentities,
  exchanges,
  factors,
  grants,
  identities,
  invitations,
  ledgers,
  members,
  outbox,
  passkeys,
  passwords,
  recoveryCodes,
  subjects,
  unverifiedEmails,
} from "../../platform/db/schema.ts";
import { enqueueStanding } from "../../platform/outbox/enqueue.ts";
import { type Delivery, deliverFor } from "../../platform/outbox/outbox.ts";
import type { Services } from "../../platform/services.ts";
import { perProfileClaim } from "../../rules/claims.ts";
import { Refusal } from "../../rules/errors.ts";
import type { StandingKind } from "../../rules/outbox-kinds.ts";
import {
  findBlockingOrganizations,
  selectBlockingOrganizations,
} from "../organizations/ownership.ts";
import { getAccount, isNotErased } from "./accounts.ts";
import { type Audience, lastAnnouncement, withdrawNotices } from "./announce.ts";
import { endBrowserSessionsOf } from "./end-browser-sessions.ts";
import { forgetMemberships } from "./forget-memberships.ts";
import { leavesAnOperator } from "./operators.ts";
import { watchForEvents } from "./user-events.ts";
import { retireUsernames } from "./usernames.ts";

export interface AccountChange {
  readonly fields?: Omit<SQLiteUpdateSetSource<typeof accounts>, "id" | "version" | "createdAt">;
  /**
   * If the condition does not hold, nothing is written, and the change throws a constraint failure.
   */
  readonly condition?: SQL | undefined;
  /**
   * Further writes that belong to the change. They run after the outbox rows for the account's
   * ledgers are written, so they may delete the record of those ledgers.
   */
  readonly writes?: readonly Statement[];
  /** Set when the change concerns this application alone, so that no other's ledgers are told. */
  readonly applicationId?: string | undefined;
  /** Set when the change concerns one sector, so that only this subject's ledgers are told. */
  readonly subject?: string | undefined;
  /** The kind of the pushes, if an older release would deliver the ordinary kind without the change. */
  readonly kind?: StandingKind | undefined;
}

/**
 * The one way to change an account's standing: a new version, outbox rows, then the push. Tasks that
 * `writes` add for the account are delivered too, and webhooks hear of whatever changed.
 */
export async function changeAccount(
  services: Services,
  accountId: string,
  { fields, condition, writes = [], applicationId, subject, kind }: AccountChange,
): Promise<Delivery> {
  const { db } = services;
  const isAffected = and(
    eq(ledgers.accountId, accountId),
    applicationId === undefined ? undefined : eq(unindexed(ledgers.applicationId), applicationId),
    subject === undefined ? undefined : eq(unindexed(ledgers.subject), subject),
  );
  const events = watchForEvents(db, { accountId, applicationId }, isAffected);
  const [, changed, ...results] = await db.batch([
    events.before,
    db
      .update(accounts)
      .set({ ...fields, version: onlyIf(condition, nextVersionOf(accounts.version)) })
      .where(isNotErased(accountId))
      .returning({ id: accounts.id }),
    ...enqueueStanding(db, isAffected, accountId, kind),
    ...writes,
    ...events.after,
    // Undelivered rows from earlier changes count too: once a subject is rotated, nothing else
    // leads to its old ledgers.
    db.select({ id: outbox.id }).from(outbox).where(eq(outbox.accountId, accountId)).limit(1),
  ]);
  if (changed.length === 0) throw new Refusal("AccountDeleted");
  const undelivered = results.at(-1);
  const hasNothingToDeliver = Array.isArray(undelivered) && undelivered.length === 0;
  return hasNothingToDeliver ? { pending: false } : deliverFor(services, { accountId });
}

/**
 * The writes by which one slice of a large job has these accounts' standing pushed again, after a
 * change to their domain's policy.
 */
export function reviseAccounts(db: Database, accountIds: readonly string[], lane: string) {
  return [
    db
      .update(accounts)
      .set({ version: nextVersionOf(accounts.version) })
      .where(inArray(accounts.id, listed(accountIds))),
    ...enqueueStanding(db, inArray(ledgers.accountId, listed(accountIds)), lane, "policyStanding"),
  ];
}

interface Terms {
  /**
   * Set to refuse the change if no operator would be left. The admin API needs no such guard, since
   * its token works without an account.
   */
  readonly keepsAnOperator?: boolean;
}

export const STATUS_EVENTS = { ACTIVE: "account.enabled", DISABLED: "account.disabled" } as const;

export type SettableStatus = keyof typeof STATUS_EVENTS;

/** Disabling also ends the account's browser sessions, so that their applications are told. */
export function statusWrites(db: Database, accountId: string, status: SettableStatus | undefined) {
  return status === "DISABLED" ? endBrowserSessionsOf(db, accountId) : [];
}

export async function setAccountStatus(
  services: Services,
  accountId: string,
  status: SettableStatus,
  { keepsAnOperator }: Terms = {},
) {
  const account = await getAccount(services.db, accountId);
  const writes = statusWrites(services.db, accountId, status);
  const condition = keepsAnOperator ? leavesAnOperator(services, accountId) : undefined;
  const change = { fields: { status }, condition, writes };
  const delivery = await changeAccount(services, accountId, change).catch((error: unknown) => {
    throw condition && isConstraintFailure(error) ? new Refusal("LastOperator") : error;
  });
  services.audit.record(STATUS_EVENTS[status], { accountId });
  return { ...account, status, ...delivery };
}

/**
 * Erases an account, and drops its waiting notices. A person who erases their own gets a last one,
 * whose tasks hold the addresses until it is sent. Asking again only finishes what is still pending.
 */
export async function eraseAccount(
  services: Services,
  accountId: string,
  owner?: Audience,
  { keepsAnOperator }: Terms = {},
): Promise<Delivery> {
  const { db } = services;
  if ((await getAccount(db, accountId)).status === "DELETED") {
    await db.batch(leftoverErasure(db, accountId));
    return deliverFor(services, { accountId });
  }
  const erasure = erasureOf(services, accountId, owner);
  const condition = and(
    erasure.condition,
    keepsAnOperator ? leavesAnOperator(services, accountId) : undefined,
  );
  const change = { ...erasure, condition };
  const delivery = await changeAccount(services, accountId, change).catch(
    async (error: unknown) => {
      if (!isConstraintFailure(error)) throw error;
      const blocking = await findBlockingOrganizations(db, accountId);
      if (keepsAnOperator && blocking.length === 0) throw new Refusal("LastOperator");
      const organizations = blocking.map(({ anchor }) => anchor);
      throw new Refusal("AccountOwnsLiveOrganizations", { fields: { organizations } });
    },
  );
  services.audit.record("account.deleted", { accountId });
  return delivery;
}

/** An earlier release, which serves during a deploy or after a rollback, erases none of these. */
function leftoverErasure(db: Database, accountId: string): [Statement, ...Statement[]] {
  return [
    db.update(accounts).set({ username: null, renamedAt: null }).where(eq(accounts.id, accountId)),
    ...retireUsernames(db, accountId),
    ...forgetMemberships(db, accountId),
    db.delete(blocks).where(eq(blocks.accountId, accountId)),
    db.delete(unverifiedEmails).where(eq(unverifiedEmails.accountId, accountId)),
  ];
}

function erasureOf(services: Services, accountId: string, owner?: Audience): AccountChange {
  const { db } = services;
  const owned = [
    emails,
    unverifiedEmails,
    passkeys,
    identities,
    factors,
    recoveryCodes,
    passwords,
    completedSteps,
    subjects,
    grants,
    ledgers,
    blocks,
    exchanges,
    members,
  ];
  const addresses = db
    .select({ address: emails.address })
    .from(emails)
    .where(eq(emails.accountId, accountId));
  const tombstones = db
    .select({ tombstone: sql<string>`${identities.tombstone}`.as("tombstone") })
    .from(identities)
    .where(and(eq(identities.accountId, accountId), isNotNull(identities.tombstone)));
  return {
    condition: notExists(selectBlockingOrganizations(db, accountId)),
    fields: {
      status: "DELETED",
      alias: null,
      ...perProfileClaim(() => null),
      renamedAt: null,
      locale: null,
      signedOutAt: null,
      passkeyOfferSkippedAt: null,
      passkeysRemovedAt: null,
    },
    writes: [
      ...(owner ? lastAnnouncement(services, owner) : [withdrawNotices(db, accountId)]),
      ...endBrowserSessionsOf(db, accountId),
      db.insert(erasedIdentities).select(tombstones).onConflictDoNothing(),
      db
        .update(accessKeys)
        .set({ name: null, lastUsedAt: null })
        .where(eq(accessKeys.accountId, accountId)),
      ...forgetMemberships(db, accountId),
      db.delete(invitations).where(inArray(invitations.address, addresses)),
      ...retireUsernames(db, accountId),
      ...owned.map((table) => db.delete(table).where(eq(table.accountId, accountId))),
    ],
  };
}
