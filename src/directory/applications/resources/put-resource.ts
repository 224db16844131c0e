import { and, eq, exists, isNull, notExists } from "drizzle-orm";
import { describeSave } from "../../../lib/changed-fields.ts";
import { type Database, isConstraintFailure, onlyIf } from "../../../platform/db/database.ts";
import { resources } from "../../../platform/db/schema.ts";
import type { Services } from "../../../platform/services.ts";
import { isRefusal, Refusal } from "../../../rules/errors.ts";
import { DEFAULT_ORGANIZATION } from "../../../rules/fields.ts";
import { WRITE_TRIES } from "../../../rules/limits.ts";
import { ensureVisible } from "../../../rules/names.ts";
import type { Author } from "../../../rules/roles.ts";
import { getOrganization } from "../../organizations/organizations.ts";
import { ensureOrganizationNamed } from "../authority.ts";
import { ensureKnownGroups } from "../known-groups.ts";
import { type Expectation, ensureExpected, versionOf } from "../versions.ts";
import { findResource, type ResourceDocument, toDocument } from "./documents.ts";
import { ownsIdentifier, urnPrefixOf } from "./identifiers.ts";
import {
  ensureMentionsExist,
  noteMentions,
  outdateAffectedApplications,
  reviseAffectedApplications,
} from "./mentions.ts";
import { canonicalIdentifier, type ResourceRow } from "./resource.ts";
import { ensureRoomFor } from "./size.ts";

type ResourceChange = Omit<ResourceDocument, "organization"> & {
  readonly organization?: string | undefined;
};

interface Terms extends Expectation {
  readonly author: Author;
}

export async function putResource(services: Services, change: ResourceChange, terms: Terms) {
  for (let tries = 0; tries < WRITE_TRIES; tries++) {
    const { existing, document, writes } = await planResource(services, change, terms);
    try {
      await services.db.batch(writes);
    } catch (error) {
      if (isConstraintFailure(error)) continue;
      throw error;
    }
    announceSaved(services, document, existing);
    return { created: !existing, document, version: await versionOf(document) };
  }
  throw new Refusal("ConcurrentChange");
}

export function createResource(services: Services, resource: ResourceDocument, author: Author) {
  return putResource(services, resource, { noneOf: "any", author }).catch((error: unknown) => {
    throw isRefusal(error, "StaleChange") ? new Refusal("AnchorTaken") : error;
  });
}

/** The writes that save a resource. They fail a constraint if what was read for them has changed. */
export async function planResource(
  { db, settings }: Services,
  change: ResourceChange,
  { author, ...expected }: Terms,
) {
  const { name, identifier } = change;
  const canonical = canonicalIdentifier(identifier);
  if (["/admin", "/grants"].some((path) => canonical.startsWith(settings.publicUrl + path))) {
    throw new Refusal("InvalidBody", {
      detail: "identifier: is the audience of one of Postern's own APIs",
    });
  }
  const [existing, holder] = await Promise.all([
    findResource(db, { name }),
    findResource(db, { identifier }),
  ]);
  ensureExpected(expected, existing && (await versionOf(existing)));
  const { anchor: organization } = await getOrganization(
    db,
    change.organization ?? existing?.organization ?? DEFAULT_ORGANIZATION,
  );
  if (holder && holder.name !== name) throw new Refusal("IdentifierTaken");

  const storedLabels = existing && labelsIn(existing);
  for (const label of labelsIn(change))
    ensureVisible("authorizationDetailsTypes", label, storedLabels);

  ensureOwnScopes(change);
  const storedGroups = existing?.organization === organization ? groupsIn(existing) : [];
  await ensureKnownGroups(db, organization, "scopeGroups", groupsIn(change), storedGroups);

  const row: ResourceRow = {
    ...change,
    ...optionalColumnsOf(change),
    organization,
    canonicalIdentifier: canonical,
  };
  const document = toDocument(row);
  // Past the check above, a holder is this very resource, which may keep what it has.
  if (!holder && !(await ownsIdentifier(db, organization, identifier))) {
    if (author === "member") {
      const detail = `prove its domain first, or begin it with ${urnPrefixOf(organization)}`;
      throw new Refusal("IdentifierNotOwned", { detail });
    }
    ensureOrganizationNamed(change.organization, organization);
  }
  if (author === "member") {
    await ensureRoomFor(db, document, existing);
    await ensureMentionsExist(db, document, existing);
  }

  const isConditional = expected.oneOf ?? expected.noneOf;
  const condition = isConditional && isAsRead(db, name, existing);
  const save = db
    .insert(resources)
    .values({ ...row, identifier: onlyIf(condition, identifier) })
    .onConflictDoUpdate({ target: resources.name, set: row });
  const writes = [
    reviseAffectedApplications(db, name),
    save,
    ...noteMentions(db, row),
    reviseAffectedApplications(db, name),
  ] as const;
  return { existing, document, writes };
}

export function announceSaved(
  services: Services,
  saved: ResourceDocument,
  earlier?: ResourceDocument,
): void {
  const { name, organization } = saved;
  outdateAffectedApplications(services, saved);
  if (earlier) outdateAffectedApplications(services, earlier);
  services.audit.record("resource.saved", {
    organization,
    details: { name, ...describeSave(earlier, saved) },
  });
}

/** A misspelt scope in `scopeGroups` would leave the real one open to everyone. */
function ensureOwnScopes({ scopes, scopeGroups = {} }: ResourceChange): void {
  const own = new Set(scopes);
  const unknown = Object.keys(scopeGroups).find((scope) => !own.has(scope));
  if (unknown !== undefined)
    throw new Refusal("InvalidBody", { detail: `scopeGroups: ${unknown} is not in scopes` });
}

function groupsIn({ scopeGroups = {} }: ResourceChange): string[] {
  return Object.values(scopeGroups).flat();
}

/** A field that a document leaves out is stored as null, so that a save clears it. */
function optionalColumnsOf({ scopeGroups, groups, claims }: ResourceChange) {
  return { scopeGroups: scopeGroups ?? null, groups: groups ?? null, claims: claims ?? null };
}

function labelsIn({ authorizationDetailsTypes }: ResourceChange): string[] {
  return authorizationDetailsTypes
    .flatMap((type) => [type, ...type.fields])
    .map(({ label }) => label);
}

function isAsRead(db: Database, name: string, read: ResourceDocument | undefined) {
  const names = db.select({ name: resources.name }).from(resources);
  if (!read) return notExists(names.where(eq(resources.name, name)));
  const isSame = and(
    eq(resources.name, name),
    eq(resources.identifier, read.identifier),
    eq(resources.organization, read.organization),
    eq(resources.scopes, read.scopes),
    eq(resources.accessTokenFormat, read.accessTokenFormat),
    eq(resources.authorizationDetailsTypes, read.authorizationDetailsTypes),
    eq(resources.allowedApplications, read.allowedApplications),
    eq(resources.servers, read.servers),
    read.scopeGroups ? eq(resources.scopeGroups, read.scopeGroups) : isNull(resources.scopeGroups),
    read.groups ? eq(resources.groups, read.groups) : isNull(resources.groups),
    read.claims ? eq(resources.claims, read.claims) : isNull(resources.claims),
  );
  return exists(names.where(isSame));
}
