import { and, eq, type SQL, type SQLWrapper, sql } from "drizzle-orm";
import { applications, subjects } from "../../platform/db/schema.ts";

/** The key under which an application's subjects are stored: its named sector, or else its own id. */
export const sectorKey = sql<string>`coalesce(${applications.sector}, ${applications.id})`;

/** `sectorKey` for an application that has been read. */
export function sectorKeyOf({ id, sector }: { id: string; sector: string | null }): string {
  return sector ?? id;
}

/** A condition on a row of `subjects`: an application knows a user by it. A subject alone can be in many sectors. */
export function isSubjectOf(
  user: Readonly<Record<"applicationId" | "subject", SQLWrapper | string>>,
): SQL | undefined {
  const sector = sql`(select coalesce(knower.sector, knower.id) from applications knower where knower.id = ${user.applicationId})`;
  return and(eq(subjects.subject, user.subject), eq(subjects.sectorKey, sector));
}
