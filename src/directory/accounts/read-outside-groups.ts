import { and, eq, exists, inArray, ne, or, type SQL, sql } from "drizzle-orm";
import { alias } from "drizzle-orm/sqlite-core";
import { type Database, listed, unindexed } from "../../platform/db/database.ts";
import {
  applications,
  emails,
  grants,
  groupMembers,
  groups,
  registrations,
  resources,
} from "../../platform/db/schema.ts";
import { TEMPLATE_ANCHOR } from "../../rules/fields.ts";
import type { Membership } from "../../rules/groups.ts";

// Memberships where a person has no subject: those of a newcomer, and those in the organization of
// another's resource. Only a membership by address or from a connector can count there.

/** The application whose document lists an application's resources. */
const lister = alias(applications, "lister");
const isSelfRegistered = sql`exists (select 1 from ${registrations} where ${eq(registrations.applicationId, applications.id)})`;

/** Joins `applications`, `lister` and `resources`. A self-registered client uses the template's. */
const listsResource = and(
  eq(lister.anchor, sql`iif(${isSelfRegistered}, ${TEMPLATE_ANCHOR}, ${applications.anchor})`),
  inArray(
    resources.canonicalIdentifier,
    sql`(select value from json_each(${lister.listedResources}))`,
  ),
);

/** A condition on a row of `applications`: it is the organization's, or lists one of its resources. */
export function dependsOnGroupsOf(db: Database, organization: string) {
  const used = db
    .select({ name: resources.name })
    .from(lister)
    .crossJoin(resources)
    .where(and(listsResource, eq(unindexed(resources.organization), organization)));
  return or(eq(unindexed(applications.organization), organization), exists(used));
}

interface Member {
  readonly addresses: readonly string[];
  readonly accountId?: string | undefined;
}

export async function readOutsideMemberships(
  db: Database,
  organization: string,
  { addresses, accountId = "" }: Member,
): Promise<Membership[]> {
  const ids = selectMemberIds(db, sql`${organization}`, listed([...addresses]), sql`${accountId}`);
  const rows = await db
    .select({ name: groups.name, address: groupMembers.address })
    .from(groupMembers)
    .crossJoin(groups)
    .where(and(sql`${groupMembers.id} in ${ids}`, eq(groups.id, groupMembers.groupId)));
  return rows.map(toOutsideMembership);
}

/**
 * Each account's memberships in the other organizations whose resources it shares its address with,
 * given a JSON list of `[accountId, applicationId]` pairs. No membership could show at any other
 * resource, so a stranger's groups add nothing to a standing.
 */
export function selectResourceMemberships(db: Database, pairs: string) {
  const accountId = sql<string>`json_each.value ->> 0`;
  const applicationId = sql<string>`json_each.value ->> 1`;
  const addresses = sql`(select ${emails.address} from ${emails} where ${eq(emails.accountId, accountId)})`;
  const hasPermission = sql`exists (select 1 from json_each(${grants.permissions}) where key = 'email ' || ${resources.identifier})`;
  const ids = selectMemberIds(db, sql`${resources.organization}`, addresses, accountId);
  return db
    .selectDistinct({
      accountId: sql<string>`${accountId}`.as("holder_account"),
      applicationId: sql<string>`${applicationId}`.as("holder_application"),
      organization: groups.organization,
      name: groups.name,
      address: groupMembers.address,
    })
    .from(sql`json_each(${pairs})`)
    .crossJoin(grants)
    .crossJoin(applications)
    .crossJoin(lister)
    .crossJoin(resources)
    .crossJoin(groupMembers)
    .crossJoin(groups)
    .where(
      and(
        eq(grants.accountId, accountId),
        eq(grants.applicationId, applicationId),
        eq(applications.id, applicationId),
        listsResource,
        ne(unindexed(resources.organization), lister.organization),
        hasPermission,
        sql`${groupMembers.id} in ${ids}`,
        eq(groups.id, groupMembers.groupId),
      ),
    );
}

export function toOutsideMembership(row: { name: string; address: string | null }): Membership {
  return { name: row.name, shownWith: row.address ?? true };
}

function selectMemberIds(db: Database, organization: SQL, addresses: SQL, accountId: SQL) {
  const idsOf = (which: SQL) =>
    db
      .select({ id: groupMembers.id })
      .from(groupMembers)
      .where(and(which, eq(groupMembers.organization, organization)));
  return idsOf(inArray(groupMembers.address, addresses)).unionAll(
    idsOf(eq(groupMembers.accountId, accountId)),
  );
}
