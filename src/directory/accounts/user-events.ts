import { and, eq, exists, gt, inArray, not, or, type SQL, type SQLWrapper, sql } from "drizzle-orm";
import { randomId } from "../../lib/ids.ts";
import { type Database, type Statement, unindexed } from "../../platform/db/database.ts";
import {
  accounts,
  blocks,
  grants,
  ledgers,
  outbox,
  subjects,
  webhookDeliveries,
  webhookUsers,
} from "../../platform/db/schema.ts";
import { hasWebhooks, taskColumns } from "../../platform/outbox/enqueue.ts";
import type { UserEvent, WebhookEvent } from "../../rules/webhooks.ts";

// The statements that write a `userEvent` task in a change's own batch, for each application that
// knows the person and has a webhook. An application knows the people whom `ledgers` lists for it.

const KIND = "userEvent";

/** The columns that name one application's user. A table that has them will do. */
type User = Readonly<Record<"applicationId" | "subject" | "accountId", SQLWrapper>>;

/** The write that raises an event for each matching ledger. */
export function enqueueUserEvent(
  db: Database,
  which: SQL | undefined,
  event: UserEvent | SQL,
  lane?: string,
) {
  const columns = taskColumns({
    kind: KIND,
    lane: lane ?? ledgers.accountId,
    about: ledgers,
    payload: event,
  });
  const isHeard = and(which, hasWebhooks(ledgers.applicationId));
  return db.insert(outbox).select(db.select(columns).from(ledgers).where(isHeard));
}

/**
 * The write that has each matching user's view compared with what their application last saw. It can
 * stand anywhere in the change's batch, since the comparison is made later.
 */
export function enqueueViewChecks(db: Database, which: SQL | undefined, lane: string) {
  return enqueueUserEvent(db, which, { id: randomId(), type: "user.updated" }, lane);
}

/**
 * The statements that go around a change to an account. The first notes each user's state, and the
 * others name the event by how it differs afterwards. So no change can forget its event, and a change
 * that does nothing raises none.
 */
export function watchForEvents(
  db: Database,
  { accountId, applicationId }: { accountId: string; applicationId: string | undefined },
  which: SQL | undefined,
): { before: Statement; after: Statement[] } {
  const id = randomId();
  const state = sql`json_object('id', ${id}, 'isDisabled', ${isDisabled(db, ledgers)}, 'withdrawnAt', ${withdrawnAt(db, ledgers)})`;
  const isOfChange = and(
    eq(outbox.accountId, accountId),
    eq(unindexed(outbox.kind), KIND),
    sql`${outbox.payload} ->> 'id' = ${id}`,
  );
  const type = sql`case
    when not ${isKnown(db, outbox)} then ${named("user.deleted")}
    when ${withdrawnAt(db, outbox)} is not ${outbox.payload} ->> 'withdrawnAt' then ${named("grant.withdrawn")}
    when ${isDisabled(db, outbox)} = ${outbox.payload} ->> 'isDisabled' then ${named("user.updated")}
    when ${outbox.payload} ->> 'isDisabled' then ${named("user.enabled")}
    else ${named("user.disabled")} end`;
  const naming = db
    .update(outbox)
    .set({ payload: sql`json_object('id', ${id}, 'type', ${type})` })
    .where(isOfChange);
  // A subject belongs to a whole sector, so a change within one application ends none.
  const forgetting = applicationId === undefined ? forgetEnded(db, accountId, isOfChange) : [];
  return { before: enqueueUserEvent(db, which, state), after: [naming, ...forgetting] };
}

/** The writes that remove what webhooks hold about the subjects that a change has ended. */
function forgetEnded(db: Database, accountId: string, isOfChange: SQL | undefined) {
  const ended = db
    .select({ applicationId: outbox.applicationId, subject: outbox.subject })
    .from(outbox)
    .where(and(isOfChange, not(isKnown(db, outbox))));
  const { applicationId, subject, status } = webhookDeliveries;
  const endedSubjects = sql`(select subject from ${ended})`;
  const isOfEnded = sql`(${unindexed(applicationId)}, ${unindexed(subject)}) in ${ended}`;
  return [
    db
      .update(webhookDeliveries)
      .set({ session: null, subject: sql`iif(${status} = 'delivered', null, ${subject})` })
      .where(and(inArray(subject, endedSubjects), isOfEnded)),
    db
      .delete(webhookUsers)
      .where(and(eq(webhookUsers.accountId, accountId), not(isKnown(db, webhookUsers)))),
  ];
}

