import type { Database } from "./db/database.ts";
import { realm } from "./db/schema.ts";
import { requireSameJurisdiction } from "./object-jurisdiction.ts";
import type { Settings } from "./settings.ts";

// Whoever calls a ledger needs the realm's epoch, so reading the epoch also checks that the ledgers
// are still in the same jurisdiction.

/** The query for `epochIn`, which can go in a batch with other reads. */
export function selectRealm(db: Database) {
  const { epoch, objectJurisdiction } = realm;
  return db.select({ epoch, objectJurisdiction }).from(realm);
}

export function epochIn(
  [row]: Awaited<ReturnType<typeof selectRealm>>,
  settings: Settings,
): number {
  requireSameJurisdiction(settings, row);
  return row?.epoch ?? 0;
}

export async function readEpoch({ db, settings }: { db: Database; settings: Settings }) {
  return epochIn(await selectRealm(db), settings);
}
