import { and, eq, gt, inArray, lte, sql } from "drizzle-orm";
import { now } from "../../lib/clock.ts";
import { randomId } from "../../lib/ids.ts";
import type { Database, Statement } from "../../platform/db/database.ts";
import { applications, groupInvitations, groupMembers, outbox } from "../../platform/db/schema.ts";
import { taskColumns } from "../../platform/outbox/enqueue.ts";
import { uncountAttempt } from "../../platform/throttles.ts";
import { Refusal } from "../../rules/errors.ts";
import { GROUP_INVITATION_GAP } from "../../rules/limits.ts";
import { countInvitation } from "../organizations/invitations.ts";
import {
  findAdmittingApplications,
  findToldApplications,
  isApplicationOf,
} from "./admitting-applications.ts";
import type { Group } from "./groups.ts";
import { type GroupManager, withinGroupQuota } from "./manager.ts";
import { hasAddress } from "./members.ts";
import { memberLane } from "./push-members.ts";

export interface Invitation {
  /** The anchor of the application that the mail leads to. */
  readonly application?: string | undefined;
  /** The mail's language, if the address has no account that has chosen one. */
  readonly locale?: string | undefined;
}

interface Invitee extends Invitation {
  readonly group: Group;
  readonly address: string;
}

/**
 * Calls `save` with the writes that queue an invitation, which must follow the member's row in one
 * batch. An invitation that has just been sent is not sent again, and uses up no quota.
 */
export async function withInvitation<Member>(
  manager: GroupManager,
  invitee: Invitee,
  save: (writes: readonly Statement[]) => Promise<Member>,
): Promise<{ member: Member; invited: boolean }> {
  const { services, backend } = manager;
  const { db } = services;
  const { group, address } = invitee;
  const { organization } = group;
  const applicationId = await chooseApplication(db, group, invitee.application ?? backend?.anchor);
  const isRecent = gt(groupInvitations.sentAt, now() - GROUP_INVITATION_GAP);
  if (await db.$count(groupInvitations, and(isTheirs(db, invitee, applicationId), isRecent)))
    return { member: await save([]), invited: false };

  const member = await withinGroupQuota(
    manager,
    { organization, kind: "invitations" },
    async () => {
      const counted = await countInvitation(services, organization, address);
      return save(invitationOf(db, invitee, applicationId)).catch(async (error: unknown) => {
        if (counted) await uncountAttempt(services, address, counted);
        throw error;
      });
    },
  );
  return { member, invited: true };
}

/**
 * The application that was named, or else one that admits the group, or else one that is told of it,
 * or else the organization's only one.
 */
async function chooseApplication(db: Database, group: Group, named: string | undefined) {
  const anchor =
    named ??
    (await findAdmittingApplications(db, group))[0]?.anchor ??
    (await findToldApplications(db, group))[0]?.anchor;
  const [found, other] = await db
    .select({
      id: applications.id,
      anchor: applications.anchor,
      enabled: sql`${applications.configuration} ->> 'enabled'`.mapWith(Boolean),
    })
    .from(applications)
    .where(and(isApplicationOf(group), anchor ? eq(applications.anchor, anchor) : undefined))
    .limit(2);
  if (found && !other) {
    if (found.enabled) return found.id;
    throw new Refusal("ApplicationDisabled", { detail: `application: ${found.anchor}` });
  }
  if (anchor) throw new Refusal("ApplicationNotFound", { detail: `application: ${anchor}` });
  const detail = "application: is required, since no application names this group";
  throw new Refusal("InvalidBody", { detail });
}

function isMember({ group, address }: Invitee) {
  return and(hasAddress(group, address), eq(groupMembers.groupId, group.id));
}

function isTheirs(db: Database, invitee: Invitee, applicationId: string) {
  const member = db.select({ id: groupMembers.id }).from(groupMembers).where(isMember(invitee));
  return and(
    inArray(groupInvitations.memberId, member),
    sql`+${groupInvitations.applicationId} = ${applicationId}`,
  );
}

/** The mail is queued only while it is due, so of two requests at once only the first sends it. */
function invitationOf(db: Database, invitee: Invitee, applicationId: string) {
  const { id, memberId, sentAt } = groupInvitations;
  const unsent = db
    .select({
      id: sql`${randomId()}`.as("id"),
      memberId: groupMembers.id,
      applicationId: sql`${applicationId}`.as("application_id"),
      sentAt: sql`0`.as("sent_at"),
      acceptedBy: sql`null`.as("accepted_by"),
      sectorKey: sql`null`.as("sector_key"),
    })
    .from(groupMembers)
    .where(isMember(invitee));
  const isDue = and(
    isTheirs(db, invitee, applicationId),
    lte(sentAt, now() - GROUP_INVITATION_GAP),
  );
  const lane = sql`${memberLane(invitee.group, "")} || ${memberId}`;
  const task = {
    ...taskColumns({ kind: "groupInvitation", lane }),
    payload: sql`json_object('id', ${id}, 'locale', ${invitee.locale ?? null})`.as("payload"),
  };
  return [
    db.insert(groupInvitations).select(unsent).onConflictDoNothing(),
    db.insert(outbox).select(db.select(task).from(groupInvitations).where(isDue)),
    db.update(groupInvitations).set({ sentAt: now() }).where(isDue),
  ];
}
