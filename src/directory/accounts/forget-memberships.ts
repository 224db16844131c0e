import { and, eq, inArray, type SQL } from "drizzle-orm";
import type { Database } from "../../platform/db/database.ts";
import { emails, groupInvitations, groupMembers, subjects } from "../../platform/db/schema.ts";

/** The writes that delete these rows of `group_members`, with their invitations. */
export function deleteMembers(db: Database, which: SQL) {
  const ids = db.select({ id: groupMembers.id }).from(groupMembers).where(which);
  return [
    db.delete(groupInvitations).where(inArray(groupInvitations.memberId, ids)),
    db.delete(groupMembers).where(which),
  ] as const;
}

/** The writes that take an account out of every group. They precede the erasure of its addresses and subjects. */
export function forgetMemberships(db: Database, accountId: string) {
  const addresses = db
    .select({ address: emails.address })
    .from(emails)
    .where(eq(emails.accountId, accountId));
  return [
    ...forgetSectorMemberships(db, accountId),
    ...deleteMembers(db, inArray(groupMembers.address, addresses)),
    db.delete(groupMembers).where(eq(groupMembers.accountId, accountId)),
  ];
}

/**
 * The writes that end what groups know of an account's subject in one sector, or in all. They precede
 * the subject's replacement. An accepted invitation is open again, since it would show a group under
 * both subjects.
 */
export function forgetSectorMemberships(db: Database, accountId: string, sectorKey?: string) {
  const inSector = (table: typeof subjects | typeof groupInvitations) =>
    sectorKey === undefined ? undefined : eq(table.sectorKey, sectorKey);
  const named = db
    .select({ id: groupMembers.id })
    .from(subjects)
    .crossJoin(groupMembers)
    .where(
      and(
        eq(subjects.accountId, accountId),
        inSector(subjects),
        eq(groupMembers.subject, subjects.subject),
        eq(groupMembers.sectorKey, subjects.sectorKey),
      ),
    );
  return [
    db.delete(groupMembers).where(inArray(groupMembers.id, named)),
    db
      .update(groupInvitations)
      .set({ acceptedBy: null, sectorKey: null })
      .where(and(eq(groupInvitations.acceptedBy, accountId), inSector(groupInvitations))),
  ];
}
