import { eq, getTableColumns, or, type SQLWrapper, sql } from "drizzle-orm";
import type { Database } from "../db/database.ts";
import { applications, resources } from "../db/schema.ts";

export type ResourceRow = typeof resources.$inferSelect;
export type Resource = Pick<
  ResourceRow,
  "identifier" | "organization" | "scopes" | "accessTokenFormat"
>;

/** What an application has to do with registered resources, each by its canonical identifier. */
export interface ResourceRights {
  /** Those that it lists, and that their owners let it get tokens for. */
  readonly usable: ReadonlyMap<string, Resource>;
  /** Those whose tokens it may introspect. */
  readonly served: ReadonlySet<string>;
}

/** One spelling for each identifier, so that an empty path equals `/` (RFC 3986 §6.2.3). */
export function canonicalIdentifier(identifier: string): string {
  return URL.parse(identifier)?.href ?? identifier;
}

export function names(list: SQLWrapper, anchor: SQLWrapper | string) {
  return sql`exists (select 1 from json_each(${list}) where value = ${anchor})`;
}

/** Whether a resource has a bearing on an application. */
export const concernsApplication = or(
  eq(resources.organization, applications.organization),
  names(resources.allowedApplications, applications.anchor),
  names(resources.servers, applications.anchor),
);

export function selectResourcesOf(db: Database, anchor: string) {
  return db
    .select(getTableColumns(resources))
    .from(resources)
    .innerJoin(applications, concernsApplication)
    .where(eq(applications.anchor, anchor));
}

export function rightsOf(
  { anchor, organization }: { anchor: string; organization: string },
  listed: readonly string[],
  rows: readonly ResourceRow[],
): ResourceRights {
  const wanted = new Set(listed.map(canonicalIdentifier));
  const usable = rows
    .filter((row) => wanted.has(row.canonicalIdentifier))
    .filter((row) => row.organization === organization || row.allowedApplications.includes(anchor));
  return {
    usable: new Map(
      usable.map(({ allowedApplications, servers, ...row }) => [row.canonicalIdentifier, row]),
    ),
    served: new Set(
      rows.filter((row) => row.servers.includes(anchor)).map((row) => row.canonicalIdentifier),
    ),
  };
}
