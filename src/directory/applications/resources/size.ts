import { and, eq, ne, sql } from "drizzle-orm";
import type { Database } from "../../../platform/db/database.ts";
import { resources } from "../../../platform/db/schema.ts";
import { Refusal } from "../../../rules/errors.ts";
import { MAX_ORGANIZATION_RESOURCE_BYTES } from "../../../rules/limits.ts";
import type { ResourceDocument } from "./documents.ts";

/** Refuses a resource that grows its organization's resources past their limit. */
export async function ensureRoomFor(
  db: Database,
  resource: ResourceDocument,
  existing: ResourceDocument | undefined,
): Promise<void> {
  const bytes = bytesOf(resource);
  if (existing && bytes <= bytesOf(existing)) return;
  const { identifier, scopes, authorizationDetailsTypes: types } = resources;
  const { scopeGroups, groups } = resources;
  const text = sql`${identifier} || ${scopes} || ${types} || coalesce(${scopeGroups}, '') || coalesce(${groups}, '')`;
  const [others] = await db
    .select({
      bytes: sql<number>`total(length(cast(${text} as blob)))`,
    })
    .from(resources)
    .where(
      and(eq(resources.organization, resource.organization), ne(resources.name, resource.name)),
    );
  if (bytes + (others?.bytes ?? 0) <= MAX_ORGANIZATION_RESOURCE_BYTES) return;
  const detail = `an organization's resources must be at most ${MAX_ORGANIZATION_RESOURCE_BYTES} bytes together`;
  throw new Refusal("BodyTooLarge", { detail });
}

/** Only the parts that are loaded with an application count. */
function bytesOf(resource: ResourceDocument): number {
  const { identifier, scopes, authorizationDetailsTypes: types, scopeGroups, groups } = resource;
  const lists = [scopes, types, scopeGroups, groups].filter((list) => list !== undefined);
  return new Blob([identifier, ...lists.map((list) => JSON.stringify(list))]).size;
}
