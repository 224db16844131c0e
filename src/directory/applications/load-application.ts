import { eq, getTableColumns } from "drizzle-orm";
import { now } from "../../lib/clock.ts";
import type { Database } from "../../platform/db/database.ts";
import {
  applicationKeys,
  applications,
  retiredAnchors,
  webhooks,
} from "../../platform/db/schema.ts";
import { importPublicKey } from "../../platform/keys/rsa.ts";
import { openKeyRing } from "../../platform/keys/signing-keys.ts";
import { epochIn, selectRealm } from "../../platform/realm.ts";
import type { Services } from "../../platform/services.ts";
import { withProfileRetry } from "../../rules/configuration.ts";
import { SelfRegisteredAnchor } from "../../rules/fields.ts";
import { underTemplate, withoutDirectory } from "../../rules/self-registered.ts";
import type { Application } from "./application.ts";
import { applicationCache } from "./application-cache.ts";
import type { ApplicationRow } from "./documents.ts";
import { rightsOf, selectServed, selectUsable } from "./resources/resource.ts";
import { readTemplate, selectRegistration } from "./template.ts";

/**
 * Roughly how much of the cache's budget an entry and each imported key take, beside the
 * configuration.
 */
const WEIGHTS = { entry: 500, key: 2000 } as const;

/** Reads an application into the cache, in one round trip, and returns what the cache then holds. */
export async function loadApplication(services: Services, db: Database, anchor: string) {
  const readAt = now();
  const isSelfRegistered = SelfRegisteredAnchor.safeParse(anchor).success;
  const [own, template, [selfRegistered] = []] = await Promise.all([
    readOwn(db, anchor),
    isSelfRegistered ? readTemplate(db) : undefined,
    isSelfRegistered ? selectRegistration(db, anchor) : undefined,
  ]);
  const [[found], keyRows, usable, served, [retired], endpoints, realm] = own;
  const epoch = epochIn(realm, services.settings);
  // A client with no registration was made between the two reads.
  const isHalfRead = isSelfRegistered && found && !selfRegistered;
  if (isHalfRead) return undefined;

  const cache = applicationCache(services);
  // The sum of the client's and the template's revisions rises whenever either of them does.
  const revision = ((found ?? retired)?.revision ?? 0) + (template?.revision ?? 0);
  const held = cache.get(anchor);
  if (held?.revision === revision && held.epoch === epoch) {
    return cache.put(anchor, { ...held, readAt }).application;
  }
  const application: Application | undefined = found && {
    ...(template
      ? underTemplate(
          found.configuration,
          found.organization === template.organization
            ? template.configuration
            : withoutDirectory(template.configuration),
        )
      : withProfileRetry(found.configuration)),
    id: found.id,
    anchor,
    clientId: selfRegistered?.documentUrl ?? anchor,
    selfRegistered,
    organization: (template ?? found).organization,
    revision,
    epoch,
    clientAuthKey: template ? undefined : await importPublicKey(found.clientAuthPublicKey),
    clientAuthPem: found.clientAuthPublicKey,
    clientSecrets: secretsOf(found),
    keys: await openKeyRing(services.sealer, keyRows),
    hasWebhooks: endpoints.length > 0,
    resources: template?.resources ?? rightsOf(usable, served),
  };
  const text = JSON.stringify([found, usable, served, found && template?.configuration]);
  const weight = WEIGHTS.entry + text.length + keyRows.length * WEIGHTS.key;
  return cache.put(anchor, { application, epoch, revision, weight, readAt }).application;
}

function readOwn(db: Database, anchor: string) {
  return db.batch([
    db.select().from(applications).where(eq(applications.anchor, anchor)),
    db
      .select(getTableColumns(applicationKeys))
      .from(applicationKeys)
      .innerJoin(applications, eq(applications.id, applicationKeys.applicationId))
      .where(eq(applications.anchor, anchor)),
    selectUsable(db, anchor),
    selectServed(db, anchor),
    db.select().from(retiredAnchors).where(eq(retiredAnchors.anchor, anchor)),
    db
      .select({ id: webhooks.id })
      .from(webhooks)
      .innerJoin(applications, eq(applications.id, webhooks.applicationId))
      .where(eq(applications.anchor, anchor))
      .limit(1),
    selectRealm(db),
  ]);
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
