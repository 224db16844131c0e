import { publishAuditEvents } from "./audit/audit-log.ts";
import { sweepAuditEvents } from "./audit/retention.ts";
import { recheckDomains } from "./federation/recheck-domains.ts";
import { rotatePlatformKeyIfDue } from "./keys/platform-key-store.ts";
import { resealKeys } from "./keys/reseal.ts";
import { rootCause } from "./lib/log.ts";
import { revokeExpiredAccessKeys } from "./native/revoke-access-keys.ts";
import { sweepInvitations } from "./organizations/invitations.ts";
import { deliverDue } from "./outbox/outbox.ts";
import { sweepInitialTokens } from "./registration/initial-tokens.ts";
import { removeIdleClients } from "./registration/upkeep.ts";
import type { Services } from "./services.ts";
import { sweepBrowserSessions } from "./sessions/browser-sessions.ts";

const CHORES: readonly ((services: Services) => Promise<unknown>)[] = [
  // First, so that the same run ends their sessions.
  revokeExpiredAccessKeys,
  deliverDue,
  ({ db }) => sweepBrowserSessions(db),
  ({ db }) => sweepInvitations(db),
  ({ db }) => sweepInitialTokens(db),
  removeIdleClients,
  sweepAuditEvents,
  recheckDomains,
  rotatePlatformKeyIfDue,
  async (services) => services.settings.masterKeys.length > 1 && resealKeys(services),
];

/** What the cron trigger does each minute. A chore that fails holds up no other, and fails the run. */
export async function keepHouse(services: Services): Promise<void> {
  const faults: unknown[] = [];
  for (const chore of CHORES) await chore(services).catch((error: unknown) => faults.push(error));
  publishAuditEvents(services);
  if (faults.length > 0)
    throw new Error(`Housekeeping failed: ${faults.map(rootCause).join("; ")}`);
}
