import { sql } from "drizzle-orm";
import type { Database } from "../../platform/db/database.ts";
import { accounts, grants } from "../../platform/db/schema.ts";
import type { Delivery } from "../../platform/outbox/outbox.ts";
import type { Services } from "../../platform/services.ts";
import type { ClaimDecisions, ProfileClaim } from "../../rules/claims.ts";
import { type Permission, permissionKey } from "../../rules/scopes.ts";
import { markFirstSignIn } from "../applications/first-sign-in.ts";
import { isNotErased } from "./accounts.ts";
import { changeAccount } from "./change-account.ts";
import { changeAsPlanned } from "./planned-change.ts";
import { chooseUsername, noteSharedUsername } from "./usernames.ts";

export interface Consent {
  /**
   * The person's own answers replace earlier ones. Those `assumed` for a first party only fill
   * gaps.
   */
  readonly answers: ClaimDecisions;
  readonly assumed: ClaimDecisions;
  readonly permissions: readonly Permission[];
  /** The values that the person typed for claims that their account lacked. */
  readonly names: { readonly [Name in ProfileClaim]?: string };
}

export async function recordConsent(
  services: Services,
  { accountId, application }: { accountId: string; application: { id: string } },
  { answers, assumed, permissions, names }: Consent,
): Promise<Delivery> {
  const { db } = services;
  const added = Object.fromEntries(
    permissions.map((permission) => [permissionKey(permission), true] as const),
  );
  const first = {
    accountId,
    applicationId: application.id,
    decisions: { ...assumed, ...answers },
    permissions: added,
    withdrawnAt: null,
  };
  const filled = sql`json_patch(${JSON.stringify(assumed)}, ${grants.decisions})`;
  const save = insertGrant(db, first).onConflictDoUpdate({
    target: [grants.accountId, grants.applicationId],
    set: {
      decisions: sql`json_patch(${filled}, ${JSON.stringify(answers)})`,
      permissions: sql`json_patch(${grants.permissions}, ${JSON.stringify(added)})`,
    },
  });
  const writes = [
    save,
    markFirstSignIn(db, application.id),
    ...(first.decisions.username === "GRANTED" ? [noteSharedUsername(db, accountId)] : []),
  ];
  const { username, ...fields } = names;
  if (username === undefined) {
    const applicationId = Object.keys(fields).length === 0 ? application.id : undefined;
    return changeAccount(services, accountId, { fields, writes, applicationId });
  }
  const { delivery } = await changeAsPlanned(services, accountId, async (account) => {
    // A name that another tab has just saved stays, since an application may already have it.
    const naming = await chooseUsername(services, account, account.username ?? username);
    return { fields: { ...fields, ...naming.fields }, writes: [...naming.writes, ...writes] };
  });
  return delivery;
}

/** Records what a person has chosen, outside any sign-in, to let an application see. */
export async function changeSharing(
  services: Services,
  about: { accountId: string; application: { id: string; anchor: string; organization: string } },
  answers: ClaimDecisions,
): Promise<Delivery> {
  const consent = { answers, assumed: {}, permissions: [], names: {} };
  const delivery = await recordConsent(services, about, consent);
  services.audit.record("consent.changed", { ...about, details: answers });
  return delivery;
}

/** Inserts a grant, unless its account has been erased. */
export function insertGrant(db: Database, grant: typeof grants.$inferSelect) {
  const row = db
    .select({
      accountId: accounts.id,
      applicationId: sql`${grant.applicationId}`.as("application_id"),
      decisions: sql`${JSON.stringify(grant.decisions)}`.as("decisions"),
      permissions: sql`${JSON.stringify(grant.permissions)}`.as("permissions"),
      withdrawnAt: sql`${grant.withdrawnAt}`.as("withdrawn_at"),
    })
    .from(accounts)
    .where(isNotErased(grant.accountId));
  return db.insert(grants).select(row);
}
