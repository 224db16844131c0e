import { and, eq, gt, sql } from "drizzle-orm";
import type { Database } from "../../../platform/db/database.ts";
import { type PageRequest, toPage } from "../../../platform/db/page.ts";
import { resources } from "../../../platform/db/schema.ts";
import { Refusal } from "../../../rules/errors.ts";
import { canonicalIdentifier, type ResourceRow } from "./resource.ts";

type OptionalField = "scopeGroups" | "groups" | "claims";

export type ResourceDocument = Omit<ResourceRow, "canonicalIdentifier" | OptionalField> & {
  readonly [Name in OptionalField]?: NonNullable<ResourceRow[Name]> | undefined;
};

/**
 * A resource as operators read it. Its version is a hash of this document, so the order of the
 * fields is fixed.
 */
export function toDocument(row: Omit<ResourceRow, "canonicalIdentifier">): ResourceDocument {
  const { name, identifier, organization, scopes, accessTokenFormat } = row;
  const { authorizationDetailsTypes, allowedApplications, servers } = row;
  const { scopeGroups, groups, claims } = row;
  return {
    name,
    identifier,
    organization,
    scopes,
    accessTokenFormat,
    authorizationDetailsTypes,
    allowedApplications,
    servers,
    ...(scopeGroups && { scopeGroups }),
    ...(groups && { groups }),
    ...(claims && { claims }),
  };
}

export async function findResource(db: Database, key: { name: string } | { identifier: string }) {
  const isWanted =
    "name" in key
      ? eq(resources.name, key.name)
      : eq(resources.canonicalIdentifier, canonicalIdentifier(key.identifier));
  const [row] = await db.select().from(resources).where(isWanted);
  return row && toDocument(row);
}

/** When an organization is given, another organization's resource is reported as not found. */
export async function getResource(db: Database, name: string, organization?: string) {
  const resource = await findResource(db, { name });
  if (!resource || (organization !== undefined && resource.organization !== organization))
    throw new Refusal("ResourceNotFound");
  return resource;
}

interface ListRequest extends PageRequest {
  readonly organization?: string | undefined;
}

export async function listResources(db: Database, request: ListRequest) {
  const rows = await db
    .select()
    .from(resources)
    .where(isListed(request))
    .orderBy(resources.name)
    .limit(request.limit + 1);
  return toPage(rows, request, { cursor: ({ name }) => name, item: toDocument });
}

/** Lists resources without their lists, each of which can have thousands of entries. */
export async function listResourceSummaries(db: Database, request: ListRequest) {
  const { name, identifier, accessTokenFormat } = resources;
  const scopeCount = sql<number>`json_array_length(${resources.scopes})`;
  const rows = await db
    .select({ name, identifier, accessTokenFormat, scopeCount })
    .from(resources)
    .where(isListed(request))
    .orderBy(resources.name)
    .limit(request.limit + 1);
  return toPage(rows, request, { cursor: (row) => row.name, item: (row) => row });
}

function isListed({ organization, cursor = "" }: ListRequest) {
  return and(
    organization === undefined ? undefined : eq(resources.organization, organization),
    gt(resources.name, cursor),
  );
}
