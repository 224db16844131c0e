import { and, eq, exists, isNotNull, notExists, type SQL, sql } from "drizzle-orm";
import { selectFactors } from "../../../directory/credentials/factors/factors.ts";
import { hashSecret } from "../../../lib/digest.ts";
import { CROCKFORD, randomSecret } from "../../../lib/ids.ts";
import { type Database, retryWrite, type Statement } from "../../../platform/db/database.ts";
import { recoveryCodes } from "../../../platform/db/schema.ts";
import { keyedHash } from "../../../platform/keys/derivation-key.ts";
import type { Deployment } from "../../../platform/services.ts";
import { Refusal } from "../../../rules/errors.ts";
import { RECOVERY_CODES } from "../../../rules/limits.ts";

// An account has one set of recovery codes, which come from a random seed and the derivation key. The
// seed is kept until the person says that they have saved the codes. After that only hashes remain.

const SET_ID_LENGTH = 32;

/** Codes that the person has yet to save. */
export interface UnsavedCodes {
  /** A form names the set that its page showed, so that an old tab cannot speak for a newer set. */
  readonly setId: string;
  readonly codes: readonly string[];
}

/** New codes as they are shown, with the write that stores them if the condition holds. */
export async function newRecoveryCodes(deployment: Deployment, accountId: string, condition: SQL) {
  const seed = randomSecret();
  const codes = await deriveCodes(deployment, accountId, seed);
  const hashes = JSON.stringify(
    await Promise.all(codes.map((code) => hashOfCode(deployment, accountId, code))),
  );
  return {
    codes: codes.map(withDashes),
    write: deployment.db
      .insert(recoveryCodes)
      .select(
        sql`select ${accountId}, value, ${seed} from json_each(${hashes}) where ${condition}`,
      ),
  };
}

/** Replaces the codes of an account that has a second factor. */
export async function issueRecoveryCodes(
  deployment: Deployment,
  accountId: string,
  writes: readonly Statement[] = [],
): Promise<string[]> {
  const { db } = deployment;
  const hasFactor = exists(selectFactors(db, accountId));
  const { codes, write } = await newRecoveryCodes(deployment, accountId, hasFactor);
  const [, { meta }] = await retryWrite(() =>
    db.batch([
      db.delete(recoveryCodes).where(eq(recoveryCodes.accountId, accountId)),
      write,
      ...writes,
    ]),
  );
  if (meta.changes === 0) throw new Refusal("FactorNotFound");
  return codes;
}

/** Gives codes to an account that has a second factor and no codes, as an import leaves it. */
export async function issueFirstRecoveryCodes(deployment: Deployment, accountId: string) {
  const { db } = deployment;
  const held = db.select().from(recoveryCodes).where(eq(recoveryCodes.accountId, accountId));
  const isOwed = sql`${exists(selectFactors(db, accountId))} and ${notExists(held)}`;
  const { write } = await newRecoveryCodes(deployment, accountId, isOwed);
  await retryWrite(() => write);
}

/** The id of the account's codes, which changes with them, and their seed while they are unsaved. */
export async function readCodeSet(db: Database, accountId: string) {
  const rows = await db
    .select()
    .from(recoveryCodes)
    .where(eq(recoveryCodes.accountId, accountId))
    .orderBy(recoveryCodes.codeHash);
  const digest = await hashSecret(rows.map(({ codeHash }) => codeHash).join(" "));
  // Whoever has used one of the codes has evidently saved them.
  const isUnused = rows.length === RECOVERY_CODES.count;
  return { setId: digest.slice(0, SET_ID_LENGTH), seed: (isUnused && rows[0]?.seed) || undefined };
}

/** The caller must know that the person has recently signed in, with a second factor. */
export async function findUnsavedCodes(
  deployment: Deployment,
  accountId: string,
): Promise<UnsavedCodes | undefined> {
  const { setId, seed } = await readCodeSet(deployment.db, accountId);
  if (!seed) return undefined;
  return { setId, codes: (await deriveCodes(deployment, accountId, seed)).map(withDashes) };
}

/** Takes the person's word that they have saved a set. Returns false if a newer one is unsaved. */
export async function noteCodesSaved(db: Database, accountId: string, savedSetId: string | null) {
  const { setId, seed } = await readCodeSet(db, accountId);
  if (!seed) return true;
  if (setId !== savedSetId) return false;
  await retryWrite(() => eraseSeed(db, accountId, eq(recoveryCodes.seed, seed)));
  return true;
}

export function eraseSeed(db: Database, accountId: string, which = isNotNull(recoveryCodes.seed)) {
  return db
    .update(recoveryCodes)
    .set({ seed: null })
    .where(and(eq(recoveryCodes.accountId, accountId), which));
}

export function hashOfCode(deployment: Deployment, accountId: string, code: string) {
  return keyedHash(deployment, "recovery code", accountId, code);
}

/** The alphabet's length divides 256, so every character is equally likely. */
function deriveCodes(deployment: Deployment, accountId: string, seed: string): Promise<string[]> {
  const derive = async (_: unknown, index: number) => {
    const hash = await keyedHash(deployment, "recovery code seed", accountId, seed, `${index}`);
    const bytes = Uint8Array.fromHex(hash).slice(0, RECOVERY_CODES.length);
    return Array.from(bytes, (byte) => CROCKFORD.charAt(byte % CROCKFORD.length)).join("");
  };
  return Promise.all(Array.from({ length: RECOVERY_CODES.count }, derive));
}

function withDashes(code: string): string {
  return code.replace(/.{4}(?!$)/g, "$&-");
}
