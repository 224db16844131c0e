import { and, eq, isNull } from "drizzle-orm";
import type { Database } from "../db/database.ts";
import { applications } from "../db/schema.ts";
import { now } from "../lib/clock.ts";

/** From this write on, people's grants and subjects hold the application in its organization and sector. */
export function markFirstSignIn(db: Database, applicationId: string) {
  return db
    .update(applications)
    .set({ firstSignInAt: now() })
    .where(and(eq(applications.id, applicationId), isNull(applications.firstSignInAt)));
}
