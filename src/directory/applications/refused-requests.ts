import { and, desc, eq, gt, inArray, lt, lte, notInArray, sql } from "drizzle-orm";
import { now } from "../../lib/clock.ts";
import { logFault } from "../../lib/log.ts";
import { perIsolate } from "../../lib/per-isolate.ts";
import { quoteSafely } from "../../lib/safe-quote.ts";
import type { Database } from "../../platform/db/database.ts";
import { applications, refusedRequests } from "../../platform/db/schema.ts";
import type { Services } from "../../platform/services.ts";
import { TEMPLATE_ANCHOR } from "../../rules/fields.ts";
import { REFUSED_REQUESTS, SWEEP_BATCH } from "../../rules/limits.ts";
import { MendableRefusal, type Mismatch } from "../../rules/mendable.ts";

// An application's recent refused requests. Anyone can cause one, so an isolate limits its writes,
// and the write itself limits the rows.

export type RefusedRequest = typeof refusedRequests.$inferSelect;

interface Entry {
  readonly anchor: string;
  readonly mismatch: Mismatch;
  readonly value: string;
}

/** The mismatches of a self-registered client that the template would mend. No others are kept. */
const OF_TEMPLATE: readonly Mismatch[] = [
  "deviceRule",
  "scope",
  "resourceScope",
  "resource",
  "detailsType",
];

const newWindow = () => ({ since: now(), count: 0, byAnchor: new Map<string, Entry[]>() });
const recentWrites = perIsolate(newWindow);

/** Stores an error if it is a mendable refusal. The request's answer does not wait for the write. */
export function recordRefusedRequest(services: Services, error: unknown): void {
  if (!(error instanceof MendableRefusal)) return;
  const { application, mismatch, sent, note = "" } = error.facts;
  if (application.selfRegistered && !OF_TEMPLATE.includes(mismatch)) return;
  const entry = {
    anchor: application.selfRegistered ? TEMPLATE_ANCHOR : application.anchor,
    mismatch,
    value: sent === undefined ? note : quoteSafely(sent, REFUSED_REQUESTS.length),
  };
  if (!claimWrite(services, entry)) return;
  services.waitUntil(
    store(services, entry).catch((fault: unknown) =>
      logFault(services, "A refused request was not stored", fault),
    ),
  );
}

export function listRefusedRequests(db: Database, applicationId: string) {
  const { at } = refusedRequests;
  const isRecent = gt(at, now() - REFUSED_REQUESTS.keptFor);
  return db
    .select()
    .from(refusedRequests)
    .where(and(eq(refusedRequests.applicationId, applicationId), isRecent))
    .then((rows) => rows.sort((one, other) => other.at - one.at));
}

export async function sweepRefusedRequests(db: Database): Promise<void> {
  const rowid = sql`rowid`;
  const past = db
    .select({ rowid })
    .from(refusedRequests)
    .where(lte(refusedRequests.at, now() - REFUSED_REQUESTS.keptFor));
  await db.delete(refusedRequests).where(inArray(rowid, past.limit(SWEEP_BATCH)));
}

/**
 * Whether this isolate may write the entry now. An application's first entry in a window is always
 * written, so that a flood in the name of other applications cannot leave its list empty.
 */
function claimWrite(services: Services, entry: Entry): boolean {
  const { window, perMismatch, writesPerIsolate } = REFUSED_REQUESTS;
  const recent = recentWrites(services);
  if (now() - recent.since >= window) Object.assign(recent, newWindow());
  const own = recent.byAnchor.get(entry.anchor) ?? [];
  if (own.length > 0 && recent.count >= writesPerIsolate) return false;
  const alike = own.filter(({ mismatch }) => mismatch === entry.mismatch);
  if (alike.length >= perMismatch || alike.some(({ value }) => value === entry.value)) return false;
  recent.byAnchor.set(entry.anchor, [...own, entry]);
  recent.count++;
  return true;
}

/**
 * Writes nothing if the application is gone, or if its mismatch has had its share of the window from
 * any isolate. Otherwise the entry replaces the oldest of its mismatch.
 */
async function store({ db, requestId }: Services, entry: Entry): Promise<void> {
  const { window, perMismatch } = REFUSED_REQUESTS;
  const { applicationId, mismatch, value, at } = refusedRequests;
  const isNamed = eq(applications.anchor, entry.anchor);
  const isAlike = and(
    eq(applicationId, db.select({ id: applications.id }).from(applications).where(isNamed)),
    eq(mismatch, entry.mismatch),
  );
  const latest = { at: now(), requestId };
  const inWindow = db.$count(refusedRequests, and(isAlike, gt(at, latest.at - window)));
  const row = db
    .select({
      applicationId: applications.id,
      mismatch: sql`${entry.mismatch}`.as("mismatch"),
      value: sql`${entry.value}`.as("value"),
      at: sql`${latest.at}`.as("at"),
      requestId: sql`${requestId}`.as("request_id"),
    })
    .from(applications)
    .where(and(isNamed, lt(inWindow, perMismatch)));
  const newest = db.select({ value }).from(refusedRequests).where(isAlike).orderBy(desc(at));
  await db.batch([
    db
      .insert(refusedRequests)
      .select(row)
      .onConflictDoUpdate({
        target: [applicationId, mismatch, value],
        set: latest,
        setWhere: lte(at, latest.at - window),
      }),
    db.delete(refusedRequests).where(and(isAlike, notInArray(value, newest.limit(perMismatch)))),
  ]);
}
