import { and, eq, inArray, isNotNull, type SQL, type SQLWrapper, sql } from "drizzle-orm";
import * as z from "zod";
import { foldAddress } from "../../lib/email-address.ts";
import { tidy } from "../../lib/typed-text.ts";
import { type Database, unindexed } from "../../platform/db/database.ts";
import type { Page, PageRequest } from "../../platform/db/page.ts";
import { accounts, emails, FOLDED_USERNAME, grants, ledgers } from "../../platform/db/schema.ts";
import type { Deployment } from "../../platform/services.ts";
import { type ClaimValues, perProfileClaim } from "../../rules/claims.ts";
import { USERS_PER_SEARCH } from "../../rules/limits.ts";
import { sharedAddressOf } from "../accounts/shared-address.ts";
import type { ApplicationRow } from "../applications/documents.ts";
import { grantedClaims } from "./user-view.ts";
import {
  isUser,
  isUserAfter,
  listUsers,
  pageOfKeys,
  readUsers,
  USER_KEY,
  type User,
  type UserKey,
} from "./users.ts";

// SQL only narrows down whom to look at. Whether someone matches is decided from their granted claims
// alone, so no answer and no cursor depends on a value that they kept back.

export interface UsersQuery extends PageRequest {
  /** A whole address. */
  readonly email?: string | undefined;
  /** A whole username. */
  readonly username?: string | undefined;
  /** A whole subject or address, or else part of an address, a name or a username. */
  readonly q?: string | undefined;
}

interface Candidate extends UserKey {
  readonly claims: ClaimValues;
}

/** Lists the users who match all that the query gives. */
export async function findUsers(
  deployment: Deployment,
  application: ApplicationRow,
  query: UsersQuery,
): Promise<Page<User>> {
  const { email, username, q } = query;
  if (email === undefined && username === undefined && !q)
    return listUsers(deployment, application, query);
  const { items, nextCursor } = await search(deployment.db, application, query);
  return { items: await readUsers(deployment, application, items), nextCursor };
}

/**
 * Looks for a whole value first, which an index finds. No index can serve part of a value, so one
 * call reads a bounded run of users, and a page that is short or empty can have a next one.
 */
async function search(db: Database, application: ApplicationRow, query: UsersQuery) {
  const { email, username, q = "", cursor } = query;
  if (email !== undefined || username !== undefined || cursor === undefined) {
    const which = whoHasWholeValue(db, application, query);
    const found = which ? await readCandidates(db, application, which) : [];
    if (email !== undefined || username !== undefined)
      return pageOfKeys(
        found.filter((user) => matches(user, query)),
        query,
      );
    const whole = found.filter((user) => isWholeValue(user, q));
    if (whole.length > 0) return pageOfKeys(whole, query);
  }
  const run = await readCandidates(db, application, isUserAfter(application, query));
  const page = pageOfKeys(
    run.filter((user) => matches(user, query)),
    query,
  );
  const endOfRun = run.at(USERS_PER_SEARCH.rows - 1)?.subject ?? null;
  return { ...page, nextCursor: page.nextCursor ?? endOfRun };
}

function whoHasWholeValue(db: Database, application: ApplicationRow, query: UsersQuery) {
  const { username, q = "", email } = query;
  const isAmong = (accountIds: SQLWrapper) =>
    and(
      inArray(ledgers.accountId, accountIds),
      eq(unindexed(ledgers.applicationId), application.id),
    );
  if (username !== undefined)
    return isAmong(
      db
        .select({ id: accounts.id })
        .from(accounts)
        .where(and(isNotNull(accounts.username), eq(FOLDED_USERNAME, fold(username)))),
    );
  const ownerOfAddress = db
    .select({ id: emails.accountId })
    .from(emails)
    .where(eq(emails.address, foldAddress(email ?? q)));
  if (email !== undefined) return isAmong(ownerOfAddress);
  // An imported subject can look like an address.
  const user = db.select({ id: ledgers.accountId }).from(ledgers).where(isUser(application, q));
  return isAmong(ownerOfAddress.unionAll(user));
}

async function readCandidates(
  db: Database,
  application: ApplicationRow,
  which: SQL | undefined,
): Promise<Candidate[]> {
  const addresses = db
    .select({ list: sql`json_group_array(${emails.address})` })
    .from(emails)
    .where(eq(emails.accountId, ledgers.accountId));
  const rows = await db
    .select({
      key: USER_KEY,
      givenAddress: ledgers.givenAddress,
      owned: sql`${addresses}`.mapWith((text: string) =>
        z.array(z.string()).parse(JSON.parse(text)),
      ),
      decisions: grants.decisions,
      permissions: grants.permissions,
      ...perProfileClaim((claim) => accounts[claim]),
    })
    .from(ledgers)
    .leftJoin(accounts, eq(accounts.id, ledgers.accountId))
    .leftJoin(
      grants,
      and(eq(grants.accountId, ledgers.accountId), eq(grants.applicationId, ledgers.applicationId)),
    )
    .where(which)
    .orderBy(ledgers.subject)
    .limit(USERS_PER_SEARCH.rows);
  return rows.map((row) => ({
    ...row.key,
    claims: grantedClaims(application.configuration, {
      ...perProfileClaim((claim) => row[claim] ?? undefined),
      sharedAddress: sharedAddressOf(row.givenAddress, row.owned),
      decisions: row.decisions ?? {},
      permissions: Object.keys(row.permissions ?? {}),
    }),
  }));
}

function isWholeValue({ subject, claims }: Candidate, text: string): boolean {
  return subject === text || claims.email === foldAddress(text);
}

function matches(user: Candidate, { email, username, q = "" }: UsersQuery): boolean {
  const { claims } = user;
  if (email !== undefined && claims.email !== foldAddress(email)) return false;
  if (username !== undefined && claims.username?.toLowerCase() !== fold(username)) return false;
  const values = fold(Object.values(claims).join(" "));
  return (
    isWholeValue(user, q) ||
    fold(q)
      .split(/\s+/)
      .every((word) => values.includes(word))
  );
}

function fold(text: string): string {
  return tidy(text).toLowerCase();
}
