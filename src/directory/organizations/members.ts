import { and, eq, gt, not } from "drizzle-orm";
import type { Database } from "../../platform/db/database.ts";
import { type PageRequest, toPage } from "../../platform/db/page.ts";
import { members, organizations } from "../../platform/db/schema.ts";
import type { Services } from "../../platform/services.ts";
import { Refusal } from "../../rules/errors.ts";
import type { Rank, Role } from "../../rules/roles.ts";
import type { Person } from "../person.ts";
import { isSoleOwner } from "./ownership.ts";

export type Member = typeof members.$inferSelect;

interface MemberName {
  readonly organization: string;
  readonly id: string;
}

/** An operator may leave an organization without an owner, for example to remove its only owner. */
interface Terms {
  readonly isOperator: boolean;
}

/**
 * An organization with a person's rank in it. An outsider is answered as if the organization did
 * not exist.
 */
export async function findAccess(db: Database, person: Person, anchor: string) {
  const { accountId, isOperator, isSupport } = person;
  const [found] = await db
    .select({ organization: organizations, role: members.role })
    .from(organizations)
    .leftJoin(
      members,
      and(eq(members.accountId, accountId), eq(members.organization, organizations.anchor)),
    )
    .where(eq(organizations.anchor, anchor));
  const ownRank = found?.role ?? (isSupport ? "support" : undefined);
  const rank: Rank | undefined = isOperator ? "operator" : ownRank;
  return found && rank ? { organization: found.organization, rank } : undefined;
}

/** The organizations that an account is in. */
export async function listMemberships(db: Database, accountId: string, page: PageRequest) {
  const rows = await db
    .select({
      anchor: organizations.anchor,
      name: organizations.name,
      enabled: organizations.enabled,
      role: members.role,
    })
    .from(members)
    .innerJoin(organizations, eq(organizations.anchor, members.organization))
    .where(and(eq(members.accountId, accountId), gt(members.organization, page.cursor ?? "")))
    .orderBy(members.organization)
    .limit(page.limit + 1);
  return toPage(rows, page, { cursor: ({ anchor }) => anchor, item: (row) => row });
}

export async function listMembers(db: Database, organization: string, page: PageRequest) {
  const rows = await db
    .select()
    .from(members)
    .where(and(eq(members.organization, organization), gt(members.id, page.cursor ?? "")))
    .orderBy(members.id)
    .limit(page.limit + 1);
  return toPage(rows, page, { cursor: ({ id }) => id, item: (row) => row });
}

export async function getMember(db: Database, name: MemberName): Promise<Member> {
  const [member] = await db.select().from(members).where(isMember(name));
  if (!member) throw new Refusal("MemberNotFound");
  return member;
}

export async function findMembership(db: Database, organization: string, accountId: string) {
  const [member] = await db
    .select()
    .from(members)
    .where(and(eq(members.accountId, accountId), eq(members.organization, organization)));
  return member;
}

export async function setRole(
  { db, audit }: Services,
  name: MemberName,
  { role, isOperator }: Terms & { role: Role },
) {
  const [[earlier], [member]] = await db.batch([
    db.select({ role: members.role }).from(members).where(isMember(name)),
    db
      .update(members)
      .set({ role })
      .where(and(isMember(name), isOperator || role === "owner" ? undefined : not(isSoleOwner(db))))
      .returning(),
  ]);
  if (!earlier || !member) return refuse(db, name);
  audit.record("member.role_changed", {
    organization: name.organization,
    accountId: member.accountId,
    details: { member: name.id, role, previousRole: earlier.role },
  });
  return member;
}

export async function removeMember(
  { db, audit }: Services,
  name: MemberName,
  { isOperator }: Terms,
) {
  const [member] = await db
    .delete(members)
    .where(and(isMember(name), isOperator ? undefined : not(isSoleOwner(db))))
    .returning();
  if (!member) return refuse(db, name);
  audit.record("member.removed", {
    organization: name.organization,
    accountId: member.accountId,
    details: { member: name.id, role: member.role },
  });
  return member;
}

function isMember({ organization, id }: MemberName) {
  return and(eq(members.organization, organization), eq(members.id, id));
}

async function refuse(db: Database, name: MemberName): Promise<never> {
  await getMember(db, name);
  throw new Refusal("LastOwner");
}
