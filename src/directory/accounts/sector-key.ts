import { sql } from "drizzle-orm";
import { applications } from "../../platform/db/schema.ts";

/** The key under which an application's subjects are stored: its named sector, or else its own id. */
export const sectorKey = sql<string>`coalesce(${applications.sector}, ${applications.id})`;

/** `sectorKey` for an application that has been read. */
export function sectorKeyOf({ id, sector }: { id: string; sector: string | null }): string {
  return sector ?? id;
}
