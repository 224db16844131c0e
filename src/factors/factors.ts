import { and, eq, exists, lt, sql } from "drizzle-orm";
import { type Database, isConstraintFailure, onlyIf } from "../db/database.ts";
import { browserSessions, factors, passkeys, recoveryCodes } from "../db/schema.ts";
import { Refusal } from "../errors.ts";
import { unseal } from "../keys/unseal.ts";
import { now } from "../lib/clock.ts";
import { attains, type FactorMethod, type SignIn } from "../rules/sign-in.ts";
import type { Deployment } from "../services.ts";

export type HeldFactors = Awaited<ReturnType<typeof readFactors>>;

/** Whoever has `enrolled` any is asked for a second factor. A passkey can answer, whether or not it is one. */
export async function readFactors(db: Database, accountId: string) {
  const [rows, [passkey], codes] = await db.batch([
    db.select({ method: factors.method }).from(factors).where(eq(factors.accountId, accountId)),
    db.select({ id: passkeys.id }).from(passkeys).where(eq(passkeys.accountId, accountId)).limit(1),
    db
      .select({ accountId: recoveryCodes.accountId })
      .from(recoveryCodes)
      .where(eq(recoveryCodes.accountId, accountId)),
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
  { db, sealer }: Deployment,
  accountId: string,
  method: string,
): Promise<string | undefined> {
  const [factor] = await db.select().from(factors).where(isFactor(accountId, method));
  return factor?.sealedCredential
    ? unseal(sealer, factorContext(accountId, method), factor.sealedCredential)
    : undefined;
}

/** Whether this request is the first to bring a counter this high. */
export async function advanceCounter(
  db: Database,
  accountId: string,
  method: FactorMethod,
  counter: number,
): Promise<boolean> {
  const { meta } = await db
    .update(factors)
    .set({ counter })
    .where(and(isFactor(accountId, method), lt(factors.counter, counter)));
  return meta.changes > 0;
}

interface NewFactor {
  readonly method: FactorMethod;
  readonly credential?: string;
  readonly counter?: number;
}

/**
 * Adds a factor, and says whether it is the account's first. The write itself checks that the session
 * still exists, and that one without a second factor is not adding to an account that has one.
 */
export async function saveFactor(
  { db, sealer }: Deployment,
  signIn: SignIn,
  { method, credential, counter = 0 }: NewFactor,
): Promise<boolean> {
  const { accountId, browserSessionId, authentication } = signIn;
  const held = db
    .select({ method: factors.method })
    .from(factors)
    .where(eq(factors.accountId, accountId));
  const isAllowed = and(
    exists(db.select().from(browserSessions).where(eq(browserSessions.id, browserSessionId))),
    attains(authentication.assurance, "multi-factor") ? undefined : sql`not ${exists(held)}`,
  );
  const sealedCredential =
    credential && (await sealer.seal(factorContext(accountId, method), credential));
  const [earlier] = await db
    .batch([
      held,
      db.insert(factors).values({
        accountId,
        method,
        sealedCredential,
        counter,
        createdAt: onlyIf(isAllowed, now()),
      }),
    ])
    .catch((error: unknown) => {
      throw isConstraintFailure(error) ? new Refusal("FactorAlreadyEnrolled") : error;
    });
  return earlier.length === 0;
}

export function isFactor(accountId: string, method: string) {
  return and(eq(factors.accountId, accountId), eq(factors.method, method));
}
