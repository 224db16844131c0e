import { and, count, eq, isNotNull, isNull, ne, notExists, notInArray } from "drizzle-orm";
import { now } from "../../lib/clock.ts";
import { type Database, listed, type Statement } from "../../platform/db/database.ts";
import {
  accessKeys,
  accounts,
  applications,
  completedSteps,
  emails,
  factors,
  grants,
  groupMembers,
  identities,
  passkeys,
  passwords,
  subjects,
} from "../../platform/db/schema.ts";
import type { Authentication } from "../../rules/sign-in.ts";
import { sectorKey } from "../accounts/sector-key.ts";
import { forgetGivenAddresses } from "../accounts/shared-address.ts";
import { dropOrphanedCodes } from "../credentials/factors/factors.ts";

/** The credentials of an account that one sign-in has shown. */
export type Shown = Pick<Authentication, "email" | "provider" | "label" | "passkeyIds" | "factors">;

/**
 * The writes that remove all that an account's earlier holder had or could have added. Only what the
 * new holder has shown stays. They belong in a batch that ends the account's sessions.
 */
export function evictEarlierHolder(db: Database, accountId: string, shown: Shown): Statement[] {
  const { email = "", passkeyIds = [], factors: methods = [] } = shown;
  // A recovery code speaks for every factor but a passkey, which is a way in as well.
  const unshownFactors = and(
    notInArray(factors.method, listed(methods)),
    methods.includes("RECOVERY_CODE") ? eq(factors.method, "PASSKEY_SECOND_FACTOR") : undefined,
  );
  const unshown = [
    [passwords, undefined],
    [completedSteps, undefined],
    [groupMembers, undefined],
    [emails, ne(emails.address, email)],
    [identities, notInArray(identities.id, selectShownIdentity(db, accountId, shown))],
    [passkeys, notInArray(passkeys.id, listed(passkeyIds))],
    [factors, unshownFactors],
  ] as const;
  return [
    ...unshown.map(([table, which]) =>
      db.delete(table).where(and(eq(table.accountId, accountId), which)),
    ),
    dropOrphanedCodes(db, accountId),
    db
      .update(accessKeys)
      .set({ revokedAt: now() })
      .where(and(eq(accessKeys.accountId, accountId), isNull(accessKeys.revokedAt))),
    withdrawLaterGrants(db, accountId),
    db.update(accounts).set({ passkeysRemovedAt: null }).where(eq(accounts.id, accountId)),
    forgetGivenAddresses(db, accountId),
  ];
}

/** A session knows its identity only by provider and label. Where two have the same, neither counts. */
function selectShownIdentity(
  db: Database,
  accountId: string,
  { provider = "", label = "" }: Shown,
) {
  return db
    .select({ id: identities.id })
    .from(identities)
    .where(
      and(
        eq(identities.accountId, accountId),
        eq(identities.provider, provider),
        eq(identities.label, label),
      ),
    )
    .groupBy(identities.accountId)
    .having(eq(count(), 1));
}

/** An application that the earlier holder chose must learn nothing of the new one unasked. */
function withdrawLaterGrants(db: Database, accountId: string) {
  const importedInto = db
    .select({ id: applications.id })
    .from(applications)
    .innerJoin(subjects, and(eq(subjects.accountId, accountId), eq(subjects.sectorKey, sectorKey)))
    .where(and(eq(applications.id, grants.applicationId), isNotNull(subjects.importedAt)));
  return db
    .update(grants)
    .set({ decisions: {}, permissions: {} })
    .where(and(eq(grants.accountId, accountId), notExists(importedInto)));
}
