import { and, eq, lt, notExists, notLike, or, type SQL, sql } from "drizzle-orm";
import { type Database, retryWrite } from "../../../platform/db/database.ts";
import { browserSessions, factors, passkeys, recoveryCodes } from "../../../platform/db/schema.ts";
import { unseal } from "../../../platform/keys/unseal.ts";
import type { Deployment, Services } from "../../../platform/services.ts";
import type { FactorMethod } from "../../../rules/sign-in.ts";

/**
 * While a request uses a recovery code, this prefix and the request's attempt id stand in place of
 * the code's hash. No other request can then use the code, and only this one can put it back.
 */
export const SPENT_BY = "spent by ";

export type HeldFactors = Awaited<ReturnType<typeof readFactors>>;

/** Whoever has `enrolled` any is asked for a second factor. A passkey can answer, whether or not it is one. */
export async function readFactors(db: Database, accountId: string) {
  const [rows, [passkey], codes] = await db.batch([
    selectFactors(db, accountId),
    db.select({ id: passkeys.id }).from(passkeys).where(eq(passkeys.accountId, accountId)).limit(1),
    db
      .select({ accountId: recoveryCodes.accountId })
      .from(recoveryCodes)
      .where(
        and(
          eq(recoveryCodes.accountId, accountId),
          notLike(recoveryCodes.codeHash, `${SPENT_BY}%`),
        ),
      ),
  ]);
  return {
    enrolled: rows.map(({ method }) => method),
    hasPasskey: passkey !== undefined,
    recoveryCodes: codes.length,
  };
}

export function holds(
  { enrolled, hasPasskey, recoveryCodes }: HeldFactors,
  method: FactorMethod,
): boolean {
  if (method === "PASSKEY_SECOND_FACTOR") return hasPasskey;
  return method === "RECOVERY_CODE" ? recoveryCodes > 0 : enrolled.includes(method);
}

export function factorContext(accountId: string, method: string): string {
  return `factor ${accountId} ${method}`;
}

export async function credentialOf(
  deployment: Deployment,
  accountId: string,
  method: string,
): Promise<string | undefined> {
  return (await openFactor(deployment, accountId, method))?.credential;
}

/** A factor's credential, unsealed, with the highest counter that was accepted. */
export async function openFactor({ db, sealer }: Deployment, accountId: string, method: string) {
  const [factor] = await db.select().from(factors).where(isFactor(accountId, method));
  if (!factor?.sealedCredential) return undefined;
  const credential = await unseal(
    sealer,
    factorContext(accountId, method),
    factor.sealedCredential,
  );
  return { credential, counter: factor.counter };
}

/** Whether this request is the first to bring a counter this high. */
export async function advanceCounter(
  { db, attemptId }: Services,
  accountId: string,
  method: FactorMethod,
  counter: number,
): Promise<boolean> {
  const { meta } = await retryWrite((tries) => {
    // An earlier try may have committed.
    const isOwn = tries > 1 ? eq(factors.attemptId, attemptId) : undefined;
    return db
      .update(factors)
      .set({ counter, attemptId })
      .where(and(isFactor(accountId, method), or(lt(factors.counter, counter), isOwn)));
  });
  return meta.changes > 0;
}

/** Lets the counter that this request brought be accepted once more, unless a higher one has been. */
export async function takeBackCounter(
  { db, attemptId }: Services,
  accountId: string,
  method: FactorMethod,
): Promise<void> {
  await db
    .update(factors)
    .set({ counter: sql`${factors.counter} - 1`, attemptId: null })
    .where(and(isFactor(accountId, method), eq(factors.attemptId, attemptId)));
}

/** The oldest first, and without their secrets. */
export function listFactors(db: Database, accountId: string) {
  return selectFactors(db, accountId).orderBy(factors.createdAt);
}

export function selectFactors(db: Database, accountId: string) {
  return db
    .select({ method: factors.method, createdAt: factors.createdAt })
    .from(factors)
    .where(eq(factors.accountId, accountId));
}

/** Follows each removal of a factor, in its batch: recovery codes go with the last. */
export function dropOrphanedCodes(db: Database, accountId: string) {
  return db
    .delete(recoveryCodes)
    .where(and(eq(recoveryCodes.accountId, accountId), notExists(selectFactors(db, accountId))));
}

/** Of a row of `browser_sessions`: whether this factor was shown for it. */
export function wasSteppedUpBy(method: string): SQL {
  return sql`${method} in (select value from json_each(${browserSessions.authentication}, '$.factors'))`;
}

export function isFactor(accountId: string, method: string) {
  return and(eq(factors.accountId, accountId), eq(factors.method, method));
}
