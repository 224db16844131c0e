import { eq, getTableColumns } from "drizzle-orm";
import { fromCache, onlyLogging } from "../db/cached-read.ts";
import { type Database, openReplica } from "../db/database.ts";
import { applicationKeys, applications, realm, retiredAnchors } from "../db/schema.ts";
import { importPublicKey } from "../keys/rsa.ts";
import { openKeyRing } from "../keys/signing-keys.ts";
import { now } from "../lib/clock.ts";
import { APPLICATION_CACHE } from "../limits.ts";
import { rightsOf, selectServed, selectUsable } from "../resources/resource.ts";
import { ApplicationAnchor } from "../rules/fields.ts";
import type { Services } from "../services.ts";
import type { Application } from "./application.ts";
import type { ApplicationRow } from "./documents.ts";

interface Use {
  /** Set for refresh and token verification, which carry on for a while when D1 fails. */
  readonly outlastOutage?: boolean;
}

/** The application as it was at most 30 seconds ago, plus the replica's lag. */
export async function findApplication(
  services: Services,
  anchor: string,
  { outlastOutage = false }: Use = {},
): Promise<Application | undefined> {
  const cache = services.applications;
  const held = cache.get(anchor);
  if (!held?.application) {
    if (!ApplicationAnchor.safeParse(anchor).success) return undefined;
    const found = held ? undefined : await readReplica(services, anchor);
    return found ?? rereadApplication(services, anchor);
  }

  const read = () => readReplica(services, anchor);
  return fromCache(services, held, { value: held.application, outlastOutage, read });
}

/** Looks again before an unknown anchor or key is refused: it may be newer than the cache. */
export async function rereadApplication(services: Services, anchor: string) {
  const cache = services.applications;
  if (!ApplicationAnchor.safeParse(anchor).success) return undefined;
  if (cache.claimForcedRead(anchor)) return readPrimary(services, anchor);
  const held = cache.get(anchor);
  if (!held?.application) {
    const isRecent = held && now() - held.readAt < APPLICATION_CACHE.readGap;
    return isRecent ? undefined : readReplica(services, anchor);
  }
  // Forgeries have used up the reads. Waiting for the next ones keeps a genuine token from a 401.
  await scheduler.wait(APPLICATION_CACHE.readGap);
  return cache.claimForcedRead(anchor)
    ? readPrimary(services, anchor)
    : cache.get(anchor)?.application;
}

/** The application, read anew if the cache does not know one of its keys. */
export async function findApplicationByKey(
  services: Services,
  anchor: string,
  kid: string | undefined,
) {
  const application = await findApplication(services, anchor, { outlastOutage: true });
  const isKnown = kid === undefined || application?.keys.verifying.some((key) => key.kid === kid);
  return !application || isKnown ? application : rereadApplication(services, anchor);
}

/** Follows a write. It cannot fail, since the write's answer may hold a secret that is shown once. */
export async function replaceCached(services: Services, anchor: string): Promise<void> {
  services.applications.expire(anchor);
  await onlyLogging(services, readPrimary(services, anchor));
}

export function readPrimary(services: Services, anchor: string) {
  return load(services, services.db, anchor);
}

function readReplica(services: Services, anchor: string) {
  return load(services, openReplica(services.env.DB), anchor);
}

/** Roughly what an entry and each imported key take, beside the configuration. */
const WEIGHTS = { entry: 500, key: 2000 } as const;

async function load(services: Services, db: Database, anchor: string) {
  const readAt = now();
  const [[row], keyRows, usable, served, [retired], [{ epoch } = { epoch: 0 }]] = await db.batch([
    db.select().from(applications).where(eq(applications.anchor, anchor)),
    db
      .select(getTableColumns(applicationKeys))
      .from(applicationKeys)
      .innerJoin(applications, eq(applications.id, applicationKeys.applicationId))
      .where(eq(applications.anchor, anchor)),
    selectUsable(db, anchor),
    selectServed(db, anchor),
    db.select().from(retiredAnchors).where(eq(retiredAnchors.anchor, anchor)),
    db.select({ epoch: realm.epoch }).from(realm),
  ]);

  const cache = services.applications;
  const revision = row?.revision ?? retired?.revision ?? 0;
  const held = cache.get(anchor);
  if (held?.revision === revision && held.epoch === epoch) {
    return cache.put(anchor, { ...held, readAt }).application;
  }
  const application = row && {
    ...row.configuration,
    id: row.id,
    anchor,
    organization: row.organization,
    revision,
    epoch,
    clientAuthKey: await importPublicKey(row.clientAuthPublicKey),
    clientAuthPem: row.clientAuthPublicKey,
    clientSecrets: secretsOf(row),
    keys: await openKeyRing(services.sealer, keyRows),
    resources: rightsOf(usable, served),
  };
  const weight =
    WEIGHTS.entry + JSON.stringify([row, usable, served]).length + keyRows.length * WEIGHTS.key;
  return cache.put(anchor, { application, epoch, revision, weight, readAt }).application;
}

function secretsOf({
  clientSecretHash,
  previousSecretHash,
  previousSecretExpiresAt,
}: ApplicationRow) {
  return [
    ...(clientSecretHash ? [{ hash: clientSecretHash, expiresAt: Number.POSITIVE_INFINITY }] : []),
    ...(previousSecretHash
      ? [{ hash: previousSecretHash, expiresAt: previousSecretExpiresAt ?? 0 }]
      : []),
  ];
}
