import { and, eq, exists, inArray, type SQL, sql } from "drizzle-orm";
import { type Database, listed } from "../../../platform/db/database.ts";
import {
  applications,
  emails,
  members,
  passwords,
  TAKES_PASSWORDS,
  unverifiedEmails,
} from "../../../platform/db/schema.ts";
import type { Deployment } from "../../../platform/services.ts";
import { staffEmailsOf } from "../../../platform/settings.ts";
import { DEFAULT_ORGANIZATION } from "../../../rules/fields.ts";
import type { PasswordStamp, SignIn } from "../../../rules/sign-in.ts";

/** Whether any enabled application has a `PASSWORD` rule. It reads one entry of an index. */
export function arePasswordsInUse(db: Database): Promise<boolean> {
  return hasPasswordRule(db, undefined);
}

/**
 * Whether the operator has chosen passwords, which turns them on for the console, the portal and
 * errands. Only a rule in the default organization shows that, and none that a member added.
 */
export function hasOperatorChosenPasswords(db: Database): Promise<boolean> {
  const isOperators = and(
    eq(applications.organization, DEFAULT_ORGANIZATION),
    sql`${applications.authors} ->> 'passwordRule' is not 'member'`,
  );
  return hasPasswordRule(db, isOperators);
}

/**
 * Whether someone with a role in the console is signed in by a password that only some
 * organization's rule allows. Such a session must add no credential, since that could open the console.
 */
export async function isConsoleUserByOthersRule(
  { db, settings }: Deployment,
  { accountId, authentication }: SignIn,
): Promise<boolean> {
  if (authentication.method !== "PASSWORD" || (await hasOperatorChosenPasswords(db))) return false;
  const isStaff = and(
    eq(emails.accountId, accountId),
    inArray(emails.address, listed(staffEmailsOf(settings))),
  );
  const counts = await Promise.all([
    db.$count(emails, isStaff),
    db.$count(members, eq(members.accountId, accountId)),
  ]);
  return counts.some((count) => count > 0);
}

async function hasPasswordRule(db: Database, condition: SQL | undefined): Promise<boolean> {
  const takers = await db
    .select({ anchor: applications.anchor })
    .from(applications)
    .where(and(eq(TAKES_PASSWORDS, 1), condition))
    .limit(1);
  return takers.length > 0;
}

export async function findPasswordStamp(
  db: Database,
  accountId: string,
): Promise<PasswordStamp | undefined> {
  const [stamp] = await db
    .select({ accountId: passwords.accountId, changedAt: passwords.changedAt })
    .from(passwords)
    .where(eq(passwords.accountId, accountId));
  return stamp;
}

/** An imported address that was not verified finds a password too, which alone signs nobody in. */
export async function findPasswordByAddress(db: Database, address: string) {
  const holderIn = (table: typeof emails | typeof unverifiedEmails) =>
    db.select({ accountId: table.accountId }).from(table).where(eq(table.address, address));
  const holder = sql`coalesce(${holderIn(emails)}, ${holderIn(unverifiedEmails)})`;
  const [found] = await db.select().from(passwords).where(eq(passwords.accountId, holder));
  return found;
}

/** Stores the same password's hash at today's cost, unless the password was changed meanwhile. */
export async function upgradeHash(db: Database, stamp: PasswordStamp, hash: string): Promise<void> {
  await db.update(passwords).set({ hash, sealedHash: null }).where(isStamped(stamp));
}

/** A condition for a write: the password has been neither changed nor removed. */
export function isStillThePassword(db: Database, stamp: PasswordStamp): SQL {
  return exists(db.select().from(passwords).where(isStamped(stamp)));
}

function isStamped({ accountId, changedAt }: PasswordStamp): SQL | undefined {
  return and(eq(passwords.accountId, accountId), eq(passwords.changedAt, changedAt));
}
