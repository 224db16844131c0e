import { and, eq, inArray, type SQL, sql } from "drizzle-orm";
import * as z from "zod";
import { type Database, listed, unindexed } from "../../platform/db/database.ts";
import { groupMembers, groups, outbox } from "../../platform/db/schema.ts";
import { taskColumns } from "../../platform/outbox/enqueue.ts";
import { inSlices } from "../../platform/outbox/handler.ts";
import { type Delivery, deliverFor } from "../../platform/outbox/outbox.ts";
import type { Services } from "../../platform/services.ts";
import { OUTBOX } from "../../rules/limits.ts";
import { ensureEditable, findGroup, type Group, type GroupKey, groupNotFound } from "./groups.ts";
import type { GroupManager } from "./manager.ts";
import { deletionLane, isUnfinished, repeatOwedPushes } from "./push-members.ts";
import { removalOf } from "./remove-member.ts";

/** Deletes the group of this name. While its deletion is pending, asking again goes on with it. */
export async function deleteGroupNamed(
  { services, backend }: GroupManager,
  key: GroupKey,
): Promise<Delivery> {
  const group = await findGroup(services.db, key);
  // A backend cannot take one person out of a connector's group, so it cannot take out all of them.
  if (group && backend) ensureEditable(group);
  if (group) return deleteGroup(services, group);
  const lane = deletionLane(key);
  if (!(await isUnfinished(services.db, lane))) throw groupNotFound(key);
  return deliverFor(services, { lane });
}

/**
 * Deletes a group by one small write, after which no sign-in finds its members. A job then tells
 * their ledgers. A rule that names the group stays as it is, and admits nobody by that name.
 */
export async function deleteGroup(services: Services, group: Group): Promise<Delivery> {
  const { db } = services;
  const { organization, name } = group;
  const lane = deletionLane(group);
  const [, [deleted]] = await db.batch(deletionOf(db, eq(groups.id, group.id), lane));
  if (deleted) services.audit.record("group.deleted", { organization, details: { group: name } });
  return deliverFor(services, { lane });
}

/** The writes that delete these rows of `groups` and start their job, beside any earlier job in the lane. */
export function deletionOf(db: Database, which: SQL | undefined, lane: string) {
  const payload = sql`json_object('groupIds', json_group_array(${groups.id}), 'organization', ${groups.organization})`;
  const job = taskColumns({ kind: "groupDeletion", lane, payload });
  return [
    db
      .insert(outbox)
      .select(db.select(job).from(groups).where(which).groupBy(unindexed(groups.organization))),
    db.delete(groups).where(which).returning({ id: groups.id }),
  ] as const;
}

/** The job that removes the members of deleted groups. */
export const clearAwayGroup = inSlices(
  z.object({ groupIds: z.array(z.string()), organization: z.string() }),
  async ({ db }, job, lane) => {
    const groupIds = listed(job.groupIds);
    const found = await db
      .select({ id: groupMembers.id, accountId: groupMembers.accountId })
      .from(groupMembers)
      .where(inArray(groupMembers.groupId, groupIds))
      .limit(OUTBOX.slice);
    // A person leaves all of a connector's groups in one slice, so that their ledgers are told once.
    const isOfSamePerson = and(
      inArray(groupMembers.accountId, listed(found.flatMap(({ accountId }) => accountId ?? []))),
      inArray(unindexed(groupMembers.groupId), groupIds),
    );
    const theirs = db.select({ id: groupMembers.id }).from(groupMembers).where(isOfSamePerson);
    const ids = sql`(select value from json_each(${JSON.stringify(found.map(({ id }) => id))}) union all select id from ${theirs})`;
    const scope = { organization: job.organization, lane };
    const writes = removalOf(db, sql`${groupMembers.id} in ${ids}`, scope);
    return found.length < OUTBOX.slice
      ? { writes: [...writes, repeatOwedPushes(db, scope, job.groupIds)], next: undefined }
      : { writes, next: job };
  },
);
