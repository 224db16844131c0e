import { and, eq, inArray, type SQL, sql } from "drizzle-orm";
import type { Database } from "../../platform/db/database.ts";
import { emails, groupMembers, outbox, subjects } from "../../platform/db/schema.ts";
import { laneOf } from "../../platform/outbox/lanes.ts";
import { foldGroupName } from "../../rules/groups.ts";
import { reviseMembers } from "../accounts/revise-members.ts";
import type { GroupKey } from "./groups.ts";

// Memberships travel in standing, so that a refresh can judge them without D1. Each member, and each
// deleted group, has a lane of its own. A request answers for that lane alone, so its status says
// nothing of what else is waiting for an account.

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
  return reviseMembers(db, sql`(select ${accountId} from ${groupMembers} where ${which})`, scope);
}
