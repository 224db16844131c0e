import { and, count, desc, eq, exists, isNotNull, lt, notInArray, sql } from "drizzle-orm";
import { now } from "../../../lib/clock.ts";
import { hashSecret } from "../../../lib/digest.ts";
import { randomSecret } from "../../../lib/ids.ts";
import { shownName } from "../../../platform/branding/brands.ts";
import { type Database, isConstraintFailure, onlyIf } from "../../../platform/db/database.ts";
import { accessKeys, accounts, applications } from "../../../platform/db/schema.ts";
import type { Services } from "../../../platform/services.ts";
import { Refusal } from "../../../rules/errors.ts";
import { PER_ACCOUNT } from "../../../rules/limits.ts";
import type { SignIn } from "../../../rules/sign-in.ts";
import { getAccount, isNotErased } from "../../accounts/accounts.ts";
import { type Audience, announcement, sendNotices } from "../../accounts/announce.ts";
import { findSignInById, isSignedIn } from "../../accounts/browser-sessions.ts";
import { type ApplicationRow, getApplicationRow } from "../../applications/documents.ts";
import { isLive } from "./access-keys.ts";

export interface KeyTerms {
  readonly name?: string | null | undefined;
  readonly expiresAt?: number | null | undefined;
  readonly accessTokenTtlSeconds?: number | null | undefined;
  readonly refreshTokenTtlSeconds?: number | null | undefined;
}

/**
 * Makes a key. Its secret is in the result, and nowhere else. Someone who makes their own passes their
 * sign-in, since a request that was under way must not outlive its browser session.
 */
export async function createAccessKey(
  services: Services,
  owner: Audience,
  application: ApplicationRow,
  terms: KeyTerms,
  signIn?: SignIn,
) {
  const { db } = services;
  const { accountId } = owner;
  const secret = randomSecret();
  const key = {
    id: crypto.randomUUID(),
    accountId,
    applicationId: application.id,
    name: terms.name ?? null,
    accessTokenTtlSeconds: terms.accessTokenTtlSeconds ?? null,
    refreshTokenTtlSeconds: terms.refreshTokenTtlSeconds ?? null,
    createdAt: now(),
    expiresAt: terms.expiresAt ?? null,
    lastUsedAt: null,
    revokedAt: null,
  };
  const isAllowed = and(mayHaveAnother(db, key), signIn && isSignedIn(db, signIn));
  const secretHash = onlyIf(isAllowed, await hashSecret(secret));
  const { configuration, anchor, organization } = application;
  const notice = announcement(services, owner, {
    kind: "accessKeyCreated",
    what: (locale) =>
      shownName(services.settings, locale, { ...configuration, anchor, organization }),
  });
  try {
    await db.batch([
      db.insert(accessKeys).values({ ...key, secretHash }),
      forgetOldest(db, accountId),
      notice,
    ]);
  } catch (error) {
    if (!isConstraintFailure(error)) throw error;
    if ((await getAccount(db, accountId)).status === "DELETED") throw new Refusal("AccountDeleted");
    await getApplicationRow(db, application.anchor);
    if (signIn && !(await findSignInById(db, signIn.browserSessionId)))
      throw new Refusal("CeremonyOver");
    throw new Refusal("TooManyAccessKeys");
  }
  services.audit.record("access_key.created", {
    application,
    accountId,
    details: { keyId: key.id },
  });
  sendNotices(services, accountId);
  return { key, secret };
}

function mayHaveAnother(db: Database, key: { accountId: string; applicationId: string }) {
  const held = db
    .select({ held: count() })
    .from(accessKeys)
    .where(and(eq(accessKeys.accountId, key.accountId), isLive()));
  return and(
    lt(sql`${held}`, PER_ACCOUNT.accessKeys),
    exists(db.select({ id: accounts.id }).from(accounts).where(isNotErased(key.accountId))),
    exists(
      db
        .select({ id: applications.id })
        .from(applications)
        .where(eq(applications.id, key.applicationId)),
    ),
  );
}

/**
 * Deletes the oldest revoked keys, so that making and revoking keys in a loop cannot grow the
 * table.
 */
function forgetOldest(db: Database, accountId: string) {
  const isRevoked = and(eq(accessKeys.accountId, accountId), isNotNull(accessKeys.revokedAt));
  const kept = db
    .select({ id: accessKeys.id })
    .from(accessKeys)
    .where(isRevoked)
    .orderBy(desc(accessKeys.revokedAt))
    .limit(PER_ACCOUNT.accessKeys);
  return db.delete(accessKeys).where(and(isRevoked, notInArray(accessKeys.id, kept)));
}
