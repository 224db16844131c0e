import { and, eq, exists, inArray, not, sql } from "drizzle-orm";
import { now } from "../../lib/clock.ts";
import { type Database, listed, onlyIf, type Statement } from "../../platform/db/database.ts";
import { insertRows } from "../../platform/db/insert-rows.ts";
import { accounts, grants, usernames } from "../../platform/db/schema.ts";
import { keyedHash } from "../../platform/keys/derivation-key.ts";
import type { Deployment, Services } from "../../platform/services.ts";
import { countAttempt } from "../../platform/throttles.ts";
import { Refusal } from "../../rules/errors.ts";
import { RENAMES, USERNAME_CHECKS } from "../../rules/limits.ts";
import {
  countedRenames,
  foldUsername,
  isGeneratedName,
  isReservedUsername,
} from "../../rules/usernames.ts";
import { isNotErased } from "./accounts.ts";

// Applications key their own accounts on usernames, so a name that one of them may have seen never
// passes to another account. A name that was never shared is free again once it is given up.

const TYPED_NAMES = {
  counter: "typed usernames",
  quotas: USERNAME_CHECKS,
  refusal: "TooManyUsernameChecks",
} as const;

type Holder = Pick<typeof accounts.$inferSelect, "id" | "username" | "renamedAt">;

interface UsernameChange {
  readonly fields: Partial<Omit<Holder, "id">>;
  /** These fail a constraint if another account has taken the name since it was checked. */
  readonly writes: readonly Statement[];
}

const NO_CHANGE: UsernameChange = { fields: {}, writes: [] };

/**
 * Checks a person's own choice of a username, and returns the change that makes it. A name that is
 * `null` is cleared, and one that is `undefined` stays.
 */
export async function chooseUsername(
  services: Services,
  account: Holder,
  username: string | null | undefined,
): Promise<UsernameChange> {
  if (username === undefined || username === account.username) return NO_CHANGE;
  // Giving a name up is what counts, so that someone who has none can always take one.
  const renames = account.username === null ? {} : { renamedAt: withAnotherRename(account) };
  if (username !== null && foldUsername(username) !== foldUsername(account.username ?? "")) {
    if (isReservedUsername(username)) throw new Refusal("UsernameReserved");
    await countAttempt(services, account.id, TYPED_NAMES);
  }
  const { fields, writes } = await giveUsername(services, account.id, username);
  return { fields: { ...fields, ...renames }, writes };
}

/** Like `chooseUsername`, for an operator, who may give a reserved name and has no limits. */
export async function giveUsername(
  deployment: Deployment,
  accountId: string,
  username: string | null | undefined,
): Promise<UsernameChange> {
  const { db } = deployment;
  if (username === undefined) return NO_CHANGE;
  const release = db.delete(usernames).where(isUnsharedNameOf(accountId));
  if (username === null) return { fields: { username }, writes: [release] };

  await ensureFreeUsername(deployment, accountId, username);
  const hold = holdUsername(db, accountId, await usernameHash(deployment, username));
  return { fields: { username }, writes: [release, hold, noteSharedUsername(db, accountId)] };
}

export async function ensureFreeUsername(
  deployment: Deployment,
  accountId: string,
  username: string,
) {
  if (isGeneratedName(username)) throw new Refusal("UsernameReserved");
  if (!(await firstFreeUsername(deployment, accountId, [username])))
    throw new Refusal("UsernameTaken");
}

/** The writes that hold any number of names. They fail a constraint if another account has one. */
export async function holdUsernames(
  deployment: Deployment,
  names: readonly { accountId: string; username: string; wasShared: boolean }[],
): Promise<Statement[]> {
  if (names.length === 0) return [];
  const rows = await Promise.all(
    names.map(async (row) => ({ ...row, hash: await usernameHash(deployment, row.username) })),
  );
  const wasShared = onlyIf(
    sql`${usernames.accountId} = excluded.account_id`,
    sql<boolean>`${usernames.wasShared} or excluded.was_shared`,
  );
  const insert = insertRows(deployment.db, usernames, rows);
  return [insert.onConflictDoUpdate({ target: usernames.hash, set: { wasShared } })];
}

/** The first of the names that no other account has, or has ever shared. */
export async function firstFreeUsername(
  deployment: Deployment,
  accountId: string,
  names: readonly string[],
): Promise<string | undefined> {
  const hashes = await Promise.all(names.map((name) => usernameHash(deployment, name)));
  const taken = await deployment.db
    .select({ hash: usernames.hash })
    .from(usernames)
    .where(
      and(inArray(usernames.hash, listed(hashes)), sql`${usernames.accountId} is not ${accountId}`),
    );
  return names.find((_, index) => !taken.some(({ hash }) => hash === hashes[index]));
}

/** The write that follows a new name or a new grant, in its batch, and notes whether the name is shared. */
export function noteSharedUsername(db: Database, accountId: string) {
  const sharing = db
    .select({ accountId: grants.accountId })
    .from(grants)
    .where(
      and(eq(grants.accountId, accountId), sql`${grants.decisions} ->> 'username' = 'GRANTED'`),
    );
  return db
    .update(usernames)
    .set({ wasShared: true })
    .where(and(isUnsharedNameOf(accountId), exists(sharing)));
}

/** The writes of an erasure. They leave only the hashes of shared names, with no tie to the account. */
export function retireUsernames(db: Database, accountId: string): Statement[] {
  return [
    db.delete(usernames).where(isUnsharedNameOf(accountId)),
    db.update(usernames).set({ accountId: null }).where(eq(usernames.accountId, accountId)),
  ];
}

function withAnotherRename({ renamedAt }: Holder): number[] {
  const counted = countedRenames(renamedAt ?? [], now());
  const blocking = counted.at(-RENAMES.count);
  if (blocking !== undefined)
    throw new Refusal("TooManyRenames", { retryAfter: blocking + RENAMES.window - now() });
  return [...counted, now()];
}

/** An account may take back a name that it once shared. Anyone else's row fails the batch. */
function holdUsername(db: Database, accountId: string, hash: string) {
  const row = db
    .select({
      hash: sql`${hash}`.as("hash"),
      accountId: accounts.id,
      wasShared: sql`false`.as("was_shared"),
    })
    .from(accounts)
    .where(isNotErased(accountId));
  const wasShared = onlyIf(
    eq(usernames.accountId, accountId),
    sql<boolean>`${usernames.wasShared}`,
  );
  return db
    .insert(usernames)
    .select(row)
    .onConflictDoUpdate({ target: usernames.hash, set: { wasShared } });
}

/** Only an account's present name can be unshared, since an earlier one is deleted or was shared. */
function isUnsharedNameOf(accountId: string) {
  return and(eq(usernames.accountId, accountId), not(usernames.wasShared));
}

export function usernameHash(deployment: Deployment, username: string): Promise<string> {
  return keyedHash(deployment, "username", foldUsername(username));
}
