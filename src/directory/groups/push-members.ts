import { and, eq, exists, inArray, isNotNull, or, type SQL, sql } from "drizzle-orm";
import { type Database, listed, unindexed } from "../../platform/db/database.ts";
import {
  applications,
  emails,
  groupInvitations,
  groupMembers,
  ledgers,
  outbox,
  subjects,
} from "../../platform/db/schema.ts";
import { isInOwnLane, taskColumns } from "../../platform/outbox/enqueue.ts";
import { laneOf } from "../../platform/outbox/lanes.ts";
import { foldGroupName } from "../../rules/groups.ts";
import { dependsOnGroupsOf } from "../accounts/read-outside-groups.ts";
import { reviseMembers } from "../accounts/revise-members.ts";
import { sectorKey } from "../accounts/sector-key.ts";
import { grantsAddress, isSharedAddress } from "../accounts/shared-address.ts";
import { enqueueViewChecks } from "../accounts/user-events.ts";
import type { GroupKey } from "./groups.ts";

// Memberships travel in standing, so that a refresh can judge them without D1. Each member, and each
// deleted group, has a lane of its own. A request answers for that lane alone.

export function memberLane(group: { organization: string; id: string }, memberId: string): string {
  return laneOf(group.organization, `member:${group.id}:${memberId}`);
}

/** The lane goes by the group's name, so that a repeated request finds it once the group is gone. */
export function deletionLane({ organization, name }: GroupKey): string {
  return laneOf(organization, `group:${foldGroupName(name)}`);
}

/** Whether a ledger has yet to hear of a change that was made in this lane. */
export async function isUnfinished(db: Database, lane: string): Promise<boolean> {
  const isOwed = and(
    inArray(outbox.kind, ["groupStanding", "groupDeletion"]),
    eq(outbox.lane, lane),
  );
  return (await db.select({ id: outbox.id }).from(outbox).where(isOwed).limit(1)).length > 0;
}

/**
 * The writes that have standing pushed for whoever these rows of `group_members` name at that moment.
 * They follow an addition in its batch, and precede a removal.
 */
export function pushMembers(
  db: Database,
  which: SQL,
  scope: { organization: string; lane: string },
) {
  const byAddress = db
    .select({ accountId: emails.accountId })
    .from(emails)
    .where(eq(emails.address, groupMembers.address));
  const bySubject = db
    .select({ accountId: subjects.accountId })
    .from(subjects)
    .where(
      and(
        eq(subjects.subject, groupMembers.subject),
        eq(subjects.sectorKey, groupMembers.sectorKey),
      ),
    );
  const accountId = sql`coalesce(${groupMembers.accountId}, ${byAddress}, ${bySubject})`;
  const told = db
    .select({ rowid: sql`${ledgers}.rowid` })
    .from(groupMembers)
    .crossJoin(ledgers)
    .crossJoin(applications)
    .where(
      and(
        which,
        eq(ledgers.accountId, accountId),
        eq(applications.id, ledgers.applicationId),
        eq(unindexed(applications.organization), scope.organization),
        showsToApplication(db),
      ),
    );
  const isTold = sql`${ledgers}.rowid in ${told}`;
  return [
    ...reviseMembers(db, sql`(select ${accountId} from ${groupMembers} where ${which})`, scope),
    enqueueViewChecks(db, isTold, scope.lane),
  ] as const;
}

/**
 * A condition on a member, one of their ledgers and its application: the membership can show there. No
 * other application's webhooks are woken, since any event would tell it which user the member is.
 */
function showsToApplication(db: Database) {
  const acceptances = db
    .select({ id: groupInvitations.id })
    .from(groupInvitations)
    .where(
      and(
        eq(groupInvitations.memberId, groupMembers.id),
        eq(unindexed(groupInvitations.acceptedBy), ledgers.accountId),
        eq(unindexed(groupInvitations.sectorKey), sectorKey),
      ),
    );
  const isOfConnector = isNotNull(groupMembers.accountId);
  return or(
    eq(groupMembers.sectorKey, sectorKey),
    exists(acceptances),
    and(grantsAddress(db, ledgers), or(isOfConnector, isSharedAddress(db, groupMembers.address))),
  );
}

/**
 * The write that has a lane wait for the pushes that earlier changes still owe. No row of `group_members`
 * leads to someone who has just given up an address or a subject, or been removed from one of `groupIds`,
 * and yet their ledger may hold the membership. It goes last in its batch, so that a backlog of other
 * people's pushes cannot use up a request's budget before the members' own ledgers are told.
 */
export function repeatOwedPushes(
  db: Database,
  { organization, lane }: { organization: string; lane: string },
  groupIds: readonly string[] = [],
) {
  const lanes = listed(groupIds.map((id) => memberLane({ organization, id }, "")));
  const isOfGroups = sql`exists (select 1 from ${lanes} where instr(${outbox.lane}, value) = 1)`;
  const owed = db
    .selectDistinct(taskColumns({ kind: "groupStanding", lane, about: outbox }))
    .from(outbox)
    .crossJoin(applications)
    .where(
      and(
        inArray(outbox.kind, ["standing", "groupStanding"]),
        or(isInOwnLane, isOfGroups),
        eq(applications.id, outbox.applicationId),
        dependsOnGroupsOf(db, organization),
      ),
    );
  return db.insert(outbox).select(owed);
}
