import { sql } from "drizzle-orm";
import { applications } from "../../platform/db/schema.ts";

/** The key under which an application's subjects are stored: its named sector, or else its own id. */
export const sectorKey = sql<string>`coalesce(${applications.sector}, ${applications.id})`;
