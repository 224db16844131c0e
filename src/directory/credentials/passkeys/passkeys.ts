import { and, eq, exists, notExists, type SQL, sql } from "drizzle-orm";
import type { Enrollee } from "../../../durable-objects/inquiry-state.ts";
import { now } from "../../../lib/clock.ts";
import { type Database, isConstraintFailure, retryWrite } from "../../../platform/db/database.ts";
import { accounts, emails, factors, passkeys } from "../../../platform/db/schema.ts";
import { deliverFor } from "../../../platform/outbox/outbox.ts";
import type { Services } from "../../../platform/services.ts";
import { Refusal } from "../../../rules/errors.ts";
import { PASSKEY_OFFER_GAP } from "../../../rules/limits.ts";
import { getAccount, isNotErased } from "../../accounts/accounts.ts";
import { type Audience, announcement, sendNotices } from "../../accounts/announce.ts";
import { endBrowserSessionsOf } from "../../accounts/end-browser-sessions.ts";
import { hasWayIn } from "../../accounts/ways-in.ts";
import { dropOrphanedCodes, isFactor, selectFactors } from "../factors/factors.ts";

export type Passkey = typeof passkeys.$inferSelect;
/** What an authenticator reports of a credential each time it is used. */
export type PasskeyState = Pick<Passkey, "counter" | "isBackupEligible" | "isBackedUp">;
export type NewPasskey = PasskeyState & Pick<Passkey, "id" | "publicKey" | "transports" | "aaguid">;

/** A passkey with the addresses of its account. */
export async function findPasskey(db: Database, id: string) {
  const owner = db.select({ id: passkeys.accountId }).from(passkeys).where(eq(passkeys.id, id));
  const [[passkey], owned] = await db.batch([
    db.select().from(passkeys).where(eq(passkeys.id, id)),
    db.select({ address: emails.address }).from(emails).where(eq(emails.accountId, owner)),
  ]);
  return passkey && { ...passkey, emails: owned.map(({ address }) => address) };
}

export async function notePasskeyUse(db: Database, id: string, state: PasskeyState): Promise<void> {
  const counter = sql`max(${passkeys.counter}, ${state.counter})`;
  await retryWrite(() =>
    db
      .update(passkeys)
      .set({ ...state, counter, lastUsedAt: now() })
      .where(eq(passkeys.id, id)),
  );
}

export async function passkeyStatusOf(db: Database, accountId: string) {
  const [account] = await db
    .select({
      skippedAt: accounts.passkeyOfferSkippedAt,
      removedAt: accounts.passkeysRemovedAt,
      passkeyId: passkeys.id,
    })
    .from(accounts)
    .leftJoin(passkeys, eq(passkeys.accountId, accounts.id))
    .where(eq(accounts.id, accountId))
    .limit(1);
  return {
    hasPasskey: Boolean(account?.passkeyId),
    removedAt: account?.removedAt ?? 0,
    hasDeclined: now() - (account?.skippedAt ?? 0) < PASSKEY_OFFER_GAP,
  };
}

/**
 * The refusal for an emailed code that cannot add a passkey yet, because a passkey was removed
 * lately.
 */
export function coolingOff(
  removedAt: number,
  reason: "PasskeyCoolingOff" | "FactorCoolingOff" = "PasskeyCoolingOff",
): Refusal | undefined {
  const retryAfter = removedAt - now();
  return retryAfter > 0 ? new Refusal(reason, { retryAfter }) : undefined;
}

export async function noteOfferSkipped(db: Database, accountId: string): Promise<void> {
  await retryWrite(() =>
    db.update(accounts).set({ passkeyOfferSkippedAt: now() }).where(isNotErased(accountId)),
  );
}

/** An emailed code is enough for an account's first passkey and never for another. */
export async function addFirstPasskey(
  services: Services,
  enrollee: Enrollee & Audience,
  passkey: NewPasskey,
): Promise<void> {
  const { db } = services;
  const { accountId } = enrollee;
  const condition = and(
    isCodeStillGood(db, enrollee),
    enrollee.hasShownFactor ? undefined : notExists(selectFactors(db, accountId)),
    notExists(db.select().from(passkeys).where(eq(passkeys.accountId, accountId))),
  );
  if (!(await insertPasskey(services, enrollee, { ...passkey, name: null }, condition)))
    throw new Refusal("PasskeyAlreadyAdded");
}

/**
 * Whether an emailed code can still add a passkey. It cannot once the account's passkeys or the
 * code's address have been removed, or the account has been signed out everywhere.
 */
