import { and, eq, inArray, notExists, type SQL, sql } from "drizzle-orm";
import { type Database, listed } from "../../platform/db/database.ts";
import { emails, unverifiedEmails } from "../../platform/db/schema.ts";

// An import can bring an address that the old provider never verified. Anyone may have typed it, so
// it is kept apart from `emails`, where no rule, claim or notice can find it.

export type UnverifiedAddress = typeof unverifiedEmails.$inferSelect;

/**
 * One write for any number of new accounts, which follows theirs in the batch. It fails a constraint
 * if another account has one of the addresses unverified.
 */
export function insertUnverifiedAddresses(db: Database, rows: readonly UnverifiedAddress[]) {
  return db
    .insert(unverifiedEmails)
    .select(
      sql`select value ->> 'address', value ->> 'accountId' from json_each(${JSON.stringify(rows)})`,
    );
}

/** Finds the accounts that were imported with any of these addresses unverified. */
export function findUnverifiedAddresses(db: Database, addresses: readonly string[]) {
  return db
    .select()
    .from(unverifiedEmails)
    .where(inArray(unverifiedEmails.address, listed(addresses)));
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
