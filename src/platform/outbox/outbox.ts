import { and, eq, inArray, lte, notInArray, type SQL, sql } from "drizzle-orm";
import { now } from "../../lib/clock.ts";
import { OUTBOX } from "../../rules/limits.ts";
import type { OutboxKindName } from "../../rules/outbox-kinds.ts";
import { publishAuditEvents } from "../audit/audit-log.ts";
import { listed, unindexed } from "../db/database.ts";
import { outbox } from "../db/schema.ts";
import type { Services } from "../services.ts";
import { deliverBatch, kindsByPriority, lease, reportFailure } from "./batch.ts";

// A request delivers the tasks of its own change. The cron trigger drains whatever is left.

/** An account's tasks, perhaps in one application only, or a large job with the tasks that it adds. */
type Scope =
  | { readonly accountId: string; readonly applicationId?: string | undefined }
  | { readonly lane: string };

export interface Delivery {
  /** Whether some ledger has not heard yet. The cron trigger keeps trying. */
  readonly pending: boolean;
}

/**
 * Delivers a change before its request answers, with whatever earlier requests left in its scope.
 * Tasks that call other people's servers follow in the background. The change has committed, so this
 * never throws.
 */
export async function deliverFor(services: Services, scope: Scope): Promise<Delivery> {
  try {
    const { pending, hasOthersDue } = await deliverAwaited(services, scope);
    if (hasOthersDue) deliverInBackground(services, scope);
    return { pending };
  } catch (error) {
    reportFailure(services, error);
    return { pending: true };
  }
}

/** Delivers the due tasks of the kinds for which no request waits. */
export function deliverInBackground(services: Services, scope: Scope): void {
  const delivering = deliverOthers(services, scope)
    .catch((error: unknown) => reportFailure(services, error))
    .then(() => publishAuditEvents(services));
  services.waitUntil(delivering);
}

async function deliverAwaited(services: Services, scope: Scope) {
  const { db, outboxBudget: budget } = services;
  const kinds = kindsThat(services, { areAwaited: true });
  const undelivered: number[] = [];
  let hasOthersDue = false;
  for (;;) {
    const most = Math.min(OUTBOX.batch, budget.room);
    // Leases and retry times are passed over, since the answer says whether all have been delivered.
    const isUntried = and(within(scope, kinds), notInArray(outbox.id, listed(undelivered)));
    const next = selectIds(services, isUntried).orderBy(rankAmong(kinds), outbox.id);
    budget.spend({ queries: 1 });
    const [waiting, tasks, others] = await db.batch([
      selectIds(services, isUntried).limit(most + 1),
      lease(db, next.limit(most)),
      selectIds(services, isOtherAndDue(services, scope)).limit(1),
    ]);
    hasOthersDue ||= others.length > 0;

    const attempts = await deliverBatch(services, tasks, budget);
    for (const { task, outcome } of attempts)
      if (outcome === "failed" || outcome === "skipped") undelivered.push(task.id);
    // A slice of a large job, even its last, may have added tasks to the job's lane.
    const hasMore = waiting.length > most || ("lane" in scope && tasks.length > 0);
    if (!hasMore || most === 0) return { pending: hasMore || undelivered.length > 0, hasOthersDue };
  }
}

async function deliverOthers(services: Services, scope: Scope): Promise<void> {
  const { db, outboxBudget: budget } = services;
  while (budget.room > 0) {
    const most = Math.min(OUTBOX.batch, budget.room);
    budget.spend({ queries: 1 });
    const tasks = await lease(db, selectIds(services, isOtherAndDue(services, scope)).limit(most));
    await deliverBatch(services, tasks, budget);
    if (tasks.length === most) continue;
    const adding = tasks.filter(({ kind }) => services.outboxHandlers[kind].addsTasks);
    if (adding.length === 0) return;
    // A task about an account may have added others outside its lane, under that account.
    const accountIds = "lane" in scope ? adding.map(({ accountId }) => accountId) : [];
    for (const accountId of new Set(accountIds))
      if (accountId) await deliverOthers(services, { accountId });
  }
}

function selectIds({ db }: Services, where: SQL | undefined) {
  return db.select({ id: outbox.id }).from(outbox).where(where);
}

function isOtherAndDue(services: Services, scope: Scope) {
  const kinds = kindsThat(services, { areAwaited: false });
  return and(within(scope, kinds), lte(unindexed(outbox.dueAt), now()));
}

function kindsThat(services: Services, { areAwaited }: { areAwaited: boolean }) {
  return kindsByPriority(services).filter(
    (kind) => services.outboxHandlers[kind].isAwaited === areAwaited,
  );
}

function within(scope: Scope, kinds: readonly OutboxKindName[]) {
  if ("lane" in scope) return and(inArray(outbox.kind, kinds), eq(outbox.lane, scope.lane));
  const { accountId, applicationId } = scope;
  return and(
    eq(outbox.accountId, accountId),
    applicationId === undefined ? undefined : eq(outbox.applicationId, applicationId),
    inArray(unindexed(outbox.kind), [...kinds]),
  );
}

/** A value that sorts a task by the place of its kind in the list. */
function rankAmong(kinds: readonly OutboxKindName[]): SQL {
  return sql`instr(${JSON.stringify(kinds)}, json_quote(${outbox.kind}))`;
}
