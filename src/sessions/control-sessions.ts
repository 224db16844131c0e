import type { Application } from "../directory/applications/application.ts";
import { SECOND } from "../lib/clock.ts";
import type { Services } from "../platform/services.ts";
import {
  type DirectoryClaims,
  directoryClaims,
  directoryFactsOf,
} from "../rules/directory-claims.ts";
import { Refusal } from "../rules/errors.ts";
import { callLedger } from "./call-ledger.ts";
import { reportEndings, reportedName } from "./ended-sessions.ts";
import { findExchangedPerson } from "./exchanged-person.ts";
import { type Inspection, inspectSession } from "./inspect-session.ts";
import { type ExchangedToken, inLedger, readAccessToken } from "./tokens/access-token.ts";
import type { Session } from "./tokens/sign-tokens.ts";
import { type VerifiedToken, verifyToken } from "./tokens/verify-token.ts";

/**
 * The state of the session behind an access token, whether or not that token has expired. A live
 * Connect token is also told its groups and attributes, which may not all have fitted into it.
 */
export async function introspect(
  services: Services,
  accessToken: string,
): Promise<Pick<Inspection, "status"> & DirectoryClaims> {
  const token = await readAccessToken(services, accessToken);
  if (!token) throw new Refusal("AccessTokenInvalid");
  if (token.kind === "machine") return { status: "not_found" };
  const session = await inspectSession(services, inLedger(token));
  const { status } = session;
  if (status !== "active") return { status };
  if (token.kind === "exchanged")
    return { status: (await findExchangedPerson(services, token)) ? status : "revoked" };
  // An OpenID Connect token may be in the hands of another organization's resource.
  if (token.access || token.isExpired) return { status };
  const facts = directoryFactsOf(session.standing, session.family.email);
  return { status, ...directoryClaims(token.application, facts) };
}

/** Ends the session of any genuine refresh token, spent and expired ones too. */
export async function logOut(services: Services, refreshToken: string): Promise<boolean> {
  const token = await verifyToken(services, refreshToken, "Refresh");
  if (!token) return false;
  if (await endFamily(services, token, "logout")) {
    const { application, familyId } = token;
    services.audit.record("token.revoked", { application, details: { familyId, count: 1 } });
  }
  return true;
}

/** Ends one family, and returns whether this request was the one that ended it. */
export async function endFamily(
  services: Services,
  { application, subject, familyId }: Session,
  cause: "logout" | "reuse",
): Promise<boolean> {
  const call = callFor(services, application, subject);
  const hasEnded = await callLedger(
    services,
    { applicationId: application.id, subject },
    (ledger) => ledger.revoke({ ...call, familyId, cause }),
  );
  if (hasEnded) reportEndings(services, call.reportAs);
  return hasEnded;
}

/** Revokes one access token, and leaves its family as it is. */
export async function revokeAccessToken(
  services: Services,
  token: VerifiedToken | ExchangedToken,
): Promise<boolean> {
  const { application, subject, familyId, fingerprint } = inLedger(token);
  if (token.isExpired) return false;
  return callLedger(services, { applicationId: application.id, subject }, (ledger) =>
    ledger.revokeAccess({ familyId, fingerprint, expiresAt: token.expiresAt * SECOND }),
  );
}

/** Ends all of a subject's sessions in one application, and counts them. */
export async function revokeAll(services: Services, application: Application, subject: string) {
  const call = callFor(services, application, subject);
  const count = await callLedger(services, { applicationId: application.id, subject }, (ledger) =>
    ledger.revokeAll(call),
  );
  if (count > 0) reportEndings(services, call.reportAs);
  if (count > 0) services.audit.record("token.revoked", { application, details: { count } });
  return count;
}

function callFor({ attemptId }: Services, application: Application, subject: string) {
  return { epoch: application.epoch, attemptId, reportAs: reportedName(application, subject) };
}
