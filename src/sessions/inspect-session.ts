import {
  clearanceFor,
  covers,
  type Family,
  isLive,
  isPastItsEnd,
  judgeEvidence,
} from "../durable-objects/family.ts";
import type { LedgerView } from "../durable-objects/session-ledger.ts";
import { now } from "../lib/clock.ts";
import type { Services } from "../platform/services.ts";
import { isUsable } from "../rules/configuration.ts";
import type { Reason } from "../rules/errors.ts";
import { judgeIdentity } from "../rules/realize.ts";
import { judgeStanding, type LiveStanding } from "../rules/standing.ts";
import { callLedger } from "./call-ledger.ts";
import { sessionPolicyOf } from "./requirements.ts";
import type { SessionToken } from "./tokens/verify-token.ts";

export type Inspection =
  | { readonly status: "active"; readonly family: Family; readonly standing: LiveStanding }
  | { readonly status: "revoked" | "expired" | "not_found"; readonly reason?: Reason };

/** Whether a token's session still honours it, in one object call. The token's own expiry is not looked at. */
export async function inspectSession(services: Services, token: SessionToken): Promise<Inspection> {
  const { application, subject, familyId, fingerprint, ancestors = [] } = token;
  const view = await callLedger<LedgerView>(
    services,
    { applicationId: application.id, subject },
    async (ledger) =>
      ledger.inspect({
        familyId,
        fingerprints: [fingerprint, ...ancestors],
        epoch: application.epoch,
        attemptId: services.attemptId,
      }),
  );
  const { family, standing } = view;
  if (!family) return { status: "not_found" };
  const account = standing && judgeStanding(standing);
  if (!account?.allowed) return { status: "revoked", reason: account?.reason };
  if (family.ended || isWithdrawn(token, family, view)) return { status: "revoked" };
  const policy = sessionPolicyOf(services, application);
  if (!isLive(family, now()) || isPastItsEnd(family, policy, now())) return { status: "expired" };
  if (!isUsable(application)) return { status: "revoked", reason: "ApplicationDisabled" };
  const evidence = judgeEvidence(family, policy, account.standing);
  if (!evidence.allowed) return { status: "revoked", reason: evidence.reason };

  const isCleared =
    !account.standing.isBlocked &&
    covers(family.clearance, clearanceFor(application.revision, account.standing));
  const isAdmitted =
    isCleared || judgeIdentity({ rules: application.realizeRules }, account.standing).allowed;
  return isAdmitted
    ? { status: "active", family, standing: account.standing }
    : { status: "revoked", reason: "Layer2Denied" };
}

/** A refresh spends the refresh token and retires an opaque access token. Signed ones live on. */
function isWithdrawn(
  { kind, generation }: SessionToken,
  family: Family,
  { isAccessRevoked }: LedgerView,
): boolean {
  const isSuperseded = generation !== family.generation;
  return (kind !== "access" && isSuperseded) || (kind !== "refresh" && isAccessRevoked);
}
