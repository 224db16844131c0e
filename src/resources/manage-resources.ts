import { and, eq, exists, gt, type SQLWrapper, sql } from "drizzle-orm";
import { type Database, isConstraintFailure, nextVersionOf } from "../db/database.ts";
import { type PageRequest, toPage } from "../db/page.ts";
import { applications, resources } from "../db/schema.ts";
import { Refusal } from "../errors.ts";
import { getOrganization } from "../organizations/organizations.ts";
import { DEFAULT_ORGANIZATION } from "../rules/fields.ts";
import type { Services } from "../services.ts";
import { canonicalIdentifier, concernsApplication, names, type ResourceRow } from "./resource.ts";

type ResourceChange = Omit<ResourceRow, "canonicalIdentifier" | "organization"> & {
  readonly organization?: string | undefined;
};

export async function putResource(services: Services, change: ResourceChange) {
  const { db, settings } = services;
  const canonical = canonicalIdentifier(change.identifier);
  if (canonical.startsWith(`${settings.publicUrl}/admin`)) {
    throw new Refusal("InvalidBody", {
      detail: "identifier: is the audience of Postern's admin API",
    });
  }
  const [existing] = await db.select().from(resources).where(eq(resources.name, change.name));
  const { anchor: organization } = await getOrganization(
    db,
    change.organization ?? existing?.organization ?? DEFAULT_ORGANIZATION,
  );
  const row: ResourceRow = { ...change, organization, canonicalIdentifier: canonical };

  const save = db
    .insert(resources)
    .values(row)
    .onConflictDoUpdate({ target: resources.name, set: row });
  await db
    .batch([reviseConcerned(db, row.name), save, reviseConcerned(db, row.name)])
    .catch((error: unknown) => {
      throw isConstraintFailure(error) ? new Refusal("IdentifierTaken") : error;
    });
  services.applications.expireAll();
  services.audit.record("resource.saved", { organization, details: { name: row.name } });
  return { created: !existing, document: toDocument(row) };
}

export async function deleteResource(services: Services, name: string): Promise<void> {
  const { db } = services;
  const { organization } = await getResource(db, name);
  await db.batch([reviseConcerned(db, name), db.delete(resources).where(eq(resources.name, name))]);
  services.applications.expireAll();
  services.audit.record("resource.deleted", { organization, details: { name } });
}

export async function getResource(db: Database, name: string) {
  const [row] = await db.select().from(resources).where(eq(resources.name, name));
  if (!row) throw new Refusal("ResourceNotFound");
  return toDocument(row);
}

export async function listResources(db: Database, page: PageRequest) {
  const rows = await db
    .select()
    .from(resources)
    .where(gt(resources.name, page.cursor ?? ""))
    .orderBy(resources.name)
    .limit(page.limit + 1);
  return toPage(rows, page, { cursor: ({ name }) => name, item: toDocument });
}

/** Takes a deleted application off every list, so that its anchor inherits nothing. */
export function forgetApplication(db: Database, anchor: string) {
  const without = (list: SQLWrapper) =>
    sql`(select json_group_array(value) from json_each(${list}) where value != ${anchor})`;
  return db
    .update(resources)
    .set({
      allowedApplications: without(resources.allowedApplications),
      servers: without(resources.servers),
    })
    .where(
      sql`${names(resources.allowedApplications, anchor)} or ${names(resources.servers, anchor)}`,
    );
}

/** An application is cached together with its resources, so a change to one is a new revision. */
function reviseConcerned(db: Database, name: string) {
  const concern = db
    .select({ name: resources.name })
    .from(resources)
    .where(and(eq(resources.name, name), concernsApplication));
  return db
    .update(applications)
    .set({ revision: nextVersionOf(applications.revision) })
    .where(exists(concern));
}

function toDocument({ canonicalIdentifier: _, ...document }: ResourceRow) {
  return document;
}
