import { and, eq, isNotNull, type SQLWrapper, sql } from "drizzle-orm";
import { applicationKeys, realm } from "../db/schema.ts";
import { RESEAL_BATCH } from "../limits.ts";
import type { Services } from "../services.ts";
import { DERIVATION_KEY_CONTEXT } from "./derivation-key.ts";
import { signingKeyContext } from "./signing-keys.ts";
import { unseal } from "./unseal.ts";

/**
 * Seals a batch of stored keys anew under the first of `MASTER_KEYS`. When none remains, the other
 * master keys open nothing in D1.
 */
export async function resealKeys({ db, sealer, audit }: Services) {
  const prefix = await sealer.currentPrefix();
  const isStale = (column: SQLWrapper) =>
    and(isNotNull(column), sql`instr(${column}, ${prefix}) != 1`);
  const reseal = async (context: string, sealed: string | null) =>
    sealed && sealer.seal(context, await unseal(sealer, context, sealed));

  const [realms, keys] = await db.batch([
    db.select().from(realm).where(isStale(realm.sealedDerivationKey)),
    db
      .select()
      .from(applicationKeys)
      .where(isStale(applicationKeys.sealedPrivateKey))
      .limit(RESEAL_BATCH),
  ]);
  for (const { sealedDerivationKey } of realms) {
    await db
      .update(realm)
      .set({ sealedDerivationKey: await reseal(DERIVATION_KEY_CONTEXT, sealedDerivationKey) });
  }
  for (const { kid, sealedPrivateKey } of keys) {
    await db
      .update(applicationKeys)
      .set({ sealedPrivateKey: await reseal(signingKeyContext(kid), sealedPrivateKey) })
      // A rotation since the read has destroyed the private half, and it must stay destroyed.
      .where(and(eq(applicationKeys.kid, kid), isNotNull(applicationKeys.sealedPrivateKey)));
  }
  const resealed = realms.length + keys.length;
  if (resealed > 0) audit.record("keys.resealed", { details: { count: resealed } });
  return {
    resealed,
    remaining: await db.$count(applicationKeys, isStale(applicationKeys.sealedPrivateKey)),
  };
}
