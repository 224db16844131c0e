import { and, eq, gt, inArray, isNotNull, ne, type SQL } from "drizzle-orm";
import { toTimestamp } from "../../lib/clock.ts";
import { type Database, listed } from "../../platform/db/database.ts";
import { type PageRequest, toPage } from "../../platform/db/page.ts";
import {
  accounts,
  emails,
  FOLDED_USERNAME,
  subjects,
  unverifiedEmails,
} from "../../platform/db/schema.ts";
import { Refusal } from "../../rules/errors.ts";
import { foldUsername } from "../../rules/usernames.ts";
import { selectEmails } from "./read-standing.ts";

/** A condition for every write about an account, so that no write can land after its erasure. */
export function isNotErased(accountId: string): SQL | undefined {
  return and(eq(accounts.id, accountId), ne(accounts.status, "DELETED"));
}

export async function findAccountId(db: Database, address: string): Promise<string | undefined> {
  return (await findAddress(db, address))?.accountId;
}

export async function findAddress(db: Database, address: string) {
  const [email] = await db.select().from(emails).where(eq(emails.address, address));
  return email;
}

export type Account = Awaited<ReturnType<typeof describe>>[number];

export async function getAccount(db: Database, accountId: string) {
  const [account] = await describe(
    db,
    await db.select().from(accounts).where(eq(accounts.id, accountId)),
  );
  if (!account) throw new Refusal("UnknownAccount");
  return account;
}

export async function findAccounts(db: Database, ids: readonly string[]): Promise<Account[]> {
  return describe(
    db,
    await db
      .select()
      .from(accounts)
      .where(inArray(accounts.id, listed(ids))),
  );
}

export interface AccountsQuery extends PageRequest {
  readonly email?: string | undefined;
  readonly unverifiedEmail?: string | undefined;
  readonly alias?: string | undefined;
  readonly subject?: string | undefined;
  readonly username?: string | undefined;
}

/** Lists the accounts that have not been erased, or finds one by its address, username, alias or subject. */
export async function listAccounts(db: Database, query: AccountsQuery) {
  const { email, unverifiedEmail, alias, subject, username, cursor = "", limit } = query;
  const ownerIn = (table: typeof emails | typeof unverifiedEmails | typeof subjects, where: SQL) =>
    inArray(accounts.id, db.select({ id: table.accountId }).from(table).where(where));
  const rows = await db
    .select()
    .from(accounts)
    .where(
      and(
        ne(accounts.status, "DELETED"),
        gt(accounts.id, cursor),
        email === undefined ? undefined : ownerIn(emails, eq(emails.address, email)),
        unverifiedEmail === undefined
          ? undefined
          : ownerIn(unverifiedEmails, eq(unverifiedEmails.address, unverifiedEmail)),
        subject === undefined ? undefined : ownerIn(subjects, eq(subjects.subject, subject)),
        alias === undefined ? undefined : eq(accounts.alias, alias),
        username === undefined
          ? undefined
          : and(isNotNull(accounts.username), eq(FOLDED_USERNAME, foldUsername(username))),
      ),
    )
    .orderBy(accounts.id)
    .limit(limit + 1);
  return toPage(await describe(db, rows), query, { cursor: ({ id }) => id, item: (item) => item });
}

async function describe(db: Database, rows: readonly (typeof accounts.$inferSelect)[]) {
  const ids = listed(rows.map(({ id }) => id));
  const [owned, unverified] = await db.batch([
    selectEmails(db, inArray(emails.accountId, ids)),
    db.select().from(unverifiedEmails).where(inArray(unverifiedEmails.accountId, ids)),
  ]);
  return rows.map(
    ({
      version,
      signedOutAt,
      passkeyOfferSkippedAt,
      passkeysRemovedAt,
      renamedAt,
      createdAt,
      ...account
    }) => ({
      ...account,
      emails: owned
        .filter(({ accountId }) => accountId === account.id)
        .map(({ address }) => address),
      unverifiedEmail: unverified.find(({ accountId }) => accountId === account.id)?.address,
      createdAt: toTimestamp(createdAt),
    }),
  );
}
