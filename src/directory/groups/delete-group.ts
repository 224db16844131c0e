import { eq, inArray } from "drizzle-orm";
import * as z from "zod";
import { type Database, listed } from "../../platform/db/database.ts";
import { groupMembers, groups, outbox } from "../../platform/db/schema.ts";
import { taskColumns } from "../../platform/outbox/enqueue.ts";
import { inSlices } from "../../platform/outbox/handler.ts";
import { type Delivery, deliverFor } from "../../platform/outbox/outbox.ts";
import type { Services } from "../../platform/services.ts";
import { OUTBOX } from "../../rules/limits.ts";
import { findGroup, type Group, type GroupKey, groupNotFound } from "./groups.ts";
import { deletionLane, isUnfinished } from "./push-members.ts";
import { removalOf } from "./remove-member.ts";

/** Deletes the group of this name. While its deletion is pending, asking again goes on with it. */
export async function deleteGroupNamed(services: Services, key: GroupKey): Promise<Delivery> {
  const group = await findGroup(services.db, key);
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
  const [, [deleted]] = await services.db.batch(deletionOf(services.db, group));
  const { organization, name } = group;
  if (deleted) services.audit.record("group.deleted", { organization, details: { group: name } });
  return deliverFor(services, { lane: deletionLane(group) });
}

/** The writes that delete a group and start its job, beside any job of an earlier namesake. */
export function deletionOf(db: Database, group: GroupKey & { readonly id: string }) {
  const payload = { groupId: group.id, organization: group.organization };
  const job = taskColumns({ kind: "groupDeletion", lane: deletionLane(group), payload });
  const isIt = eq(groups.id, group.id);
  return [
    db.insert(outbox).select(db.select(job).from(groups).where(isIt)),
    db.delete(groups).where(isIt).returning({ id: groups.id }),
  ] as const;
}

/** The job that removes a deleted group's members. */
export const clearAwayGroup = inSlices(
  z.object({ groupId: z.string(), organization: z.string() }),
  async ({ db }, job, lane) => {
    const found = await db
      .select({ id: groupMembers.id })
      .from(groupMembers)
      .where(eq(groupMembers.groupId, job.groupId))
      .limit(OUTBOX.slice);
    const isInSlice = inArray(groupMembers.id, listed(found.map(({ id }) => id)));
    return {
      writes: removalOf(db, isInSlice, { organization: job.organization, lane }),
      next: found.length < OUTBOX.slice ? undefined : job,
    };
  },
);
