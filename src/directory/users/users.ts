import { and, eq, gt, inArray, type SQL } from "drizzle-orm";
import { type Database, listed } from "../../platform/db/database.ts";
import { type Page, type PageRequest, toPage } from "../../platform/db/page.ts";
import { ledgers } from "../../platform/db/schema.ts";
import type { Deployment } from "../../platform/services.ts";
import { Refusal } from "../../rules/errors.ts";
import { MAX_HANDLE_LENGTH } from "../../rules/limits.ts";
import { readStandings } from "../accounts/read-standing.ts";
import type { ApplicationRow } from "../applications/documents.ts";
import { type UserView, viewOfUser } from "./user-view.ts";

// An application's users are those who have signed in to it, or whose token it has exchanged, under
// their present subject. Each has a row in `ledgers`, which goes when they replace that subject.

export interface User extends UserView {
  readonly subject: string;
}

/** What ties a user to an account. It is never shown to the application or its organization. */
export type UserKey = Pick<typeof ledgers.$inferSelect, "applicationId" | "subject" | "accountId">;

export const USER_KEY = {
  applicationId: ledgers.applicationId,
  subject: ledgers.subject,
  accountId: ledgers.accountId,
};

export function isUser(application: { id: string }, subject: string): SQL | undefined {
  return and(eq(ledgers.applicationId, application.id), eq(ledgers.subject, subject));
}

/** Users are listed by subject, so neither their order nor a cursor tells anything else about them. */
export function isUserAfter(application: { id: string }, { cursor = "" }: PageRequest) {
  return and(eq(ledgers.applicationId, application.id), gt(ledgers.subject, cursor));
}

export async function listUsers(
  deployment: Deployment,
  application: ApplicationRow,
  page: PageRequest,
): Promise<Page<User>> {
  const rows = await deployment.db
    .select(USER_KEY)
    .from(ledgers)
    .where(isUserAfter(application, page))
    .orderBy(ledgers.subject)
    .limit(page.limit + 1);
  const { items, nextCursor } = pageOfKeys(rows, page);
  return { items: await readUsers(deployment, application, items), nextCursor };
}

export function pageOfKeys(keys: readonly UserKey[], page: PageRequest): Page<UserKey> {
  return toPage(keys, page, { cursor: ({ subject }) => subject, item: (key) => key });
}

export async function getUser(
  deployment: Deployment,
  application: ApplicationRow,
  subject: string,
) {
  return readUser(deployment, application, await getUserKey(deployment.db, application, subject));
}

/** Another application's subject is refused in the same words as one that nobody has. */
export async function getUserKey(
  db: Database,
  application: { id: string },
  subject: string,
): Promise<UserKey> {
  const [key] = await db.select(USER_KEY).from(ledgers).where(isUser(application, subject));
  if (!key) throw userNotFound(subject);
  return key;
}

export async function accountIdsOf(
  db: Database,
  application: { id: string },
  users: readonly User[],
) {
  const subjects = listed(users.map(({ subject }) => subject));
  const keys = await db
    .select(USER_KEY)
    .from(ledgers)
    .where(and(eq(ledgers.applicationId, application.id), inArray(ledgers.subject, subjects)));
  return keys.map(({ accountId }) => accountId);
}

export async function readUser(deployment: Deployment, application: ApplicationRow, key: UserKey) {
  const [user] = await readUsers(deployment, application, [key]);
  if (!user) throw userNotFound(key.subject);
  return user;
}

/** Leaves out anyone who has replaced their subject, or been erased, since their key was read. */
export async function readUsers(
  deployment: Deployment,
  { configuration }: ApplicationRow,
  keys: readonly UserKey[],
): Promise<User[]> {
  if (keys.length === 0) return [];
  const standingOf = await readStandings(deployment, keys);
  const users: User[] = [];
  for (const key of keys) {
    const { standing } = await standingOf(key);
    if (standing.status !== "DELETED" && standing.subject === key.subject)
      users.push({ subject: key.subject, ...viewOfUser(configuration, standing) });
  }
  return users;
}

function userNotFound(subject: string): Refusal {
  return new Refusal("UserNotFound", { detail: `subject: ${subject.slice(0, MAX_HANDLE_LENGTH)}` });
}
