import { and, eq } from "drizzle-orm";
import type { Database } from "../../platform/db/database.ts";
import { applications, subjects } from "../../platform/db/schema.ts";
import { sectorKey } from "./sector-key.ts";

/**
 * The account that an application knows by this subject. A subject of another sector finds nobody.
 */
export async function findBySubject(db: Database, applicationId: string, subject: string) {
  const [found] = await db
    .select({ accountId: subjects.accountId })
    .from(subjects)
    .innerJoin(applications, eq(applications.id, applicationId))
    .where(and(eq(subjects.subject, subject), eq(subjects.sectorKey, sectorKey)));
  return found?.accountId;
}
