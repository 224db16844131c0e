import { and, eq, gt } from "drizzle-orm";
import { now } from "../../lib/clock.ts";
import { randomId } from "../../lib/ids.ts";
import type { Database } from "../../platform/db/database.ts";
import type { Page, PageRequest } from "../../platform/db/page.ts";
import { connectors, groups } from "../../platform/db/schema.ts";
import { Refusal } from "../../rules/errors.ts";
import { foldGroupName, matchesGroupPatterns } from "../../rules/groups.ts";
import { findConnectorOver } from "../applications/known-groups.ts";
import { getOrganization } from "../organizations/organizations.ts";
import { readFilteredPage } from "./filtered-page.ts";
import { type GroupManager, withinGroupQuota } from "./manager.ts";

export type Group = Awaited<ReturnType<typeof selectGroups>>[number];

export interface GroupKey {
  readonly organization: string;
  readonly name: string;
}

function selectGroups(db: Database) {
  const { id, organization, name, description, connectorId, createdAt } = groups;
  const connector = connectors.anchor;
  return db
    .select({ id, organization, name, description, connectorId, connector, createdAt })
    .from(groups)
    .leftJoin(connectors, eq(connectors.id, connectorId));
}

export function groupDocument({ name, organization, description, connector, createdAt }: Group) {
  return { name, organization, description, connector, createdAt };
}

function isGroup({ organization, name }: GroupKey) {
  return and(eq(groups.organization, organization), eq(groups.foldedName, foldGroupName(name)));
}

export async function findGroup(db: Database, key: GroupKey): Promise<Group | undefined> {
  const [found] = await selectGroups(db).where(isGroup(key));
  return found;
}

export async function getGroup(db: Database, key: GroupKey): Promise<Group> {
  const found = await findGroup(db, key);
  if (!found) throw groupNotFound(key);
  return found;
}

export async function getGroupById(db: Database, organization: string, id: string) {
  const [found] = await selectGroups(db).where(eq(groups.id, id));
  if (found?.organization !== organization) throw new Refusal("GroupNotFound");
  return found;
}

export function groupNotFound({ name }: GroupKey): Refusal {
  return new Refusal("GroupNotFound", { detail: `group: ${name}` });
}

/** Refuses a change by hand to a group whose members a connector's provider decides. */
export function ensureEditable({ name, connectorId }: Group): void {
  if (connectorId !== null) throw new Refusal("GroupOfConnector", { detail: `group: ${name}` });
}

interface GroupQuery extends PageRequest {
  /** Keeps the names that match one of these patterns. */
  readonly patterns?: readonly string[] | undefined;
}

/** Lists groups by name. A cursor is a name as it is shown, since folding can lengthen one. */
export function listGroups(
  db: Database,
  organization: string,
  { patterns, ...page }: GroupQuery,
): Promise<Page<Group>> {
  const after = gt(groups.foldedName, foldGroupName(page.cursor ?? ""));
  return readFilteredPage(page, {
    read: (limit) =>
      selectGroups(db)
        .where(and(eq(groups.organization, organization), after))
        .orderBy(groups.foldedName)
        .limit(limit),
    keeps: patterns && ((group: Group) => matchesGroupPatterns(patterns, group.name)),
    cursor: ({ name }) => name,
  });
}

interface GroupChange extends GroupKey {
  readonly description: string;
}

/** Creates a group, or replaces its description. A name keeps the spelling that tokens carry. */
export async function putGroup(manager: GroupManager, change: GroupChange) {
  const { services } = manager;
  const existing = await findGroup(services.db, change);
  const created = existing ? undefined : await insertGroup(manager, change);
  if (created) return { created: true, group: created };
  const group = existing ?? (await getGroup(services.db, change));
  return { created: false, group: await describeGroup(manager, group, change.description) };
}

/** Creates a group, and never replaces one. */
export async function createGroup(manager: GroupManager, change: GroupChange): Promise<Group> {
  const existing = await findGroup(manager.services.db, change);
  const created = existing ? undefined : await insertGroup(manager, change);
  if (!created) throw new Refusal("GroupExists", { detail: `group: ${(existing ?? change).name}` });
  return created;
}

export async function describeGroup(
  { services: { db, audit } }: GroupManager,
  group: Group,
  description: string,
): Promise<Group> {
  ensureEditable(group);
  const [updated] = await db
    .update(groups)
    .set({ description })
    .where(eq(groups.id, group.id))
    .returning({ id: groups.id });
  if (!updated) throw groupNotFound(group);
  const changed = description === group.description ? "" : "description";
  audit.record("group.saved", {
    organization: group.organization,
    details: { group: group.name, changed },
  });
  return { ...group, description };
}

/** Returns nothing if another request has just made a group of this name. */
async function insertGroup(manager: GroupManager, change: GroupChange): Promise<Group | undefined> {
  const { db, audit } = manager.services;
  const { organization, name, description } = change;
  await getOrganization(db, organization);
  if (await findConnectorOver(db, organization, name))
    throw new Refusal("GroupOfConnector", { detail: `group: ${name}` });
  const group = { id: randomId(), organization, name, description, createdAt: now() };
  const [inserted] = await withinGroupQuota(manager, { organization, kind: "groups" }, async () =>
    db
      .insert(groups)
      .values({ ...group, foldedName: foldGroupName(name) })
      .onConflictDoNothing()
      .returning({ id: groups.id }),
  );
  if (!inserted) return undefined;
  audit.record("group.saved", { organization, details: { created: true, group: name } });
  return { ...group, connectorId: null, connector: null };
}