interface SignIn {
  readonly applicationId: string;
  /** Selects the person's row of `subjects`. */
  readonly isSigningIn: SQL | undefined;
  /** The address that this sign-in gives the application, if any. */
  readonly givenAddress: SQLWrapper;
}

/**
 * The writes by which a sign-in makes a person known to an application, or known again after a
 * withdrawal. They go before the write that records the ledger, and are safe to repeat.
 */
export function introduceUser(db: Database, { applicationId, isSigningIn, givenAddress }: SignIn) {
  const { accountId, subject } = subjects;
  const user = { applicationId: sql`${applicationId}`, subject, accountId };
  const returnedAfter = db
    .select({ at: webhookUsers.returnedAfter })
    .from(webhookUsers)
    .where(and(eq(webhookUsers.applicationId, applicationId), eq(webhookUsers.subject, subject)));
  const isReturning = gt(withdrawnAt(db, user), sql`coalesce(${returnedAfter}, 0)`);
  const earlierAddress = db
    .select({ address: ledgers.givenAddress })
    .from(ledgers)
    .where(and(eq(ledgers.applicationId, applicationId), eq(ledgers.subject, subject)));
  const givesAnotherAddress = sql`${givenAddress} != coalesce(${earlierAddress}, '')`;
  const isNew = not(isKnown(db, user));
  const type = sql`iif(${isNew}, ${named("user.created")}, ${named("user.updated")})`;
  const payload = sql`json_object('id', ${randomId()}, 'type', ${type})`;
  const event = db
    .select(taskColumns({ kind: KIND, lane: accountId, about: user, payload }))
    .from(subjects)
    .where(
      and(isSigningIn, hasWebhooks(applicationId), or(isNew, isReturning, givesAnotherAddress)),
    );
  const returning = db
    .select({
      applicationId: user.applicationId.as("application_id"),
      subject,
      accountId,
      viewHash: sql`null`.as("view_hash"),
      version: sql`0`.as("version"),
      returnedAfter: withdrawnAt(db, user).as("returned_after"),
    })
    .from(subjects)
    .where(and(isSigningIn, isReturning));
  return [
    db.insert(outbox).select(event),
    db
      .insert(webhookUsers)
      .select(returning)
      .onConflictDoUpdate({
        target: [webhookUsers.applicationId, webhookUsers.subject],
        set: { returnedAfter: sql`excluded.returned_after` },
      }),
  ];
}

/**
 * A condition on a row of `subjects`: nothing since a sign-in was approved has made it void. A void
 * one must introduce nobody, or an application could redeem an old code to learn a rotated subject.
 */
export function isStillApproved(db: Database, applicationId: string, approvedAt: number): SQL {
  const withdrawal = withdrawnAt(db, { ...subjects, applicationId: sql`${applicationId}` });
  return sql`max(coalesce(${subjects.rotatedAt}, 0), coalesce(${withdrawal}, 0)) <= ${approvedAt}`;
}

/** Whether the application still knows the person by this subject. */
export function isKnown(db: Database, user: Omit<User, "accountId">): SQL {
  const isTheirs = and(
    eq(ledgers.applicationId, user.applicationId),
    eq(ledgers.subject, user.subject),
  );
  return exists(db.select({ subject: ledgers.subject }).from(ledgers).where(isTheirs));
}

/** An application is told alike of a disabled account and of its own block. */
function isDisabled(db: Database, { accountId, applicationId }: User): SQL {
  const disabled = db
    .select({ id: accounts.id })
    .from(accounts)
    .where(and(eq(accounts.id, accountId), eq(accounts.status, "DISABLED")));
  const blocked = db
    .select({ id: blocks.accountId })
    .from(blocks)
    .where(and(eq(blocks.accountId, accountId), eq(blocks.applicationId, applicationId)));
  return sql`(${exists(disabled)} or ${exists(blocked)})`;
}

function withdrawnAt(db: Database, { accountId, applicationId }: User): SQL {
  const isTheirs = and(eq(grants.accountId, accountId), eq(grants.applicationId, applicationId));
  return sql`${db.select({ at: grants.withdrawnAt }).from(grants).where(isTheirs)}`;
}

function named(type: WebhookEvent): SQL {
  return sql`${type}`;
}
