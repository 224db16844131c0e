import { and, eq, isNull, lt, sql } from "drizzle-orm";
import type { SQLiteUpdateSetSource } from "drizzle-orm/sqlite-core";
import { type Database, nextVersionOf } from "../db/database.ts";
import { applicationKeys, applications } from "../db/schema.ts";
import { Refusal } from "../errors.ts";
import { generatePemPair, isStrongPublicKey } from "../keys/rsa.ts";
import { newSigningKey, RETIRED_KEY_LIFETIME } from "../keys/signing-keys.ts";
import { now, SECOND, toTimestamp } from "../lib/clock.ts";
import { hashSecret } from "../lib/digest.ts";
import { randomSecret } from "../lib/ids.ts";
import type { Configuration } from "../rules/configuration.ts";
import { oidcClientIn } from "../rules/return.ts";
import type { Services } from "../services.ts";
import { getApplicationRow } from "./documents.ts";
import { replaceCached } from "./find-application.ts";

/** Starts signing with a new key. After a compromise no earlier key verifies anything. */
export async function rotateSigningKey(
  services: Services,
  anchor: string,
  { compromised }: { compromised: boolean },
) {
  const { db, sealer, audit } = services;
  const application = await getApplicationRow(db, anchor);
  const key = await newSigningKey(sealer, application.id);
  const ofApplication = eq(applicationKeys.applicationId, application.id);
  const isUseless = lt(applicationKeys.retiredAt, now() - RETIRED_KEY_LIFETIME);
  await db.batch([
    db.delete(applicationKeys).where(and(ofApplication, compromised ? undefined : isUseless)),
    db
      .update(applicationKeys)
      .set({ retiredAt: now(), sealedPrivateKey: null })
      .where(and(ofApplication, isNull(applicationKeys.retiredAt))),
    db.insert(applicationKeys).values(key),
    revise(db, application.id, {}),
  ]);
  audit.record("application.key_rotated", { application, details: { kid: key.kid, compromised } });
  await replaceCached(services, anchor);
  return { kid: key.kid, applicationPublicKey: key.publicKey };
}

/** Replaces the client-auth key with the given one, or with a new pair. */
export async function rotateClientAuthKey(services: Services, anchor: string, publicKey?: string) {
  const application = await getApplicationRow(services.db, anchor);
  const key = await chooseClientAuthKey(publicKey);
  await revise(services.db, application.id, { clientAuthPublicKey: key.publicKey });
  services.audit.record("application.client_key_rotated", { application });
  await replaceCached(services, anchor);
  return { clientAuthPublicKey: key.publicKey, clientAuthPrivateKey: key.privateKey };
}

/** Makes a new client secret. The one before it goes on working for the overlap. */
export async function rotateClientSecret(
  services: Services,
  anchor: string,
  overlapSeconds: number,
) {
  const application = await getApplicationRow(services.db, anchor);
  if (!needsClientSecret(application.configuration)) throw new Refusal("NoClientSecret");
  const clientSecret = randomSecret();
  const previousSecretExpiresAt = now() + overlapSeconds * SECOND;
  await revise(services.db, application.id, {
    clientSecretHash: await hashSecret(clientSecret),
    previousSecretHash: overlapSeconds > 0 ? sql`${applications.clientSecretHash}` : null,
    previousSecretExpiresAt,
  });
  services.audit.record("application.client_secret_rotated", {
    application,
    details: { overlapSeconds },
  });
  await replaceCached(services, anchor);
  return { clientSecret, previousSecretExpiresAt: toTimestamp(previousSecretExpiresAt) };
}

export function needsClientSecret({ returnRules }: Configuration): boolean {
  return oidcClientIn(returnRules)?.tokenEndpointAuthMethod.startsWith("client_secret_") ?? false;
}

export async function chooseClientAuthKey(
  publicKey: string | undefined,
): Promise<{ publicKey: string; privateKey?: string }> {
  if (publicKey === undefined) return generatePemPair();
  if (await isStrongPublicKey(publicKey)) return { publicKey };
  const fault = "must be an RSA key of 2048 bits or more, as a PEM that says BEGIN PUBLIC KEY";
  throw new Refusal("InvalidBody", { detail: `clientAuthPublicKey: ${fault}` });
}

function revise(db: Database, id: string, changes: SQLiteUpdateSetSource<typeof applications>) {
  return db
    .update(applications)
    .set({ ...changes, revision: nextVersionOf(applications.revision) })
    .where(eq(applications.id, id));
}
