import { and, eq, gt, inArray, ne, type SQL } from "drizzle-orm";
import { type Database, isConstraintFailure, listed } from "../db/database.ts";
import { type PageRequest, toPage } from "../db/page.ts";
import { accounts, emails, subjects } from "../db/schema.ts";
import { Refusal } from "../errors.ts";
import { nextVersion, now, toTimestamp } from "../lib/clock.ts";
import { randomId } from "../lib/ids.ts";
import type { AuthenticationMethod } from "../rules/authentication.ts";
import type { Services } from "../services.ts";
import { newAlias } from "./handles.ts";
import { selectEmails } from "./read-standing.ts";

/** Guards each write about an account, so that none can land after its erasure. */
export function isNotErased(accountId: string): SQL | undefined {
  return and(eq(accounts.id, accountId), ne(accounts.status, "DELETED"));
}

export async function findAccountId(db: Database, address: string): Promise<string | undefined> {
  const [email] = await db.select().from(emails).where(eq(emails.address, address));
  return email?.accountId;
}

/** Makes an account for a proved address. Two sign-ups at once end up in the same one. */
export async function registerAccount(
  { db, audit }: Services,
  { address, provedBy }: { address: string; provedBy: AuthenticationMethod },
): Promise<string> {
  const accountId = `acc_${randomId()}`;
  try {
    await db.batch([
      db.insert(accounts).values({
        id: accountId,
        status: "ACTIVE",
        version: nextVersion(),
        alias: newAlias(),
        createdAt: now(),
      }),
      db.insert(emails).values({ address, accountId, isPrimary: true, provedBy, provedAt: now() }),
    ]);
  } catch (error) {
    const winner = isConstraintFailure(error) && (await findAccountId(db, address));
    if (winner) return winner;
    throw error;
  }
  audit.record("account.created", { accountId, details: { method: provedBy } });
  return accountId;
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

export interface AccountsQuery extends PageRequest {
  readonly email?: string | undefined;
  readonly alias?: string | undefined;
  readonly subject?: string | undefined;
}

/** Accounts that have not been erased, or the one that has an address, an alias or a subject. */
export async function listAccounts(db: Database, query: AccountsQuery) {
  const { email, alias, subject, cursor = "", limit } = query;
  const ownerOf = (column: typeof emails.address | typeof subjects.subject, value: string) => {
    const table = column === emails.address ? emails : subjects;
    return inArray(
      accounts.id,
      db.select({ id: table.accountId }).from(table).where(eq(column, value)),
    );
  };
  const rows = await db
    .select()
    .from(accounts)
    .where(
      and(
        ne(accounts.status, "DELETED"),
        gt(accounts.id, cursor),
        email === undefined ? undefined : ownerOf(emails.address, email),
        subject === undefined ? undefined : ownerOf(subjects.subject, subject),
        alias === undefined ? undefined : eq(accounts.alias, alias),
      ),
    )
    .orderBy(accounts.id)
    .limit(limit + 1);
  return toPage(await describe(db, rows), query, { cursor: ({ id }) => id, item: (item) => item });
}

async function describe(db: Database, rows: readonly (typeof accounts.$inferSelect)[]) {
  const owned = await selectEmails(db, inArray(emails.accountId, listed(rows.map(({ id }) => id))));
  return rows.map(
    ({
      version,
      signedOutAt,
      passkeyOfferSkippedAt,
      passkeysRemovedAt,
      createdAt,
      ...account
    }) => ({
      ...account,
      emails: owned
        .filter(({ accountId }) => accountId === account.id)
        .map(({ address }) => address),
      createdAt: toTimestamp(createdAt),
    }),
  );
}
