import { and, eq } from "drizzle-orm";
import type { Person } from "../accounts/person.ts";
import type { Database } from "../db/database.ts";
import { members, organizations } from "../db/schema.ts";
import type { Rank } from "../rules/roles.ts";

/** An organization with a person's rank in it. To an outsider it is as if there were none. */
export async function findAccess(db: Database, { accountId, isOperator }: Person, anchor: string) {
  const [found] = await db
    .select({ organization: organizations, role: members.role })
    .from(organizations)
    .leftJoin(
      members,
      and(eq(members.accountId, accountId), eq(members.organization, organizations.anchor)),
    )
    .where(eq(organizations.anchor, anchor));
  const rank: Rank | null | undefined = isOperator ? "operator" : found?.role;
  return found && rank ? { organization: found.organization, rank } : undefined;
}
