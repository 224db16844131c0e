import { and, eq, isNotNull, ne, notExists, type SQL, sql } from "drizzle-orm";
import { type Database, unindexed } from "../../platform/db/database.ts";
import { ledgers, subjects } from "../../platform/db/schema.ts";

/**
 * Removes the attributes of some users of a deleted application, before their rows in `ledgers` go.
 * Someone who also uses another application of the sector keeps theirs.
 */
export function forgetAttributes(
  db: Database,
  { applicationId, sectorKey }: { applicationId: string; sectorKey?: string | undefined },
  whichUsers: SQL,
) {
  const leaving = db
    .select({ accountId: ledgers.accountId, subject: ledgers.subject })
    .from(ledgers)
    .where(whichUsers);
  const usesAnother = and(
    eq(ledgers.accountId, subjects.accountId),
    eq(unindexed(ledgers.subject), subjects.subject),
    ne(ledgers.applicationId, applicationId),
    sql`(select other.sector from applications other where other.id = ${ledgers.applicationId}) = ${subjects.sectorKey}`,
  );
  return db
    .update(subjects)
    .set({ attributes: null })
    .where(
      and(
        sql`(${subjects.accountId}, ${subjects.subject}) in ${leaving}`,
        sectorKey === undefined ? undefined : eq(unindexed(subjects.sectorKey), sectorKey),
        isNotNull(subjects.attributes),
        notExists(db.select({ subject: ledgers.subject }).from(ledgers).where(usesAnother)),
      ),
    );
}
