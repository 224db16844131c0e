import { and, eq, isNull } from "drizzle-orm";
import { type Database, isConstraintFailure, onlyIf } from "../db/database.ts";
import {
  applicationKeys,
  applications,
  organizations,
  retiredAnchors,
  sectors,
} from "../db/schema.ts";
import { Refusal } from "../errors.ts";
import { newSigningKey } from "../keys/signing-keys.ts";
import { nextVersion, now } from "../lib/clock.ts";
import { hashSecret } from "../lib/digest.ts";
import { randomId, randomSecret } from "../lib/ids.ts";
import { WRITE_TRIES } from "../limits.ts";
import type { Configuration } from "../rules/configuration.ts";
import { DEFAULT_ORGANIZATION } from "../rules/fields.ts";
import type { Services } from "../services.ts";
import { chooseClientAuthKey, needsClientSecret } from "./application-keys.ts";
import { type ApplicationRow, toDocument } from "./documents.ts";
import { replaceCached } from "./find-application.ts";

interface ApplicationChange {
  readonly anchor: string;
  readonly configuration: Configuration;
  readonly organization: string | undefined;
  /** `null` asks for a sector of the application's own. */
  readonly sector: string | null | undefined;
  readonly clientAuthPublicKey: string | undefined;
}

type Placement = Pick<ApplicationRow, "organization" | "sector">;

/** Creates or replaces an application in one batch. The secrets that it makes are returned once. */
export async function putApplication(services: Services, change: ApplicationChange) {
  for (let tries = 0; tries < WRITE_TRIES; tries++) {
    const saved = await tryToSave(services, change).catch((error: unknown) => {
      if (!isConstraintFailure(error)) throw error;
    });
    if (!saved) continue;
    const { created, row, secrets } = saved;
    services.audit.record(created ? "application.created" : "application.updated", {
      application: row,
    });
    await replaceCached(services, change.anchor);
    return { created, document: { ...toDocument(row), ...secrets } };
  }
  throw new Refusal("ConcurrentChange");
}

async function tryToSave(services: Services, change: ApplicationChange) {
  const { existing, placement, revision } = await plan(services.db, change);
  const key = await chooseClientAuthKey(
    change.clientAuthPublicKey ?? existing?.clientAuthPublicKey,
  );
  const isSecretDue = !existing?.clientSecretHash && needsClientSecret(change.configuration);
  const clientSecret = isSecretDue ? randomSecret() : undefined;
  const row: ApplicationRow = {
    // An anchor cannot hold an underscore, so no named sector can share this id's subjects.
    id: `app_${randomId()}`,
    anchor: change.anchor,
    createdAt: now(),
    firstSignInAt: null,
    clientSecretHash: null,
    previousSecretHash: null,
    previousSecretExpiresAt: null,
    ...existing,
    ...placement,
    ...(clientSecret && { clientSecretHash: await hashSecret(clientSecret) }),
    revision,
    configuration: change.configuration,
    clientAuthPublicKey: key.publicKey,
  };
  const isSaved = existing
    ? await replace(services.db, existing, row)
    : await create(services, row);
  const secrets = { clientAuthPrivateKey: key.privateKey, clientSecret };
  return isSaved ? { created: !existing, row, secrets } : undefined;
}

/** Decides where the application goes, and refuses a place that it may not have. */
async function plan(db: Database, change: ApplicationChange) {
  const [[existing], [retired]] = await db.batch([
    db.select().from(applications).where(eq(applications.anchor, change.anchor)),
    db.select().from(retiredAnchors).where(eq(retiredAnchors.anchor, change.anchor)),
  ]);
  const placement: Placement = {
    organization: change.organization ?? existing?.organization ?? DEFAULT_ORGANIZATION,
    sector: change.sector === undefined ? (existing?.sector ?? null) : change.sector,
  };
  const [[organization], [sector]] = await db.batch([
    db.select().from(organizations).where(eq(organizations.anchor, placement.organization)),
    db
      .select()
      .from(sectors)
      .where(eq(sectors.anchor, placement.sector ?? "")),
  ]);

  if (!organization) {
    throw new Refusal("OrganizationNotFound", {
      detail: `organization: ${placement.organization}`,
    });
  }
  if (retired && retired.organization !== organization.anchor) throw new Refusal("AnchorReserved");
  if (existing?.firstSignInAt && isMoved(existing, placement))
    throw new Refusal("ApplicationInUse");
  if (sector && sector.organization !== organization.anchor) throw new Refusal("SectorTaken");
  return { existing, placement, revision: nextVersion(existing?.revision ?? retired?.revision) };
}

async function create({ db, sealer }: Services, row: ApplicationRow): Promise<boolean> {
  await db.batch([
    db.delete(retiredAnchors).where(eq(retiredAnchors.anchor, row.anchor)),
    ...claimSector(db, row),
    db.insert(applications).values(row),
    db.insert(applicationKeys).values(await newSigningKey(sealer, row.id)),
  ]);
  return true;
}

async function replace(db: Database, existing: ApplicationRow, row: ApplicationRow) {
  const { id, anchor, createdAt, firstSignInAt, ...changes } = row;
  const isUnchanged = and(
    eq(applications.revision, existing.revision),
    isMoved(existing, row) ? isNull(applications.firstSignInAt) : undefined,
  );
  const [found] = await db.batch([
    db.select({ id: applications.id }).from(applications).where(eq(applications.id, id)),
    ...claimSector(db, row),
    db
      .update(applications)
      .set({ ...changes, revision: onlyIf(isUnchanged, row.revision) })
      .where(eq(applications.id, id)),
  ]);
  return found.length > 0;
}

/** Creates a named sector on first use. A foreign key refuses one of another organization. */
function claimSector(db: Database, { sector, organization }: Placement) {
  if (sector === null) return [];
  return [db.insert(sectors).values({ anchor: sector, organization }).onConflictDoNothing()];
}

function isMoved(from: Placement, to: Placement): boolean {
  return from.organization !== to.organization || from.sector !== to.sector;
}
