import { and, eq, lte } from "drizzle-orm";
import { now } from "../../lib/clock.ts";
import type { OutboxKindName } from "../../rules/outbox-kinds.ts";
import type { Database } from "../db/database.ts";
import { outbox } from "../db/schema.ts";
import type { Services } from "../services.ts";
import { deliverBatch, kindsByPriority, lease } from "./batch.ts";
import type { Budget } from "./budget.ts";
import { listDueLanes } from "./due-lanes.ts";
import { FairShare } from "./lanes.ts";

/** The lanes of each kind in which nothing got through, which wait until all other work is done. */
type FailingLanes = Map<OutboxKindName, Set<string>>;

/** Delivers whatever is due, for as long as the cron run's budget lasts. */
export async function deliverDue(services: Services): Promise<void> {
  const failing: FailingLanes = new Map();
  while (await deliverEachKind(services, failing));
  if (failing.size > 0) while (await deliverEachKind(services, undefined));
}

/**
 * Gives each kind, in order of priority, up to half of the budget that is left, so that urgent work
 * goes first and a backlog of it starves no other kind. Says whether any task was taken.
 */
async function deliverEachKind(services: Services, failing: FailingLanes | undefined) {
  const { db, outboxBudget: budget } = services;
  if (budget.room === 0) return false;
  const listDue = () => {
    budget.spend({ queries: 1 });
    return listDueLanes(db);
  };
  let due = await listDue();
  // A lane's later kinds wait for its earlier ones, so a job adds tasks no faster than they go out.
  const unfinished = new Set<string>();
  let taken = 0;
  for (const kind of kindsByPriority(services)) {
    const lanes = due
      .filter((it) => it.kind === kind && !unfinished.has(it.lane))
      .filter((it) => !failing?.get(kind)?.has(it.lane))
      .map(({ lane }) => lane);
    const share = new FairShare(lanes);
    const ofKind = await deliverKind(services, { kind, share, budget: budget.half(), failing });
    taken += ofKind;
    for (const lane of share.openLanes) unfinished.add(lane);
    // The tasks that were just added would otherwise wait behind less urgent ones.
    if (ofKind > 0 && services.outboxHandlers[kind].addsTasks) due = await listDue();
  }
  return taken > 0;
}

interface KindShare {
  readonly kind: OutboxKindName;
  readonly share: FairShare;
  readonly budget: Budget;
  readonly failing: FailingLanes | undefined;
}

async function deliverKind(services: Services, { kind, share, budget, failing }: KindShare) {
  const { atOnce } = services.outboxHandlers[kind];
  let taken = 0;
  for (;;) {
    const turns = share.deal(Math.min(atOnce, budget.room));
    const [first, ...rest] = [...turns].map(([lane, most]) =>
      leaseDue(services.db, kind, lane, most),
    );
    if (!first) return taken;
    budget.spend({ queries: 1 });
    const tasks = (await services.db.batch([first, ...rest])).flat();
    const attempts = await deliverBatch(services, tasks, budget);
    taken += tasks.length;

    for (const { task, took } of attempts) share.charge(task.lane, took);
    for (const [lane, most] of turns) {
      const outcomes = attempts.filter(({ task }) => task.lane === lane).map((it) => it.outcome);
      const isFailing = failing && outcomes.length > 0 && outcomes.every((it) => it === "failed");
      if (isFailing) failing.set(kind, (failing.get(kind) ?? new Set<string>()).add(lane));
      // A large job stops after each slice until the tasks that it added have had their turn.
      if (isFailing || outcomes.length < most || outcomes.includes("progressed")) share.close(lane);
    }
  }
}

function leaseDue(db: Database, kind: OutboxKindName, lane: string, most: number) {
  const isDue = and(eq(outbox.kind, kind), eq(outbox.lane, lane), lte(outbox.dueAt, now()));
  const ids = db.select({ id: outbox.id }).from(outbox).where(isDue).orderBy(outbox.dueAt);
  return lease(db, ids.limit(most));
}
