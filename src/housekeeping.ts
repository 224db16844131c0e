import { sweepBrowserSessions } from "./directory/accounts/browser-sessions.ts";
import { sweepRefusedRequests } from "./directory/applications/refused-requests.ts";
import { revokeExpiredAccessKeys } from "./directory/credentials/access-keys/revoke-access-keys.ts";
import { recheckDomains } from "./directory/federation/recheck-domains.ts";
import { sweepInvitations } from "./directory/organizations/invitations.ts";
import { sweepDeliveries } from "./directory/webhooks/deliveries.ts";
import { rootCause } from "./lib/log.ts";
import { resealKeys } from "./management/reseal.ts";
import { publishAuditEvents } from "./platform/audit/audit-log.ts";
import { sweepAuditEvents } from "./platform/audit/retention.ts";
import { rotatePlatformKeyIfDue } from "./platform/keys/platform-key-store.ts";
import { confirmJurisdiction } from "./platform/object-jurisdiction.ts";
import { deliverDue } from "./platform/outbox/drain.ts";
import type { Services } from "./platform/services.ts";
import { sweepInitialTokens } from "./protocols/oauth/registration/initial-tokens.ts";
import { removeIdleClients } from "./protocols/oauth/registration/upkeep.ts";
import { advanceCheckpoint } from "./sessions/checkpoint.ts";

const CHORES: readonly ((services: Services) => Promise<unknown>)[] = [
  // These two come first, so that the same run ends what depends on the keys and sessions.
  revokeExpiredAccessKeys,
  ({ db }) => sweepBrowserSessions(db),
  deliverDue,
  ({ db }) => sweepInvitations(db),
  ({ db }) => sweepInitialTokens(db),
  ({ db }) => sweepRefusedRequests(db),
  ({ db }) => sweepDeliveries(db),
  removeIdleClients,
  sweepAuditEvents,
  advanceCheckpoint,
  recheckDomains,
  rotatePlatformKeyIfDue,
  async (services) => services.settings.masterKeys.length > 1 && resealKeys(services),
];

/** What the cron trigger does each minute. A chore that fails holds up no other, and fails the run. */
export async function keepHouse(services: Services): Promise<void> {
  // In another jurisdiction, a waiting sign-out would reach an empty ledger and count as delivered.
  await confirmJurisdiction(services.db, services.settings);
  const faults: unknown[] = [];
  for (const chore of CHORES) await chore(services).catch((error: unknown) => faults.push(error));
  publishAuditEvents(services);
  if (faults.length > 0)
    throw new Error(`Housekeeping failed: ${faults.map(rootCause).join("; ")}`);
}
