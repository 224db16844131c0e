import { eq, inArray } from "drizzle-orm";
import type { Database } from "../db/database.ts";
import { applications, resources } from "../db/schema.ts";
import { selectMentioning } from "./mentions.ts";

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

/** The resources that have a bearing on an application. */
export function selectResourcesOf(db: Database, anchor: string) {
  const ofOwner = db
    .select({ name: resources.name })
    .from(applications)
    .innerJoin(resources, eq(resources.organization, applications.organization))
    .where(eq(applications.anchor, anchor));
  return db
    .select()
    .from(resources)
    .where(inArray(resources.name, ofOwner.unionAll(selectMentioning(db, anchor))));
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
