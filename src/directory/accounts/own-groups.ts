import { and, count, eq, inArray, isNotNull, notInArray, type SQL } from "drizzle-orm";
import { type Database, listed, unindexed } from "../../platform/db/database.ts";
import {
  applications,
  emails,
  groupInvitations,
  groupMembers,
  groups,
  subjects,
} from "../../platform/db/schema.ts";
import { EXPORT } from "../../rules/limits.ts";

// A person's memberships, as they are shown them. Anyone can found an organization and put any address
// in its groups, so a group is named only if the person has had to do with its organization.

const isOfLiveGroup = eq(groups.id, groupMembers.groupId);

export function listAcceptedInvitations(db: Database, accountId: string) {
  return db
    .select({
      organization: groups.organization,
      group: groups.name,
      address: groupMembers.address,
      application: applications.anchor,
      sectorKey: groupInvitations.sectorKey,
      sentAt: groupInvitations.sentAt,
    })
    .from(groupInvitations)
    .crossJoin(groupMembers)
    .crossJoin(groups)
    .leftJoin(applications, eq(applications.id, groupInvitations.applicationId))
    .where(
      and(
        eq(groupInvitations.acceptedBy, accountId),
        eq(groupMembers.id, groupInvitations.memberId),
        isOfLiveGroup,
      ),
    );
}

/**
 * The memberships by subject, by a connector, and by address in the given organizations. Those by
 * address in any other organization are only counted.
 */
export async function listOwnMemberships(
  db: Database,
  accountId: string,
  organizations: readonly string[],
) {
  const addresses = db
    .select({ address: emails.address })
    .from(emails)
    .where(eq(emails.accountId, accountId));
  const isOwnAddress = and(
    isNotNull(groupMembers.address),
    inArray(groupMembers.address, addresses),
  );
  const named = db
    .select({ id: groupMembers.id })
    .from(subjects)
    .crossJoin(groupMembers)
    .where(
      and(
        eq(subjects.accountId, accountId),
        eq(groupMembers.sectorKey, subjects.sectorKey),
        eq(groupMembers.subject, subjects.subject),
      ),
    );
  const list = (which: SQL | undefined) =>
    db
      .select({
        organization: groups.organization,
        name: groups.name,
        address: groupMembers.address,
        subject: groupMembers.subject,
        addedAt: groupMembers.createdAt,
      })
      .from(groupMembers)
      .crossJoin(groups)
      .where(and(which, isOfLiveGroup))
      .limit(EXPORT.groups + 1);
  const strangers = db
    .select({ id: groupMembers.id })
    .from(groupMembers)
    .crossJoin(groups)
    .where(
      and(
        isOwnAddress,
        notInArray(unindexed(groupMembers.organization), listed(organizations)),
        isOfLiveGroup,
      ),
    )
    .limit(EXPORT.groups)
    .as("strangers");
  const [[elsewhere], ...lists] = await db.batch([
    db.select({ count: count() }).from(strangers),
    list(inArray(groupMembers.id, named)),
    list(eq(groupMembers.accountId, accountId)),
    list(and(isOwnAddress, inArray(groupMembers.organization, listed(organizations)))),
  ]);
  const all = lists.flat();
  return {
    items: all.slice(0, EXPORT.groups),
    isCut: all.length > EXPORT.groups,
    elsewhere: elsewhere?.count ?? 0,
  };
}
