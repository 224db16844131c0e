import { and, eq, isNull, notExists } from "drizzle-orm";
import { describeSave } from "../../lib/changed-fields.ts";
import { nextVersion, now } from "../../lib/clock.ts";
import { hashSecret } from "../../lib/digest.ts";
import { randomId, randomSecret } from "../../lib/ids.ts";
import {
  type Database,
  isConstraintFailure,
  onlyIf,
  type Statement,
} from "../../platform/db/database.ts";
import { applicationKeys, applications, retiredAnchors } from "../../platform/db/schema.ts";
import { newSigningKey } from "../../platform/keys/signing-keys.ts";
import type { Services } from "../../platform/services.ts";
import type { Configuration } from "../../rules/configuration.ts";
import { Refusal } from "../../rules/errors.ts";
import { DEFAULT_ORGANIZATION } from "../../rules/fields.ts";
import { WRITE_TRIES } from "../../rules/limits.ts";
import { ensureVisible } from "../../rules/names.ts";
import { oidcClientIn } from "../../rules/return.ts";
import type { Author } from "../../rules/roles.ts";
import { chooseClientAuthKey, needsClientSecret } from "./application-keys.ts";
import {
  authorsAfterSave,
  disabledByAfterSave,
  ensureOperatorsCredentials,
  ensureOrganizationNamed,
  powersGained,
  reachesFurther,
  restoresMembersKey,
} from "./authority.ts";
import { type ApplicationRow, applicationVersion, toDocument } from "./documents.ts";
import { replaceCached } from "./find-application.ts";
import { ensureKnownGroups, groupsInRules } from "./known-groups.ts";
import {
  claimSector,
  ensureNoSubject,
  ensurePlace,
  isMoved,
  isNoSubject,
  isOpen,
  type Placement,
} from "./placement.ts";
import { ensureNotAwaited } from "./resources/mentions.ts";
import { canonicalIdentifier } from "./resources/resource.ts";
import { ensureServable } from "./servable.ts";
import { type Expectation, ensureExpected } from "./versions.ts";

export interface ApplicationChange {
  readonly anchor: string;
  readonly configuration: Configuration;
  readonly organization: string | undefined;
  /** `null` asks for a sector of the application's own. */
  readonly sector: string | null | undefined;
  readonly clientAuthPublicKey: string | undefined;
  readonly author: Author;
}

interface Terms extends Expectation {
  /**
   * Gives further writes for the batch that creates the application. It is called again for each
   * try.
   */
  readonly alongside?: () => Promise<readonly Statement[]>;
}

/** Creates or replaces an application in one batch. The secrets that it makes are returned once. */
export async function putApplication(
  services: Services,
  change: ApplicationChange,
  terms: Terms = {},
) {
  await ensureServable(services, change);
  for (let tries = 0; tries < WRITE_TRIES; tries++) {
    const saved = await tryToSave(services, change, terms).catch((error: unknown) => {
      if (!isConstraintFailure(error)) throw error;
    });
    if (!saved) continue;
    const { existing, row, secrets } = saved;
    const created = !existing;
    services.audit.record(created ? "application.created" : "application.updated", {
      application: row,
      details: existing && describeSave(auditedFields(existing), auditedFields(row)),
    });
    await replaceCached(services, change.anchor);
    const version = await applicationVersion(row);
    return { created, version, document: { ...toDocument(row), ...secrets } };
  }
  throw new Refusal("ConcurrentChange");
}

/** The fields whose names an audit event lists when a save changes them. */
function auditedFields(row: ApplicationRow) {
  const { emptyLayers, ...document } = toDocument(row);
  return { ...document, clientSecret: row.clientSecretHash };
}

async function tryToSave(services: Services, change: ApplicationChange, terms: Terms) {
  const { configuration, author } = change;
  const { existing, placement, revision } = await plan(services.db, change, terms);
  const disabledBy = disabledByAfterSave(existing, configuration, author);
  const alongside = (await terms.alongside?.()) ?? [];
  const key = await chooseClientAuthKey(
    change.clientAuthPublicKey ?? existing?.clientAuthPublicKey,
  );
  const isReachingFurther = existing && reachesFurther(existing, { ...placement, configuration });
  const kept = existing && {
    ...existing,
    // The previous secret stops working when the application gains a power or another owner, since
    // the organization's members may know that secret.
    ...((isReachingFurther || powersGained(existing, configuration).length > 0) && {
      previousSecretHash: null,
    }),
    ...(isReachingFurther && hasMembersIdleSecret(existing) && { clientSecretHash: null }),
  };
  const needsNewSecret = !kept?.clientSecretHash && needsClientSecret(configuration);
  const clientSecret = needsNewSecret ? randomSecret() : undefined;
  const saved = {
    // An anchor cannot hold an underscore, so no named sector can share this id's subjects.
    id: `app_${randomId()}`,
    anchor: change.anchor,
    createdAt: now(),
    firstSignInAt: null,
    clientSecretHash: null,
    previousSecretHash: null,
    previousSecretExpiresAt: null,
    ...kept,
    ...placement,
    ...(clientSecret && { clientSecretHash: await hashSecret(clientSecret) }),
    revision,
    configuration,
    disabledBy,
    listedResources: (oidcClientIn(configuration.returnRules)?.resources ?? []).map(
      canonicalIdentifier,
    ),
    clientAuthPublicKey: key.publicKey,
  };
  const row: ApplicationRow = {
    ...saved,
    authors: await authorsAfterSave(existing, saved, author),
  };
  if (isReachingFurther || (existing && restoresMembersKey(existing, row)))
    ensureOperatorsCredentials(row);
  const isSaved = existing
    ? await replace(services.db, existing, row)
    : await create(services, row, alongside);
  const secrets = { clientAuthPrivateKey: key.privateKey, clientSecret };
  return isSaved ? { existing, row, secrets } : undefined;
}

