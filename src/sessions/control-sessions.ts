import type { Application } from "../applications/application.ts";
import type { SessionStatus } from "../durable-objects/session-ledger.ts";
import { Refusal } from "../errors.ts";
import { isUsable } from "../rules/configuration.ts";
import { judgeIdentity } from "../rules/realize.ts";
import type { Services } from "../services.ts";
import { verifyToken } from "../tokens/verify-token.ts";
import { callLedger } from "./call-ledger.ts";

/** The state of the session behind an access token, whether or not that token has expired. */
export async function introspect(services: Services, accessToken: string): Promise<SessionStatus> {
  const token = await verifyToken(services, accessToken, "Access");
  if (!token) throw new Refusal("AccessTokenInvalid");

  const { application, subject, familyId } = token;
  const { id: applicationId, epoch, revision } = application;
  const answer = await callLedger(services, { applicationId, subject }, async (ledger) =>
    ledger.inspect({ familyId, epoch, revision, attemptId: services.attemptId }),
  );
  if (typeof answer === "string" && answer !== "active") return answer;
  const isAdmitted =
    answer === "active" ||
    judgeIdentity({ rules: application.realizeRules }, answer.uncleared).allowed;
  return isAdmitted && isUsable(application) ? "active" : "revoked";
}

/** Ends the session of any genuine refresh token, spent and expired ones too. */
export async function logOut(services: Services, refreshToken: string): Promise<boolean> {
  const token = await verifyToken(services, refreshToken, "Refresh");
  if (!token) return false;

  const { application, subject, familyId } = token;
  const isEndedNow = await callLedger(
    services,
    { applicationId: application.id, subject },
    (ledger) =>
      ledger.revoke({ familyId, epoch: application.epoch, attemptId: services.attemptId }),
  );
  if (isEndedNow)
    services.audit.record("token.revoked", { application, details: { familyId, count: 1 } });
  return true;
}

/** Ends all of a subject's sessions in one application, and counts them. */
export async function revokeAll(services: Services, application: Application, subject: string) {
  const count = await callLedger(services, { applicationId: application.id, subject }, (ledger) =>
    ledger.revokeAll({ epoch: application.epoch, attemptId: services.attemptId }),
  );
  if (count > 0) services.audit.record("token.revoked", { application, details: { count } });
  return count;
}
