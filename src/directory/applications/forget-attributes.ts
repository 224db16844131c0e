import { and, eq, inArray, isNotNull, ne, notExists, type SQL } from "drizzle-orm";
import { type Database, unindexed } from "../../platform/db/database.ts";
import { ledgers, subjects } from "../../platform/db/schema.ts";

/**
 * Removes the attributes of some users of a deleted application, before their rows in `ledgers` go.
 * Someone who also uses another application of the sector keeps theirs.
 */
export function forgetAttributes(db: Database, applicationId: string, whichUsers: SQL) {
  const leaving = db.select({ subject: ledgers.subject }).from(ledgers).where(whichUsers);
  const usesAnother = and(
    eq(ledgers.accountId, subjects.accountId),
    eq(unindexed(ledgers.subject), subjects.subject),
    ne(ledgers.applicationId, applicationId),
  );
  return db
    .update(subjects)
    .set({ attributes: null })
    .where(
      and(
        inArray(subjects.subject, leaving),
        isNotNull(subjects.attributes),
        notExists(db.select({ subject: ledgers.subject }).from(ledgers).where(usesAnother)),
      ),
    );
}
