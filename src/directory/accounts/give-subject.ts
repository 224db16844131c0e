import { eq, sql } from "drizzle-orm";
import type { Database } from "../../platform/db/database.ts";
import { accounts, applications, subjects } from "../../platform/db/schema.ts";
import { markFirstSignIn } from "../applications/first-sign-in.ts";
import { isNotErased } from "./accounts.ts";
import { newSubject } from "./handles.ts";
import { sectorKey } from "./sector-key.ts";

/**
 * The writes that give an account a subject in an application's sector, unless it has one already.
 */
export function giveSubject(db: Database, accountId: string, applicationId: string) {
  const subject = db
    .select({
      accountId: accounts.id,
      sectorKey: sectorKey.as("sector_key"),
      subject: sql`${newSubject()}`.as("subject"),
      rotatedAt: sql`null`.as("rotated_at"),
      attributes: sql`null`.as("attributes"),
      importedAt: sql`null`.as("imported_at"),
    })
    .from(accounts)
    .innerJoin(applications, eq(applications.id, applicationId))
    .where(isNotErased(accountId));
  return [
    markFirstSignIn(db, applicationId),
    db
      .insert(subjects)
      .select(subject)
      .onConflictDoNothing({ target: [subjects.accountId, subjects.sectorKey] }),
  ];
}
