import { and, eq, isNotNull, type SQLWrapper, sql } from "drizzle-orm";
import { factorContext, isFactor } from "../directory/credentials/factors/factors.ts";
import { hashContext } from "../directory/credentials/passwords/stored-hash.ts";
import { connectorSecretContext } from "../directory/federation/connectors.ts";
import { webhookSecretContext } from "../directory/webhooks/signature.ts";
import {
  applicationKeys,
  connectors,
  factors,
  passwords,
  platformKeys,
  realm,
  webhooks,
} from "../platform/db/schema.ts";
import { DERIVATION_KEY_CONTEXT } from "../platform/keys/derivation-key.ts";
import { platformKeyContext } from "../platform/keys/platform-key-store.ts";
import { signingKeyContext } from "../platform/keys/signing-keys.ts";
import { unseal } from "../platform/keys/unseal.ts";
import type { Deployment, Services } from "../platform/services.ts";
import { RESEAL_BATCH } from "../rules/limits.ts";

const KEY_TABLES = [
  { table: platformKeys, contextOf: platformKeyContext },
  { table: applicationKeys, contextOf: signingKeyContext },
];

const WEBHOOK_SECRETS = ["sealedSecret", "sealedPreviousSecret"] as const;

/** Seals a batch of stored keys and secrets anew under the first of `MASTER_KEYS`. */
export async function resealKeys(services: Services) {
  const { db, sealer, audit } = services;
  const isStale = await stalenessOf(services);
  const reseal = async (context: string, sealed: string | null) =>
    sealed && sealer.seal(context, await unseal(sealer, context, sealed));
  let resealed = 0;

  for (const { sealedDerivationKey } of await db
    .select()
    .from(realm)
    .where(isStale(realm.sealedDerivationKey))) {
    await db
      .update(realm)
      .set({ sealedDerivationKey: await reseal(DERIVATION_KEY_CONTEXT, sealedDerivationKey) });
    resealed++;
  }
  for (const { table, contextOf } of KEY_TABLES) {
    const stale = db
      .select({ kid: table.kid, sealed: table.sealedPrivateKey })
      .from(table)
      .where(isStale(table.sealedPrivateKey));
    for (const { kid, sealed } of await stale.limit(RESEAL_BATCH)) {
      await db
        .update(table)
        .set({ sealedPrivateKey: await reseal(contextOf(kid), sealed) })
        // A rotation since the read has destroyed the private half, and it must stay destroyed.
        .where(and(eq(table.kid, kid), isNotNull(table.sealedPrivateKey)));
      resealed++;
    }
  }
  const secrets = db.select().from(connectors).where(isStale(connectors.sealedClientSecret));
  for (const { id, sealedClientSecret: sealed } of await secrets.limit(RESEAL_BATCH)) {
    await db
      .update(connectors)
      .set({ sealedClientSecret: (await reseal(connectorSecretContext(id), sealed)) ?? sealed })
      // A secret that was replaced since the read must not come back.
      .where(and(eq(connectors.id, id), eq(connectors.sealedClientSecret, sealed)));
    resealed++;
  }
  const credentials = db.select().from(factors).where(isStale(factors.sealedCredential));
  for (const { accountId, method, sealedCredential } of await credentials.limit(RESEAL_BATCH)) {
    await db
      .update(factors)
      .set({ sealedCredential: await reseal(factorContext(accountId, method), sealedCredential) })
      // A factor that was removed and enrolled anew since the read must keep its new secret.
      .where(
        and(isFactor(accountId, method), eq(factors.sealedCredential, sealedCredential ?? "")),
      );
    resealed++;
  }
  const hashes = db.select().from(passwords).where(isStale(passwords.sealedHash));
  for (const { accountId, sealedHash } of await hashes.limit(RESEAL_BATCH)) {
    await db
      .update(passwords)
      .set({ sealedHash: await reseal(hashContext(accountId), sealedHash) })
      // A hash that was replaced since the read must not come back.
      .where(and(eq(passwords.accountId, accountId), eq(passwords.sealedHash, sealedHash ?? "")));
    resealed++;
  }
  for (const name of WEBHOOK_SECRETS) {
    const column = webhooks[name];
    const stale = db.select().from(webhooks).where(isStale(column));
    for (const endpoint of await stale.limit(RESEAL_BATCH)) {
      await db
        .update(webhooks)
        .set({ [name]: await reseal(webhookSecretContext(endpoint), endpoint[name]) })
        // A secret that was rotated since the read must not come back.
        .where(and(eq(webhooks.id, endpoint.id), eq(column, endpoint[name] ?? "")));
      resealed++;
    }
  }
  if (resealed > 0) audit.record("keys.resealed", { details: { count: resealed } });
  return { resealed, remaining: (await sealingStatus(services)).remaining };
}

/**
 * Counts the values that are still to be resealed. When none remains, the master keys after the
 * first open nothing in D1.
 */
export async function sealingStatus(deployment: Deployment) {
  const { db, settings } = deployment;
  const isStale = await stalenessOf(deployment);
  const counts = await Promise.all([
    db.$count(realm, isStale(realm.sealedDerivationKey)),
    db.$count(connectors, isStale(connectors.sealedClientSecret)),
    db.$count(factors, isStale(factors.sealedCredential)),
    db.$count(passwords, isStale(passwords.sealedHash)),
    ...WEBHOOK_SECRETS.map((name) => db.$count(webhooks, isStale(webhooks[name]))),
    ...KEY_TABLES.map(({ table }) => db.$count(table, isStale(table.sealedPrivateKey))),
  ]);
  return {
    masterKeys: settings.masterKeys.length,
    remaining: counts.reduce((sum, count) => sum + count),
  };
}

async function stalenessOf({ sealer }: Deployment) {
  const prefix = await sealer.currentPrefix();
  return (column: SQLWrapper) => and(isNotNull(column), sql`instr(${column}, ${prefix}) != 1`);
}
