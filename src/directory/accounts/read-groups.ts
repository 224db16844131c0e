import { and, eq, exists, type SQL, sql } from "drizzle-orm";
import { type Database, unindexed } from "../../platform/db/database.ts";
import {
  applications,
  emails,
  groupInvitations,
  groupMembers,
  groups,
  subjects,
} from "../../platform/db/schema.ts";
import type { Membership } from "../../rules/groups.ts";
import { sectorKey } from "./sector-key.ts";

/**
 * The memberships of each account in its application's organization, given a JSON list of
 * `[accountId, applicationId]` pairs. A deleted group's members match no group, and so are left out.
 */
export function selectMemberships(db: Database, pairs: string) {
  const accountId = sql<string>`json_each.value ->> 0`;
  const applicationId = sql<string>`json_each.value ->> 1`;
  const isOfOrganization = eq(groupMembers.organization, applications.organization);
  const idsOf = (which: SQL | undefined) =>
    db.select({ id: groupMembers.id }).from(groupMembers).where(which);
  const addresses = sql`(select ${emails.address} from ${emails} where ${eq(emails.accountId, accountId)})`;
  const isOwnSubject = and(
    eq(groupMembers.sectorKey, subjects.sectorKey),
    eq(groupMembers.subject, subjects.subject),
  );
  const byAddress = idsOf(and(sql`${groupMembers.address} in ${addresses}`, isOfOrganization));
  const byConnector = idsOf(and(eq(groupMembers.accountId, accountId), isOfOrganization));
  const ids = byAddress.unionAll(byConnector).unionAll(idsOf(isOwnSubject));
  const acceptances = db
    .select({ id: groupInvitations.id })
    .from(groupInvitations)
    .where(
      and(
        eq(groupInvitations.memberId, groupMembers.id),
        eq(unindexed(groupInvitations.acceptedBy), accountId),
        eq(groupInvitations.sectorKey, sectorKey),
      ),
    );
  return db
    .select({
      accountId: sql<string>`${accountId}`.as("holder_account"),
      applicationId: sql<string>`${applicationId}`.as("holder_application"),
      name: groups.name,
      address: groupMembers.address,
      showsInSector: sql`coalesce(${isOwnSubject}, 0) or ${exists(acceptances)}`
        .mapWith(Boolean)
        .as("shows_in_sector"),
    })
    .from(sql`json_each(${pairs})`)
    .crossJoin(applications)
    .leftJoin(subjects, and(eq(subjects.accountId, accountId), eq(subjects.sectorKey, sectorKey)))
    .crossJoin(groupMembers)
    .crossJoin(groups)
    .where(
      and(
        eq(applications.id, applicationId),
        sql`${groupMembers.id} in ${ids}`,
        eq(groups.id, groupMembers.groupId),
      ),
    );
}

type MembershipRow = Awaited<ReturnType<typeof selectMemberships>>[number];

export function toMembership({ name, address, showsInSector }: MembershipRow): Membership {
  return showsInSector ? { name } : { name, shownWith: address ?? true };
}
