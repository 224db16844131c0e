import { eq, gt } from "drizzle-orm";
import type { Database } from "../db/database.ts";
import { type PageRequest, toPage } from "../db/page.ts";
import { organizations } from "../db/schema.ts";
import { Refusal } from "../errors.ts";
import type { Services } from "../services.ts";

export type Organization = typeof organizations.$inferSelect;

export async function putOrganization(
  { db, audit }: Services,
  organization: typeof organizations.$inferInsert,
) {
  const { anchor, name } = organization;
  const [created] = await db.batch([
    db.insert(organizations).values(organization).onConflictDoNothing().returning(),
    db.update(organizations).set({ name }).where(eq(organizations.anchor, anchor)),
  ]);
  audit.record("organization.saved", { organization: anchor });
  return { created: created.length > 0, organization };
}

export async function getOrganization(db: Database, anchor: string): Promise<Organization> {
  const [found] = await db.select().from(organizations).where(eq(organizations.anchor, anchor));
  if (!found) throw new Refusal("OrganizationNotFound", { detail: `organization: ${anchor}` });
  return found;
}

export async function listOrganizations(db: Database, page: PageRequest) {
  const rows = await db
    .select()
    .from(organizations)
    .where(gt(organizations.anchor, page.cursor ?? ""))
    .orderBy(organizations.anchor)
    .limit(page.limit + 1);
  return toPage(rows, page, { cursor: ({ anchor }) => anchor, item: (row) => row });
}
