import { and, eq, notExists, type SQL } from "drizzle-orm";
import type { Database } from "../../platform/db/database.ts";
import { emails, unverifiedEmails } from "../../platform/db/schema.ts";

// An import can bring an address that the old provider never verified. Anyone may have typed it, so
// it is kept apart from `emails`, where no rule, claim or notice can find it.

export type UnverifiedAddress = typeof unverifiedEmails.$inferSelect;

/**
 * Belongs in each batch that gives an account an address. A row that stayed would count again once
 * the account gave the address up, and hand the account to the address's next reader.
 */
export function dropUnverifiedAddress(db: Database, { accountId, address }: UnverifiedAddress) {
  return db
    .delete(unverifiedEmails)
    .where(and(eq(unverifiedEmails.address, address), eq(unverifiedEmails.accountId, accountId)));
}

/** A condition on a row of `unverified_emails`: it has this address, which no account has verified. */
export function awaitsProof(db: Database, address: string): SQL | undefined {
  return and(
    eq(unverifiedEmails.address, address),
    notExists(db.select().from(emails).where(eq(emails.address, address))),
  );
}

/** Finds the imported account that whoever proves this address can claim. */
export async function findClaimableAccountId(
  db: Database,
  address: string,
): Promise<string | undefined> {
  const [row] = await db.select().from(unverifiedEmails).where(awaitsProof(db, address));
  return row?.accountId;
}
