import { sql } from "drizzle-orm";
import type { Application } from "../applications/application.ts";
import { markFirstSignIn } from "../applications/first-sign-in.ts";
import { accounts, grants } from "../db/schema.ts";
import type { ClaimDecisions } from "../rules/claims.ts";
import type { Services } from "../services.ts";
import { isNotErased } from "./accounts.ts";
import { changeAccount } from "./change-account.ts";

export interface Consent {
  /** A person's own answers replace earlier ones. A first party's only fill the gaps. */
  readonly answers: ClaimDecisions;
  readonly assumed: ClaimDecisions;
  readonly names: { readonly firstName?: string; readonly lastName?: string };
}

export async function recordConsent(
  services: Services,
  { accountId, application }: { accountId: string; application: Application },
  { answers, assumed, names }: Consent,
): Promise<void> {
  const { db } = services;
  const decisions = { ...assumed, ...answers };
  const firstGrant = db
    .select({
      accountId: accounts.id,
      applicationId: sql`${application.id}`.as("application_id"),
      decisions: sql`${JSON.stringify(decisions)}`.as("decisions"),
    })
    .from(accounts)
    .where(isNotErased(accountId));
  const filled = sql`json_patch(${JSON.stringify(assumed)}, ${grants.decisions})`;
  const save = db
    .insert(grants)
    .select(firstGrant)
    .onConflictDoUpdate({
      target: [grants.accountId, grants.applicationId],
      set: { decisions: sql`json_patch(${filled}, ${JSON.stringify(answers)})` },
    });

  await changeAccount(services, accountId, {
    fields: names,
    writes: [save, markFirstSignIn(db, application.id)],
    applicationId: Object.keys(names).length === 0 ? application.id : undefined,
  });
  services.audit.record("consent.granted", { application, accountId, details: decisions });
}
