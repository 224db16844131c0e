import { and, eq, exists, isNotNull, isNull, ne, notExists } from "drizzle-orm";
import { now } from "../../lib/clock.ts";
import { type Database, isConstraintFailure, type Statement } from "../../platform/db/database.ts";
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
  recoveryCodes,
  subjects,
  unverifiedEmails,
} from "../../platform/db/schema.ts";
import type { Services } from "../../platform/services.ts";
import type { FactorMethod, PasswordStamp } from "../../rules/sign-in.ts";
import { selectFactors } from "../credentials/factors/factors.ts";
import { isStillThePassword } from "../credentials/passwords/passwords.ts";
import { insertAddress } from "./addresses.ts";
import { changeAccount } from "./change-account.ts";
import { sectorKey } from "./sector-key.ts";
import { forgetGivenAddresses } from "./shared-address.ts";
import { signOutEverywhere } from "./sign-out.ts";
import {
  awaitsProof,
  dropUnverifiedAddress,
  type UnverifiedAddress,
} from "./unverified-addresses.ts";

/** An imported address that a code has proved, with whatever else its reader has shown of the account. */
interface Claim extends UnverifiedAddress {
  readonly factor: FactorMethod | undefined;
  readonly password: PasswordStamp | undefined;
}

/**
 * Gives an imported account to the reader of its address, in one batch. Unless they have shown its
 * password, it may have been a stranger's, and keeps no other way in. Returns false, and changes
 * nothing, if the address, the password or the need for a factor has changed meanwhile.
 */
export async function claimImportedAccount(services: Services, claim: Claim): Promise<boolean> {
  const { db, audit } = services;
  const { accountId, address, factor, password } = claim;
  const isUnclaimed = and(awaitsProof(db, address), eq(unverifiedEmails.accountId, accountId));
  const condition = and(
    exists(db.select().from(unverifiedEmails).where(isUnclaimed)),
    factor ? undefined : notExists(selectFactors(db, accountId)),
    password && isStillThePassword(db, password),
  );
  const proof = [
    dropUnverifiedAddress(db, claim),
    insertAddress(db, accountId, address, "EMAIL_VERIFICATION"),
  ];
  try {
    await (password
      ? changeAccount(services, accountId, { condition, writes: proof })
      : signOutEverywhere(services, accountId, {
          condition,
          writes: [...evictEarlierHolder(db, claim), ...proof],
        }));
  } catch (error) {
    if (isConstraintFailure(error)) return false;
    throw error;
  }
  audit.record("account.email.claimed", { accountId, details: { kept: password !== undefined } });
  return true;
}

/** Removes all that the account's earlier holder had or could have added, but the factor just shown. */
function evictEarlierHolder(db: Database, { accountId, factor }: Claim): Statement[] {
  const owned = [
    emails,
    passwords,
    identities,
    passkeys,
    recoveryCodes,
    completedSteps,
    groupMembers,
  ];
  return [
    ...owned.map((table) => db.delete(table).where(eq(table.accountId, accountId))),
    db
      .delete(factors)
      .where(and(eq(factors.accountId, accountId), factor && ne(factors.method, factor))),
    db
      .update(accessKeys)
      .set({ revokedAt: now() })
      .where(and(eq(accessKeys.accountId, accountId), isNull(accessKeys.revokedAt))),
    withdrawLaterGrants(db, accountId),
    db.update(accounts).set({ passkeysRemovedAt: null }).where(eq(accounts.id, accountId)),
    forgetGivenAddresses(db, accountId),
  ];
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
