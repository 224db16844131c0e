import { and, eq, inArray, is, or, SQL, type SQLWrapper, sql } from "drizzle-orm";
import { now } from "../../lib/clock.ts";
import {
  type OutboxKindName,
  STANDING_KINDS,
  type StandingKind,
} from "../../rules/outbox-kinds.ts";
import { type Database, unindexed } from "../db/database.ts";
import { ledgers, outbox, webhooks } from "../db/schema.ts";

// The statements that add tasks. Each belongs in the batch that makes the change.

type Text = string | SQLWrapper;

interface NewTask {
  readonly kind: OutboxKindName;
  readonly lane: Text;
  /** The ledger that the task concerns, if any. A table that has these columns will do. */
  readonly about?: Readonly<Record<"applicationId" | "subject" | "accountId", Text>>;
  readonly sid?: Text;
  /** Any value that JSON can hold, or the SQL that gives its text. */
  readonly payload?: unknown;
}

/** A task's columns, for an `insert … select` that adds one task for each row that it finds. */
export function taskColumns(task: NewTask) {
  const { kind, lane, about, sid } = task;
  return {
    id: sql`null`.as("id"),
    kind: sql`${kind}`.as("kind"),
    applicationId: sql`${about?.applicationId ?? ""}`.as("application_id"),
    subject: sql`${about?.subject ?? ""}`.as("subject"),
    accountId: sql`${about?.accountId ?? ""}`.as("account_id"),
    failures: sql`0`.as("failures"),
    dueAt: sql`${now()}`.as("due_at"),
    sid: sql`${sid ?? null}`.as("sid"),
    lane: sql`${lane}`.as("lane"),
    payload: sql`${payloadOf(task)}`.as("payload"),
    createdAt: sql`${now()}`.as("created_at"),
  };
}

/** The kinds whose call to a ledger can end sessions that a webhook is to hear of. */
const ENDING_KINDS: readonly OutboxKindName[] = [...STANDING_KINDS, "logout"];

/** The payload of a task of those kinds, if its application has a webhook. It saves the handler a query. */
export const REPORTS_ENDINGS = "reportsEndings";

function payloadOf({ kind, about, payload }: NewTask): SQL | string | null {
  if (payload !== undefined) return is(payload, SQL) ? payload : JSON.stringify(payload);
  if (!about || !ENDING_KINDS.includes(kind)) return null;
  return sql`iif(${hasWebhooks(about.applicationId)}, ${JSON.stringify(REPORTS_ENDINGS)}, null)`;
}

export function hasWebhooks(applicationId: Text): SQL {
  return sql`exists (select 1 from ${webhooks} where ${eq(webhooks.applicationId, applicationId)})`;
}

/** A condition on a row of `outbox`: it is in its account's lane, or in none, as the first release's are. */
export const isInOwnLane = sql`${unindexed(outbox.lane)} in (${outbox.accountId}, '')`;

/** Adds one task for each matching ledger. */
export function enqueueForLedgers(db: Database, task: NewTask, which: SQL | undefined) {
  const columns = taskColumns({ ...task, about: ledgers });
  return db.insert(outbox).select(db.select(columns).from(ledgers).where(which));
}

/**
 * Gives each matching ledger one waiting push of this kind. An earlier row is replaced and not
 * reused, because whoever holds it may have read the old standing, and will delete it by its id. A row
 * in an organization's lane stays, since a request answers by whether that lane is empty.
 */
export function enqueueStanding(
  db: Database,
  which: SQL | undefined,
  lane: string,
  kind: StandingKind = "standing",
) {
  const owners = db.select({ id: ledgers.accountId }).from(ledgers).where(which);
  const names = db
    .select({ applicationId: ledgers.applicationId, subject: ledgers.subject })
    .from(ledgers)
    .where(which);
  const isReplaced = and(
    inArray(outbox.accountId, owners),
    eq(unindexed(outbox.kind), kind),
    or(isInOwnLane, eq(unindexed(outbox.lane), lane)),
    sql`(${outbox.applicationId}, ${outbox.subject}) in ${names}`,
  );
  return [
    db.delete(outbox).where(isReplaced),
    enqueueForLedgers(db, { kind, lane }, which),
  ] as const;
}

/** Starts a large job in a lane of its own. A job that is still under way there starts again. */
export function startJob(db: Database, job: NewTask & { readonly lane: string }) {
  const values = Object.values(taskColumns(job)).map((column) => column.sql);
  return [
    db.delete(outbox).where(and(eq(outbox.kind, job.kind), eq(outbox.lane, job.lane))),
    db.insert(outbox).select(sql`select ${sql.join(values, sql`, `)}`),
  ] as const;
}
