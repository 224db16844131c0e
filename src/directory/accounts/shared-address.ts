import {
  and,
  desc,
  eq,
  exists,
  isNotNull,
  notInArray,
  type SQL,
  type SQLWrapper,
  sql,
} from "drizzle-orm";
import type { Database } from "../../platform/db/database.ts";
import { emails, grants, ledgers } from "../../platform/db/schema.ts";

// A grant of the email claim shares the address that a session speaks for, which need not be the
// primary one. Lists and webhooks have no session, so they give the address of the latest sign-in.

interface SignIn {
  readonly accountId: string;
  readonly applicationId: string;
  /** The address that the sign-in proved, if any. */
  readonly email: string | undefined;
}

type Holder = Readonly<Record<"accountId" | "applicationId", string | SQLWrapper>>;

/** Whether the person has granted the application their address. */
export function grantsAddress(db: Database, { accountId, applicationId }: Holder): SQL {
  const grant = db
    .select({ accountId: grants.accountId })
    .from(grants)
    .where(
      and(
        eq(grants.accountId, accountId),
        eq(grants.applicationId, applicationId),
        sql`${grants.decisions} ->> 'email' = 'GRANTED'`,
      ),
    );
  return exists(grant);
}

/** `sessionEmail` in SQL, or null if the person has not granted the application their address. */
export function selectGivenAddress(db: Database, signIn: SignIn): SQL {
  const { accountId, email } = signIn;
  return sql`${db
    .select({ address: emails.address })
    .from(emails)
    .where(and(eq(emails.accountId, accountId), grantsAddress(db, signIn)))
    .orderBy(desc(eq(emails.address, email ?? "")), desc(emails.isPrimary), emails.provedAt)
    .limit(1)}`;
}

/**
 * Follows each removal of an address, in its batch. The record is emptied and not made null, since null
 * would let a list give the account's remaining address, which the application was never granted.
 */
export function forgetGivenAddresses(db: Database, accountId: string) {
  const owned = db
    .select({ address: emails.address })
    .from(emails)
    .where(eq(emails.accountId, accountId));
  const { givenAddress } = ledgers;
  const isGivenUp = and(isNotNull(givenAddress), notInArray(givenAddress, owned));
  return db
    .update(ledgers)
    .set({ givenAddress: "" })
    .where(and(eq(ledgers.accountId, accountId), isGivenUp));
}

/**
 * The address that a sign-in last gave, while the account still owns it. If none is on record, only
 * an account with a single address leaves no doubt about which one the person granted.
 */
export function sharedAddressOf(
  given: string | null,
  owned: readonly string[],
): string | undefined {
  if (given === null) return owned.length === 1 ? owned[0] : undefined;
  return owned.includes(given) ? given : undefined;
}

/** A condition on a row of `ledgers`: `sharedAddressOf` gives this address, which the account owns. */
export function isSharedAddress(db: Database, address: SQLWrapper): SQL {
  const owned = db.$count(emails, eq(emails.accountId, ledgers.accountId));
  return sql`${address} = coalesce(${ledgers.givenAddress}, iif(${owned} = 1, ${address}, null))`;
}
