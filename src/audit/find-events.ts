import { and, desc, eq, gte, lt, type SQL, sql } from "drizzle-orm";
import { type Database, unindexed } from "../db/database.ts";
import { badCursor, type Page, type PageRequest, toPage } from "../db/page.ts";
import { auditEvents } from "../db/schema.ts";

export type StoredEvent = typeof auditEvents.$inferSelect;

export interface EventQuery extends PageRequest {
  readonly event?: string | undefined;
  readonly organization?: string | undefined;
  readonly application?: string | undefined;
  readonly accountId?: string | undefined;
  /** From this instant, and up to that one. */
  readonly since?: number | undefined;
  readonly until?: number | undefined;
}

const FILTERS = ["accountId", "organization", "event", "application"] as const;

/** The filters that an index serves together, the narrowest first. */
const INDEXES: readonly (readonly (typeof FILTERS)[number][])[] = [
  ["accountId"],
  ["application", "event"],
  ["organization", "event"],
  ["application"],
  ["organization"],
  ["event"],
];

export const NEWEST_FIRST = [desc(auditEvents.at), desc(auditEvents.id)];

export async function listAuditEvents(db: Database, query: EventQuery): Promise<Page<StoredEvent>> {
  const rows = await db
    .select()
    .from(auditEvents)
    .where(matching(query))
    .orderBy(...NEWEST_FIRST)
    .limit(query.limit + 1);
  return toPage(rows, query, { cursor: cursorOf, item: (row) => row });
}

export function matching(query: EventQuery): SQL | undefined {
  const { at, id } = auditEvents;
  const indexed = INDEXES.find((filters) => filters.every((filter) => query[filter])) ?? [];
  const filters = FILTERS.map((filter) => {
    const column = indexed.includes(filter)
      ? sql`${auditEvents[filter]}`
      : unindexed(auditEvents[filter]);
    return query[filter] ? eq(column, query[filter]) : undefined;
  });
  const [lastAt, lastId] = readCursor(query.cursor);
  // One upper bound, since SQLite would start from either of two and not always from the lower.
  const before = Math.min(query.until ?? Number.MAX_SAFE_INTEGER, lastAt + 1);
  return and(
    ...filters,
    gte(at, query.since ?? 0),
    lt(at, before),
    sql`(${unindexed(at)}, ${unindexed(id)}) < (${lastAt}, ${lastId})`,
  );
}

export function cursorOf({ at, id }: Pick<StoredEvent, "at" | "id">): string {
  return `${at}.${id}`;
}

function readCursor(cursor: string | undefined): [at: number, id: number] {
  if (cursor === undefined) return [Number.MAX_SAFE_INTEGER - 1, 0];
  const [, at, id] = /^(\d{1,15})\.(\d{1,15})$/.exec(cursor) ?? [];
  if (!at || !id) throw badCursor();
  return [Number(at), Number(id)];
}