export async function isStillEnrollee(db: Database, enrollee: Enrollee): Promise<boolean> {
  const isEnrollee = and(eq(accounts.id, enrollee.accountId), isCodeStillGood(db, enrollee));
  return (await db.$count(accounts, isEnrollee)) > 0;
}

function isCodeStillGood(db: Database, { accountId, address, provedAt }: Enrollee) {
  const isOwn = and(eq(emails.address, address), eq(emails.accountId, accountId));
  return and(
    isAfterPasskeyRemoval(provedAt),
    sql`coalesce(${accounts.signedOutAt}, 0) < ${provedAt}`,
    exists(db.select().from(emails).where(isOwn)),
  );
}

/**
 * A condition on a row of `accounts`: a code that was entered at `provedAt` is later than the last
 * removal of passkeys and its cooling-off.
 */
export function isAfterPasskeyRemoval(provedAt: number): SQL {
  return sql`coalesce(${accounts.passkeysRemovedAt}, 0) < ${provedAt}`;
}

/** Adds and announces a passkey if the condition holds, in one batch, and says whether it was added. */
export async function insertPasskey(
  services: Services,
  owner: Audience,
  passkey: NewPasskey & Pick<Passkey, "name">,
  condition: SQL | undefined,
): Promise<boolean> {
  const { db } = services;
  const row = db
    .select({
      id: sql`${passkey.id}`.as("id"),
      accountId: accounts.id,
      name: sql`${passkey.name}`.as("name"),
      publicKey: sql`${passkey.publicKey}`.as("public_key"),
      counter: sql`${passkey.counter}`.as("counter"),
      transports: sql`${JSON.stringify(passkey.transports)}`.as("transports"),
      aaguid: sql`${passkey.aaguid}`.as("aaguid"),
      userHandle: sql`null`.as("user_handle"),
      isBackupEligible: sql`${Number(passkey.isBackupEligible)}`.as("is_backup_eligible"),
      isBackedUp: sql`${Number(passkey.isBackedUp)}`.as("is_backed_up"),
      createdAt: sql`${now()}`.as("created_at"),
      lastUsedAt: sql`null`.as("last_used_at"),
    })
    .from(accounts)
    .where(and(isNotErased(owner.accountId), condition));
  const [, added] = await db
    .batch([
      announcement(services, owner, { kind: "passkeyAdded", what: passkey.name, condition }),
      db.insert(passkeys).select(row).returning({ id: passkeys.id }),
    ])
    .catch((error: unknown) => {
      throw isConstraintFailure(error) ? new Refusal("PasskeyRejected") : error;
    });
  if (added.length > 0) sendNotices(services, owner.accountId);
  return added.length > 0;
}

/**
 * Removes an account's passkeys, so that someone who lost theirs can add another. Browser sessions
 * end too, since one may be a thief's.
 */
export async function removePasskeys(services: Services, accountId: string) {
  const { db, audit } = services;
  const account = await getAccount(db, accountId);
  const isLeftOne = and(
    eq(accounts.id, accountId),
    hasWayIn(services, accountId, { passkey: sql`true` }),
  );
  if (account.status !== "DELETED" && (await db.$count(accounts, isLeftOne)) === 0)
    throw new Refusal("LastSignInMethod");
  const hasPasskey = exists(db.select().from(passkeys).where(eq(passkeys.accountId, accountId)));
  const asFactor = db.select().from(factors).where(isFactor(accountId, "PASSKEY_SECOND_FACTOR"));
  const noticeIf = (condition: SQL, kind: "passkeyFactorReset" | "passkeysReset") =>
    announcement(services, { accountId }, { kind, condition: and(hasPasskey, condition) });
  const [, , removed, unenrolled] = await db.batch([
    noticeIf(exists(asFactor), "passkeyFactorReset"),
    noticeIf(notExists(asFactor), "passkeysReset"),
    db.delete(passkeys).where(eq(passkeys.accountId, accountId)).returning({ id: passkeys.id }),
    // The passkey factor goes too, since with no passkey it would lock the person out.
    db
      .delete(factors)
      .where(isFactor(accountId, "PASSKEY_SECOND_FACTOR"))
      .returning({ factor: factors.method }),
    dropOrphanedCodes(db, accountId),
    ...endBrowserSessionsOf(db, accountId),
    db
      .update(accounts)
      .set({ passkeyOfferSkippedAt: null, passkeysRemovedAt: now() })
      .where(eq(accounts.id, accountId)),
  ]);
  audit.record("account.passkey.removed", { accountId, details: { count: removed.length } });
  for (const details of unenrolled) audit.record("account.factor.removed", { accountId, details });
  return { removed: removed.length, ...(await deliverFor(services, { accountId })) };
}
