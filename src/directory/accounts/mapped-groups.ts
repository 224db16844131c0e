import { and, eq, exists, inArray, isNotNull, notExists, or, type SQL, sql } from "drizzle-orm";
import { now } from "../../lib/clock.ts";
import { type Database, listed, unindexed } from "../../platform/db/database.ts";
import { connectors, groupMembers, groups, identities } from "../../platform/db/schema.ts";
import { foldGroupName } from "../../rules/groups.ts";
import { MAX_GROUPS_PER_CONNECTOR } from "../../rules/limits.ts";
import type { UpstreamIdentity } from "../../rules/providers.ts";

// The statements that keep an account's memberships in line with what a connector's provider says.
// Each belongs in a batch that also raises the account's version.

const randomRowId = sql<string>`lower(hex(randomblob(16)))`;

/**
 * The writes that make the identity's groups, and put the account in exactly those of the connector.
 * They add nothing once the mapping is off or the identity is unlinked, and never adopt a group.
 */
export function writesToMapGroups(db: Database, accountId: string, identity: UpstreamIdentity) {
  if (!identity.groups) return [];
  const { provider: connectorId, subject } = identity;
  const { organization, names } = identity.groups;
  const isWanted = inArray(groups.foldedName, listed(names.map(foldGroupName)));
  const isLinked = and(
    eq(identities.provider, connectorId),
    eq(identities.subject, subject),
    eq(identities.accountId, accountId),
  );
  const memberships = db
    .select({
      id: randomRowId.as("id"),
      groupId: groups.id,
      organization: groups.organization,
      address: sql`null`.as("address"),
      sectorKey: sql`null`.as("sector_key"),
      subject: sql`null`.as("subject"),
      applicationId: sql`null`.as("application_id"),
      accountId: sql`${accountId}`.as("account_id"),
      createdAt: sql`${now()}`.as("created_at"),
    })
    .from(groups)
    .where(
      and(
        eq(groups.organization, organization),
        isWanted,
        eq(unindexed(groups.connectorId), connectorId),
        exists(db.select().from(identities).where(isLinked)),
      ),
    );
  return [
    createMissingGroups(db, { id: connectorId, organization }, names),
    leaveMappedGroups(db, accountId, connectorId, isWanted),
    db.insert(groupMembers).select(memberships).onConflictDoNothing(),
  ];
}

/** Takes an account out of a connector's groups, but for those that `isKept` selects, and out of deleted groups. */
export function leaveMappedGroups(
  db: Database,
  accountId: string,
  connectorId: string,
  isKept?: SQL,
) {
  const stays = and(
    eq(groups.id, groupMembers.groupId),
    or(sql`${groups.connectorId} is not ${connectorId}`, isKept),
  );
  return db
    .delete(groupMembers)
    .where(
      and(eq(groupMembers.accountId, accountId), notExists(db.select().from(groups).where(stays))),
    );
}

/** The folded names of the connector's groups that an account is in. */
export async function listMappedGroups(db: Database, accountId: string, connectorId: string) {
  const rows = await db
    .select({ foldedName: groups.foldedName })
    .from(groupMembers)
    .crossJoin(groups)
    .where(
      and(
        eq(groupMembers.accountId, accountId),
        eq(groups.id, groupMembers.groupId),
        eq(unindexed(groups.connectorId), connectorId),
      ),
    );
  return rows.map(({ foldedName }) => foldedName);
}

/** The limit is part of the write, so that sign-ins at the same moment cannot pass it together. */
function createMissingGroups(
  db: Database,
  { id, organization }: { id: string; organization: string },
  names: readonly string[],
) {
  const pairs = JSON.stringify(names.map((name) => [name, foldGroupName(name)]));
  const isTaken = and(
    eq(groups.organization, organization),
    eq(groups.foldedName, sql`json_each.value ->> 1`),
  );
  const room = sql`max(0, ${MAX_GROUPS_PER_CONNECTOR} - ${db.$count(groups, eq(groups.connectorId, id))})`;
  const missing = sql`(select value from json_each(${pairs}) where ${notExists(db.select().from(groups).where(isTaken))} limit ${room})`;
  const isMapping = and(eq(connectors.id, id), isNotNull(connectors.groupsClaim));
  const rows = db
    .select({
      id: randomRowId.as("id"),
      organization: sql`${organization}`.as("organization"),
      name: sql`value ->> 0`.as("name"),
      foldedName: sql`value ->> 1`.as("folded_name"),
      description: sql`''`.as("description"),
      connectorId: sql`${id}`.as("connector_id"),
      createdAt: sql`${now()}`.as("created_at"),
    })
    .from(missing)
    .where(exists(db.select().from(connectors).where(isMapping)));
  return db.insert(groups).select(rows);
}
