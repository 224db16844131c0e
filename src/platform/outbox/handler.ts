import type * as z from "zod";
import type { OutboxKindName } from "../../rules/outbox-kinds.ts";
import type { Statement } from "../db/database.ts";
import type { outbox } from "../db/schema.ts";
import type { Services } from "../services.ts";

export type Task = typeof outbox.$inferSelect;

/** One step of a large job. Its writes commit together with the job's progress. */
export interface Slice<Payload = unknown> {
  readonly writes: readonly Statement[];
  /** The payload from which the next slice starts. The last slice has none. */
  readonly next: Payload | undefined;
}

/** What came of a task that keeps its own record and its own schedule. */
export interface Report {
  /** Writes that commit together with the deletion or postponement of the task. */
  readonly records: readonly Statement[];
  /** Set when the task failed, and is to be tried again at this instant. */
  readonly retryAt?: number | undefined;
}

/**
 * Reads what a batch of tasks has in common, within the kind's `batchQueries`, and returns the function
 * that carries out each task. A task for which that function throws is tried again later. A fault can
 * make any task run twice.
 */
export type OutboxHandler = (
  services: Services,
  tasks: readonly Task[],
) => Promise<(task: Task) => Promise<Slice | Report | undefined>>;

export interface OutboxKind {
  /** The kind with the lowest number goes first. */
  readonly priority: number;
  /**
   * Whether a request waits for its own tasks before it answers. It then takes them even from a
   * cron run that holds them, so they must be harmless to repeat. Other tasks go out in the
   * background.
   */
  readonly isAwaited: boolean;
  /** How many tasks may be under way together. */
  readonly atOnce: number;
  /** The most D1 queries that one task makes. */
  readonly queries: number;
  /** The most D1 queries that the handler makes for a whole batch, if that is more than one. */
  readonly batchQueries?: number;
  /** Set when a task adds others that its request should also deliver in the background. */
  readonly addsTasks?: boolean;
  /** How long a task waits after it has failed this many times. */
  retryAfter(failures: number): number;
  /** The handler's code is loaded when a task first needs it. */
  load(): Promise<OutboxHandler>;
}

/** The entry point supplies the kinds, so the outbox imports no feature. */
export type OutboxHandlers = Readonly<Record<OutboxKindName, OutboxKind>>;

/** The handler of a large job. `nextSlice` only reads, and writes nothing itself. */
export function inSlices<Payload>(
  shape: z.ZodType<Payload>,
  nextSlice: (services: Services, payload: Payload, lane: string) => Promise<Slice<Payload>>,
): OutboxHandler {
  return async (services) => (task) => nextSlice(services, shape.parse(task.payload), task.lane);
}
