import { and, eq, exists, inArray, or } from "drizzle-orm";
import { type Database, listed } from "../../platform/db/database.ts";
import { accounts, invitations, members } from "../../platform/db/schema.ts";
import { isOpen } from "../organizations/invitations.ts";
import type { Person } from "../person.ts";

export function selectMemberships(db: Database, { accountId }: Person) {
  const { organization, role, address, joinedAt } = members;
  return db
    .select({ organization, role, address, joinedAt })
    .from(members)
    .where(eq(members.accountId, accountId));
}

export function selectInvitations(db: Database, { emails }: Person) {
  const { organization, role, address, expiresAt } = invitations;
  return db
    .select({ organization, role, address, expiresAt })
    .from(invitations)
    .where(and(inArray(address, listed(emails)), isOpen(db)));
}

/** Whether the console has anything for this person. */
export async function hasUseForConsole(db: Database, person: Person): Promise<boolean> {
  if (person.isOperator || person.isSupport) return true;
  const belongs = or(exists(selectMemberships(db, person)), exists(selectInvitations(db, person)));
  return (await db.$count(accounts, and(eq(accounts.id, person.accountId), belongs))) > 0;
}
