import { and, eq, inArray, or, type SQL, type SQLWrapper, sql } from "drizzle-orm";
import { type Database, unindexed } from "../../../platform/db/database.ts";
import { applications, resourceMentions, resources } from "../../../platform/db/schema.ts";
import type { ResourcePolicy, ResourceUse } from "../../../rules/resource-policy.ts";
import type { Access } from "../../../rules/scopes.ts";

export type ResourceRow = typeof resources.$inferSelect;
export type Resource = Pick<
  ResourceRow,
  "identifier" | "scopes" | "accessTokenFormat" | "authorizationDetailsTypes"
> &
  ResourcePolicy;

/** An application's rights over registered resources, each keyed by its canonical identifier. */
export interface ResourceRights {
  /** The resources that the application lists, and whose owners let it get tokens for them. */
  readonly usable: ReadonlyMap<string, Resource>;
  /** The resources whose tokens the application may introspect. */
  readonly served: ReadonlySet<string>;
}

/** One spelling for each identifier, so that an empty path equals `/` (RFC 3986 §6.2.3). */
export function canonicalIdentifier(identifier: string): string {
  return URL.parse(identifier)?.href ?? identifier;
}

/** The application together with the resource that an access is for, if it can still use one. */
export function resourceUseOf(
  application: ResourceUse["application"] & { readonly resources?: ResourceRights },
  access: Access | undefined,
): ResourceUse | undefined {
  const identifier = access?.resource;
  if (identifier === undefined) return undefined;
  const resource = application.resources?.usable.get(canonicalIdentifier(identifier));
  return resource && { application, resource, identifier };
}

function names(list: SQLWrapper, anchor: SQLWrapper | string): SQL {
  return sql`exists (select 1 from json_each(${list}) where value = ${anchor})`;
}

const LISTED = sql`(select value from json_each(${applications.listedResources}))`;

/**
 * Another organization's resource affects only an application that lists it, so that no
 * organization can impose a resource on another.
 */
export const isOwnOrListed = or(
  eq(unindexed(resources.organization), applications.organization),
  inArray(unindexed(resources.canonicalIdentifier), LISTED),
);

export function selectUsable(db: Database, anchor: string) {
  const { canonicalIdentifier, identifier, organization, scopes, accessTokenFormat } = resources;
  return db
    .select({
      canonicalIdentifier,
      identifier,
      organization,
      scopes,
      accessTokenFormat,
      authorizationDetailsTypes: resources.authorizationDetailsTypes,
      scopeGroups: resources.scopeGroups,
      groups: resources.groups,
      claims: resources.claims,
    })
    .from(applications)
    .crossJoin(resources)
    .where(
      and(
        eq(applications.anchor, anchor),
        inArray(canonicalIdentifier, LISTED),
        or(
          eq(unindexed(organization), applications.organization),
          names(resources.allowedApplications, anchor),
        ),
      ),
    );
}

export function selectServed(db: Database, anchor: string) {
  return db
    .select({ canonicalIdentifier: resources.canonicalIdentifier })
    .from(applications)
    .crossJoin(resourceMentions)
    .crossJoin(resources)
    .where(
      and(
        eq(applications.anchor, anchor),
        eq(resourceMentions.application, anchor),
        eq(resources.name, resourceMentions.resource),
        isOwnOrListed,
        names(resources.servers, anchor),
      ),
    );
}

export function rightsOf(
  usable: Awaited<ReturnType<typeof selectUsable>>,
  served: Awaited<ReturnType<typeof selectServed>>,
): ResourceRights {
  return {
    usable: new Map(
      usable.map(({ canonicalIdentifier, ...resource }) => [canonicalIdentifier, resource]),
    ),
    served: new Set(served.map((row) => row.canonicalIdentifier)),
  };
}
