import { and, eq, gt, inArray, type SQL, sql } from "drizzle-orm";
import type { Database } from "../../platform/db/database.ts";
import type { Page, PageRequest } from "../../platform/db/page.ts";
import { applications, groupMembers, identities, subjects } from "../../platform/db/schema.ts";
import { Refusal } from "../../rules/errors.ts";
import { sectorKey } from "../accounts/sector-key.ts";
import { readFilteredPage } from "./filtered-page.ts";
import type { Group } from "./groups.ts";
import type { Backend } from "./manager.ts";

// An organization sees a member as it named them. Nothing here reads the account behind an address.

export type GroupMember = ReturnType<typeof toMember>;

type MemberRow = Awaited<ReturnType<typeof selectMembers>>[number];

function selectMembers(db: Database, group: Group, backend: Backend | undefined) {
  const { id, address, subject, createdAt } = groupMembers;
  const label = db
    .select({ label: identities.label })
    .from(identities)
    .where(
      and(
        eq(identities.accountId, groupMembers.accountId),
        sql`+${identities.provider} = ${group.connectorId}`,
      ),
    );
  const ownSector = sql`(select coalesce(sector, id) from applications where id = ${backend?.id ?? ""})`;
  const isReached = backend ? sql`coalesce(${groupMembers.sectorKey} = ${ownSector}, 1)` : sql`1`;
  return db
    .select({
      id,
      address,
      subject,
      application: applications.anchor,
      // What a provider calls a person may be an address that they never granted to the backend.
      label: backend ? sql<null>`null` : sql<string | null>`${label}`,
      isReached: isReached.mapWith(Boolean),
      createdAt,
    })
    .from(groupMembers)
    .leftJoin(
      applications,
      and(eq(applications.id, groupMembers.applicationId), eq(sectorKey, groupMembers.sectorKey)),
    );
}

function toMember({ id, address, application, subject, label, createdAt }: MemberRow) {
  return {
    id,
    ...(address !== null && { email: address }),
    ...(subject !== null && { application, subject }),
    ...(label !== null && { label }),
    createdAt,
  };
}

interface MemberQuery extends PageRequest {
  /** A folded address. */
  readonly email?: string | undefined;
  readonly subject?: string | undefined;
}

/** A backend is not shown the members that are named by a subject of another sector. */
export async function listGroupMembers(
  db: Database,
  group: Group,
  { email, subject, ...page }: MemberQuery,
  backend?: Backend,
): Promise<Page<GroupMember>> {
  const select = (which: SQL | undefined) =>
    selectMembers(db, group, backend).where(and(eq(groupMembers.groupId, group.id), which));
  if (email !== undefined || subject !== undefined) {
    const found = await select(
      and(
        email === undefined ? undefined : hasAddress(group, email),
        subject === undefined ? undefined : hasSubject(db, subject),
      ),
    );
    return { items: found.filter(({ isReached }) => isReached).map(toMember), nextCursor: null };
  }
  const { items, nextCursor } = await readFilteredPage(page, {
    read: (limit) =>
      select(gt(groupMembers.id, page.cursor ?? ""))
        .orderBy(groupMembers.id)
        .limit(limit),
    keeps: backend && (({ isReached }: MemberRow) => isReached),
    cursor: ({ id }) => id,
  });
  return { items: items.map(toMember), nextCursor };
}

/** A condition on a row of `group_members`: it names this address in the group's organization. */
export function hasAddress({ organization }: Group, address: string) {
  return and(eq(groupMembers.address, address), eq(groupMembers.organization, organization));
}

/** The sector is looked up only so that the index of subjects can be used. */
function hasSubject(db: Database, subject: string) {
  const sectors = db
    .select({ key: subjects.sectorKey })
    .from(subjects)
    .where(eq(subjects.subject, subject));
  return and(inArray(groupMembers.sectorKey, sectors), eq(groupMembers.subject, subject));
}

export async function findGroupMember(
  db: Database,
  group: Group,
  which: SQL | undefined,
  backend?: Backend,
): Promise<GroupMember | undefined> {
  const [found] = await selectMembers(db, group, backend).where(
    and(eq(groupMembers.groupId, group.id), which),
  );
  return found?.isReached ? toMember(found) : undefined;
}

export async function getGroupMember(db: Database, group: Group, id: string, backend?: Backend) {
  const found = await findGroupMember(db, group, eq(groupMembers.id, id), backend);
  if (!found) throw new Refusal("GroupMemberNotFound");
  return found;
}
