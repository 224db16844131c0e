import { and, eq, exists, lt, notExists, type SQL, sql } from "drizzle-orm";
import { now } from "../../lib/clock.ts";
import { randomId } from "../../lib/ids.ts";
import { type Database, type Statement, unindexed } from "../../platform/db/database.ts";
import { applications, groupMembers, groups, subjects } from "../../platform/db/schema.ts";
import { deliverFor } from "../../platform/outbox/outbox.ts";
import { Refusal } from "../../rules/errors.ts";
import { MAX_GROUPS_PER_MEMBER } from "../../rules/limits.ts";
import { sectorKey } from "../accounts/sector-key.ts";
import { ensureEditable, type Group, getGroupById } from "./groups.ts";
import { type Invitation, withInvitation } from "./invite.ts";
import { type GroupManager, withinGroupQuota } from "./manager.ts";
import { findGroupMember, hasAddress } from "./members.ts";
import { memberLane, pushMembers } from "./push-members.ts";

export type NewMember =
  | { readonly email: string; readonly invitation?: Invitation | undefined }
  | { readonly application: string; readonly subject: string };

/** One way of naming a member, as the columns that hold it. */
interface Naming {
  readonly columns: Partial<Record<"address" | "sectorKey" | "subject" | "applicationId", string>>;
  /** A condition on a row of `group_members`: it names the member in this way. */
  readonly isNamed: SQL | undefined;
  /** Whether the name is still good at the moment of the write. */
  readonly isCurrent?: SQL;
}

/**
 * Adds a member, unless the group has them already. The result is the same whether or not an address
 * has an account, so it does not say whether a push is still pending.
 */
export async function addGroupMember(manager: GroupManager, group: Group, wanted: NewMember) {
  const { services } = manager;
  const { db } = services;
  const { organization } = group;
  ensureEditable(group);
  const naming = await namingOf(db, group, wanted);
  const find = () => findGroupMember(db, group, naming.isNamed);
  const id = randomId();

  const save = async (writes: readonly Statement[]) => {
    await db.batch([
      insertMember(db, group, id, naming),
      ...pushMembers(db, eq(groupMembers.id, id), { organization, lane: memberLane(group, id) }),
      ...writes,
    ]);
    const member = await find();
    if (!member) throw await whyNotAdded(db, group, wanted);
    return member;
  };
  const add = () =>
    "email" in wanted && wanted.invitation
      ? withInvitation(manager, { group, address: wanted.email, ...wanted.invitation }, save)
      : save([]).then((member) => ({ member, invited: false }));
  const { member, invited } = await ((await find())
    ? add()
    : withinGroupQuota(manager, { organization, kind: "memberships" }, add));

  const created = member.id === id;
  const details = { group: group.name, membership: member.id };
  if (created) services.audit.record("group.member.added", { organization, details });
  if (invited) services.audit.record("group.member.invited", { organization, details });
  await deliverFor(services, { lane: memberLane(group, member.id) });
  return { created, invited, member };
}

async function namingOf(db: Database, group: Group, wanted: NewMember): Promise<Naming> {
  if ("email" in wanted)
    return { columns: { address: wanted.email }, isNamed: hasAddress(group, wanted.email) };
  const { application, subject } = wanted;
  const isSubject = eq(subjects.subject, subject);
  const [found] = await db
    .select({ applicationId: applications.id, sectorKey: subjects.sectorKey })
    .from(applications)
    .leftJoin(subjects, and(isSubject, eq(subjects.sectorKey, sectorKey)))
    .where(
      and(eq(applications.anchor, application), eq(applications.organization, group.organization)),
    );
  if (!found) throw new Refusal("ApplicationNotFound", { detail: `application: ${application}` });
  if (found.sectorKey === null)
    throw new Refusal("UnknownSubject", { detail: `subject: ${subject}` });
  const isInSector = and(isSubject, eq(subjects.sectorKey, found.sectorKey));
  const isNamer = eq(applications.id, found.applicationId);
  return {
    columns: { applicationId: found.applicationId, sectorKey: found.sectorKey, subject },
    isNamed: and(eq(groupMembers.subject, subject), eq(groupMembers.sectorKey, found.sectorKey)),
    isCurrent: sql`${exists(db.select().from(subjects).where(isInSector))}
      and ${exists(db.select().from(applications).where(isNamer))}`,
  };
}

/** Inserts nothing if the group is gone or has the member, or the member has too many groups. */
function insertMember(db: Database, group: Group, id: string, naming: Naming) {
  const { columns, isNamed, isCurrent } = naming;
  const isOfLiveGroup = sql`exists (select 1 from ${groups} live where live.id = ${groupMembers.groupId})`;
  const held = db
    .select()
    .from(groupMembers)
    .where(and(isNamed, eq(unindexed(groupMembers.groupId), group.id)));
  const row = db
    .select({
      id: sql`${id}`.as("id"),
      groupId: groups.id,
      organization: groups.organization,
      address: sql`${columns.address ?? null}`.as("address"),
      sectorKey: sql`${columns.sectorKey ?? null}`.as("sector_key"),
      subject: sql`${columns.subject ?? null}`.as("subject"),
      applicationId: sql`${columns.applicationId ?? null}`.as("application_id"),
      accountId: sql`null`.as("account_id"),
      createdAt: sql`${now()}`.as("created_at"),
    })
    .from(groups)
    .where(
      and(
        eq(groups.id, group.id),
        isCurrent,
        notExists(held),
        lt(db.$count(groupMembers, and(isNamed, isOfLiveGroup)), MAX_GROUPS_PER_MEMBER),
      ),
    );
  return db.insert(groupMembers).select(row);
}

/** A group or a subject that has gone since it was read is refused by reading it again. */
async function whyNotAdded(db: Database, group: Group, wanted: NewMember): Promise<Refusal> {
  await getGroupById(db, group.organization, group.id);
  await namingOf(db, group, wanted);
  const field = "email" in wanted ? "email" : "subject";
  const detail = `${field}: is in ${MAX_GROUPS_PER_MEMBER} groups already`;
  return new Refusal("TooManyGroups", { detail });
}
