import { and, eq, inArray } from "drizzle-orm";
import { type Database, listed } from "../../platform/db/database.ts";
import { accounts, connectors, emails, identities } from "../../platform/db/schema.ts";
import type { Services } from "../../platform/services.ts";
import { staffEmailsOf } from "../../platform/settings.ts";
import type { Evidence } from "../../rules/authentication.ts";
import { Refusal } from "../../rules/errors.ts";
import { judgeSso, type SsoFacts, type SsoVerdict } from "../../rules/sso.ts";
import type { Destination } from "../applications/application.ts";
import { CONSOLE, PORTAL } from "../applications/built-in.ts";
import { domainsOf, selectSsoPolicies } from "./read-standing.ts";
import { hasWayIn } from "./ways-in.ts";

// Forced single sign-on, and which destinations a connector may serve. Both are read at each
// sign-in, so an older browser session is judged by the domains and connectors as they are now.

/** An account, or a newcomer with the address that they would start with. */
type Someone =
  | { readonly accountId: string }
  | { readonly accountId?: undefined; readonly address: string | undefined };

export async function readSsoFacts(
  services: Services,
  destination: Destination,
  someone: Someone,
  evidence: Evidence,
): Promise<SsoFacts> {
  const forced = await forcedConnectorsAt(services, destination, someone);
  const isConnectorInScope =
    forced.length === 0 &&
    evidence.method === "ENTERPRISE_FEDERATION_APPLICATION_MANAGED" &&
    (await servesDestination(services, destination, someone, evidence));
  return { forcedConnectors: forced, isConnectorInScope };
}

/** Judges single sign-on alone, for a change to an account that opens no session. */
export async function enforceSso(
  services: Services,
  destination: Destination,
  someone: Someone,
  evidence: Evidence,
): Promise<SsoVerdict> {
  return judgeSso(evidence, await readSsoFacts(services, destination, someone, evidence));
}

/** The ids of the connectors that the person's addresses must sign in through. */
export async function forcedConnectors(db: Database, someone: Someone): Promise<string[]> {
  return (await policiesOver(db, someone)).map(({ connectorId }) => connectorId);
}

/**
 * The ids of the connectors that the person must use at one destination. An operator's way into the
 * console is bound only by a policy that an operator set. The same holds for the portal, where a
 * tenant's connector could otherwise add a passkey that opens the console.
 */
export async function forcedConnectorsAt(
  services: Services,
  destination: Destination,
  someone: Someone,
): Promise<string[]> {
  const policies = await policiesOver(services.db, someone);
  const isBuiltIn = destination.id === CONSOLE.id || destination.id === PORTAL.id;
  const operators = policies.filter(({ isOperators }) => isOperators);
  const isExempt =
    isBuiltIn && operators.length < policies.length && (await hasStaffAddress(services, someone));
  return (isExempt ? operators : policies).map(({ connectorId }) => connectorId);
}

/** A code must not add an address that only a connector may vouch for, unless that connector is at hand. */
export async function ensureMayAdd(db: Database, address: string, evidence: Evidence) {
  const forced = await forcedConnectors(db, { address });
  if (forced.some((id) => id !== evidence.connectorId)) throw new Refusal("AddressUnderSso");
}

/** An address under forced single sign-on stays, or its holder would keep the account and escape the policy. */
export async function ensureMayRemove(db: Database, address: string) {
  if ((await forcedConnectors(db, { address })).length > 0) throw new Refusal("AddressUnderSso");
}

/** An organization's admins decide whom its connector signs in, so the connector opens only what is theirs. */
async function servesDestination(
  services: Services,
  destination: Destination,
  { accountId }: Someone,
  { connectorId = "" }: Evidence,
) {
  const { db } = services;
  const [connector] = await db
    .select({ organization: connectors.organization })
    .from(connectors)
    .where(eq(connectors.id, connectorId));
  if (!connector) return false;
  if (connector.organization === destination.organization) return true;
  if (destination.id !== PORTAL.id || accountId === undefined) return false;
  const hasAnother = hasWayIn(services, accountId, {
    identity: eq(identities.provider, connectorId),
  });
  return (await db.$count(accounts, and(eq(accounts.id, accountId), hasAnother))) === 0;
}

function policiesOver(db: Database, someone: Someone) {
  return selectSsoPolicies(
    db,
    someone.accountId === undefined
      ? listed(someone.address?.split("@").slice(1) ?? [])
      : domainsOf(db, someone.accountId),
  );
}

/**
 * Whether the person has an address in `ADMIN_EMAILS` or `SUPPORT_EMAILS`, however it was proved. An
 * account that a tenant's connector made with it must not keep its owner from proving it by code.
 */
async function hasStaffAddress({ db, settings }: Services, someone: Someone): Promise<boolean> {
  const staff = staffEmailsOf(settings);
  if (someone.accountId === undefined) return staff.includes(someone.address ?? "");
  const isStaff = inArray(emails.address, listed(staff));
  return (await db.$count(emails, and(eq(emails.accountId, someone.accountId), isStaff))) > 0;
}