/** A secret that no rule uses cannot be rotated, and would work again with the next rule that does. */
function hasMembersIdleSecret({ authors, configuration }: ApplicationRow): boolean {
  return authors.clientSecret !== "operator" && !needsClientSecret(configuration);
}

/** Decides the application's organization and sector, and refuses any that it may not have. */
async function plan(db: Database, change: ApplicationChange, expected: Expectation) {
  const [[existing], [retired]] = await db.batch([
    db.select().from(applications).where(eq(applications.anchor, change.anchor)),
    db.select().from(retiredAnchors).where(eq(retiredAnchors.anchor, change.anchor)),
  ]);
  ensureExpected(expected, existing && (await applicationVersion(existing)));
  ensureVisibleNames(change.configuration, existing?.configuration);
  const placement: Placement = {
    organization: change.organization ?? existing?.organization ?? DEFAULT_ORGANIZATION,
    sector: change.sector === undefined ? (existing?.sector ?? null) : change.sector,
  };
  if (retired && retired.organization !== placement.organization)
    throw new Refusal("AnchorReserved");
  if (!existing && change.author === "member")
    await ensureNotAwaited(db, change.anchor, placement.organization);
  if (existing && powersGained(existing, change.configuration).length > 0)
    ensureOrganizationNamed(change.organization, existing.organization);
  if (existing?.firstSignInAt && isMoved(existing, placement))
    throw new Refusal("ApplicationInUse");
  await ensurePlace(db, placement, change.configuration.enabled);
  if (!existing || isMoved(existing, placement))
    await ensureNoSubject(db, change.anchor, placement);
  // In another organization a stored name is a new one, since it names another group.
  const isStaying = existing?.organization === placement.organization;
  await ensureKnownGroups(
    db,
    placement.organization,
    "allowedGroups",
    groupsInRules(change.configuration),
    isStaying ? groupsInRules(existing.configuration) : [],
  );
  return { existing, placement, revision: nextVersion(existing?.revision ?? retired?.revision) };
}

function ensureVisibleNames({ name, names }: Configuration, stored: Configuration | undefined) {
  ensureVisible("name", name, [stored?.name]);
  for (const [tag, localized] of Object.entries(names))
    ensureVisible("names", localized, [stored?.names[tag]]);
}

async function create(
  { db, sealer }: Services,
  row: ApplicationRow,
  alongside: readonly Statement[],
): Promise<boolean> {
  const isRetired = eq(retiredAnchors.anchor, row.anchor);
  const isFree = notExists(db.select().from(retiredAnchors).where(isRetired));
  const revision = onlyIf(and(isFree, fitsPlace(db, row)), row.revision);
  await db.batch([
    db
      .delete(retiredAnchors)
      .where(and(isRetired, eq(retiredAnchors.organization, row.organization))),
    ...claimSector(db, row),
    db.insert(applications).values({ ...row, revision }),
    db.insert(applicationKeys).values(await newSigningKey(sealer, row.id)),
    ...alongside,
  ]);
  return true;
}

async function replace(db: Database, existing: ApplicationRow, row: ApplicationRow) {
  const { id, anchor, createdAt, firstSignInAt, ...changes } = row;
  const isAsPlanned = and(
    eq(applications.revision, existing.revision),
    isMoved(existing, row) ? isNull(applications.firstSignInAt) : undefined,
    fitsPlace(db, row),
  );
  const [found] = await db.batch([
    db.select({ id: applications.id }).from(applications).where(eq(applications.id, id)),
    ...claimSector(db, row),
    db
      .update(applications)
      .set({ ...changes, revision: onlyIf(isAsPlanned, row.revision) })
      .where(eq(applications.id, id)),
  ]);
  return found.length > 0;
}

function fitsPlace(db: Database, row: ApplicationRow) {
  return and(
    isNoSubject(db, row.anchor, row),
    row.configuration.enabled ? isOpen(db, row) : undefined,
  );
}
