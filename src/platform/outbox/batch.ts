import { and, eq, inArray, type SQLWrapper } from "drizzle-orm";
import { now } from "../../lib/clock.ts";
import { logFault, rootCause } from "../../lib/log.ts";
import { OUTBOX } from "../../rules/limits.ts";
import { OUTBOX_KINDS, type OutboxKindName } from "../../rules/outbox-kinds.ts";
import { type Database, listed, retryWrite, type Statement } from "../db/database.ts";
import { outbox } from "../db/schema.ts";
import type { Services } from "../services.ts";
import type { Budget } from "./budget.ts";
import type { Report, Slice, Task } from "./handler.ts";

// The life of a batch of tasks: they are leased, carried out, and then deleted or put off.

export interface Attempt extends Partial<Report> {
  readonly task: Task;
  /** A large job has `progressed` after any slice but its last. A task is `skipped` for lack of time. */
  readonly outcome: "done" | "progressed" | "failed" | "skipped";
  readonly took: number;
}

export function kindsByPriority({ outboxHandlers }: Services): OutboxKindName[] {
  return OUTBOX_KINDS.toSorted((a, b) => outboxHandlers[a].priority - outboxHandlers[b].priority);
}

/**
 * The statement that takes tasks. They stop being due in the same write, so no other run finds them,
 * and they are due again by themselves if this one is cut off.
 */
export function lease(db: Database, ids: SQLWrapper) {
  return db
    .update(outbox)
    .set({ dueAt: now() + OUTBOX.lease })
    .where(inArray(outbox.id, ids))
    .returning();
}

/** Carries out leased tasks, and records what became of each. */
export async function deliverBatch(
  services: Services,
  tasks: readonly Task[],
  budget: Budget,
): Promise<Attempt[]> {
  const attempts: Attempt[] = [];
  for (const kind of kindsByPriority(services)) {
    const ofKind = tasks.filter((task) => task.kind === kind);
    if (ofKind.length > 0) attempts.push(...(await attemptAll(services, kind, ofKind, budget)));
  }
  const records = attempts.flatMap((attempt) => attempt.records ?? []);
  const [first, ...rest] = [...settlementOf(services, attempts), ...records];
  if (first) {
    budget.spend({ queries: 1 });
    await retryWrite(() => services.db.batch([first, ...rest]));
  }
  return attempts;
}

export function reportFailure(services: Services, error: unknown): void {
  logFault(services, "An outbox task failed and will be tried again", error);
}

async function attemptAll(
  services: Services,
  kind: OutboxKindName,
  tasks: readonly Task[],
  budget: Budget,
): Promise<Attempt[]> {
  const { load, atOnce, queries, batchQueries = 1 } = services.outboxHandlers[kind];
  budget.spend({ tasks: tasks.length, queries: batchQueries + queries * tasks.length });
  const deliver = await load()
    .then((handler) => handler(services, tasks))
    .catch((error: unknown) => reportFailure(services, error));

  // An outage fails every task alike, and the log of one invocation is capped.
  const faults = new Map<string, unknown>();
  async function attempt(task: Task): Promise<Omit<Attempt, "task" | "took">> {
    if (!deliver) return { outcome: "failed" };
    if (services.outboxBudget.timeLeft <= 0) return { outcome: "skipped" };
    try {
      const result = await deliver(task);
      if (result && "records" in result)
        return { ...result, outcome: result.retryAt === undefined ? "done" : "failed" };
      if (result) await commitSlice(services.db, task, result);
      return { outcome: result?.next === undefined ? "done" : "progressed" };
    } catch (error) {
      faults.set(rootCause(error), error);
      return { outcome: "failed" };
    }
  }

  const attempts: Attempt[] = [];
  const waiting = tasks.values();
  const workers = Array.from({ length: Math.min(atOnce, tasks.length) }, async () => {
    for (const task of waiting) {
      const startedAt = now();
      const result = await attempt(task);
      attempts.push({ ...result, task, took: now() - startedAt });
    }
  });
  await Promise.all(workers);
  for (const error of faults.values()) reportFailure(services, error);
  return attempts;
}

function commitSlice(db: Database, { id }: Task, { writes, next }: Slice) {
  const progress =
    next === undefined
      ? db.delete(outbox).where(eq(outbox.id, id))
      : db
          .update(outbox)
          .set({ payload: next, failures: 0, dueAt: now() })
          .where(eq(outbox.id, id));
  return db.batch([progress, ...writes]);
}

function settlementOf({ db, outboxHandlers }: Services, attempts: readonly Attempt[]): Statement[] {
  const alike = Map.groupBy(attempts, ({ outcome, task, retryAt }) =>
    outcome === "failed" ? `${task.kind} ${task.failures} ${retryAt}` : outcome,
  );
  return [...alike.values()].flatMap((group): Statement[] => {
    const [first] = group;
    if (!first || first.outcome === "progressed") return [];
    const isInGroup = inArray(outbox.id, listed(group.map(({ task }) => task.id)));
    if (first.outcome === "done") return [db.delete(outbox).where(isInGroup)];

    // A task whose lease has passed to someone else is theirs to put off.
    const leases = listed([...new Set(group.map(({ task }) => task.dueAt))]);
    const isStillLeased = and(isInGroup, inArray(outbox.dueAt, leases));
    const failures = first.task.failures + 1;
    const dueAt = first.retryAt ?? now() + outboxHandlers[first.task.kind].retryAfter(failures);
    const retry = first.outcome === "failed" ? { failures, dueAt } : { dueAt: now() };
    return [db.update(outbox).set(retry).where(isStillLeased)];
  });
}
