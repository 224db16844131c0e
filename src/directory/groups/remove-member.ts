import { eq, type SQL } from "drizzle-orm";
import type { Database } from "../../platform/db/database.ts";
import { groupMembers } from "../../platform/db/schema.ts";
import { type Delivery, deliverFor } from "../../platform/outbox/outbox.ts";
import { Refusal } from "../../rules/errors.ts";
import { deleteMembers } from "../accounts/forget-memberships.ts";
import { ensureEditable, type Group } from "./groups.ts";
import type { GroupManager } from "./manager.ts";
import { findGroupMember } from "./members.ts";
import { isUnfinished, memberLane, pushMembers, repeatOwedPushes } from "./push-members.ts";

/** Removes a member. While the removal is pending, asking again goes on delivering it. */
export async function removeGroupMember(
  { services, backend }: GroupManager,
  group: Group,
  id: string,
): Promise<Delivery> {
  const { db, audit } = services;
  const { organization } = group;
  ensureEditable(group);
  const [lane, isMember] = [memberLane(group, id), eq(groupMembers.id, id)];
  if (await findGroupMember(db, group, isMember, backend)) {
    const scope = { organization, lane };
    await db.batch([...removalOf(db, isMember, scope), repeatOwedPushes(db, scope)]);
    const details = { group: group.name, membership: id };
    audit.record("group.member.removed", { organization, details });
  } else if (!(await isUnfinished(db, lane))) throw new Refusal("GroupMemberNotFound");
  return deliverFor(services, { lane });
}

/** The writes that remove these rows of `group_members`, and have their people's ledgers told. */
export function removalOf(db: Database, which: SQL, scope: { organization: string; lane: string }) {
  return [...pushMembers(db, which, scope), ...deleteMembers(db, which)] as const;
}
