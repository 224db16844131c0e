import { readStanding } from "../../directory/accounts/read-standing.ts";
import type { Application } from "../../directory/applications/application.ts";
import { ensureOpen } from "../../directory/applications/ensure-open.ts";
import { findApplication } from "../../directory/applications/find-application.ts";
import { creditNetwork } from "../../platform/network-limits.ts";
import type { Services } from "../../platform/services.ts";
import { type Evidence, judgeAuthentication } from "../../rules/authentication.ts";
import { ensure, isRefusal, Refusal, transientFault } from "../../rules/errors.ts";
import type { Narrowing } from "../../rules/layers.ts";
import { MendableRefusal } from "../../rules/mendable.ts";
import { judgeStanding } from "../../rules/standing.ts";
import { admitDirectly } from "../../sessions/admit-directly.ts";
import { openSession } from "../../sessions/open-session.ts";
import { demandUnmet, takesSecondFactor } from "../../sessions/requirements.ts";
import { connectSigner, type TokenPair } from "../../sessions/tokens/sign-tokens.ts";
import { handOutErrand } from "./errands.ts";
import { claimGateOf, viewOf } from "./owed-claims.ts";

// What an access key and a Steam ticket have in common: one request, from a credential to tokens.

export const DIRECT: Narrowing = { returnMethods: [{ type: "DIRECT_ISSUE", payload: {} }] };

/** A credential that has been verified, and not yet spent. */
export interface VerifiedCredential {
  readonly accountId: string;
  readonly familyId: string;
  readonly narrowing: Narrowing;
  readonly accessKeyId?: string;
  spend(): Promise<void>;
}

export interface Credential {
  readonly evidence: Evidence;
  verify(application: Application): Promise<VerifiedCredential>;
  /** Throws if the credential itself is why the session, at the last moment, could not be opened. */
  explainFailure(refusal: Refusal, verified: VerifiedCredential): Promise<void>;
}

export async function directIssue(
  services: Services,
  applicationAnchor: string,
  credential: Credential,
) {
  const application = await findApplication(services, applicationAnchor);
  if (!application) throw new Refusal("ApplicationNotFound");
  let verified: VerifiedCredential | undefined;
  try {
    ensureOpen(application);
    ensureMethodAllowed(application, credential.evidence);
    // This is checked before the credential, since a Steam ticket that is verified can make an account.
    if (takesSecondFactor(services, { destination: application })) throw demandUnmet();
    verified = await credential.verify(application);
    // Only tickets are limited by network, so a hall of players earns room as an office does.
    if (credential.evidence.method === "STEAM_TICKET") creditNetwork(services, verified.accountId);
    return { applicationAnchor, ...(await issue(services, application, credential, verified)) };
  } catch (error) {
    if (error instanceof Refusal && error.status < 500) {
      const details = { method: credential.evidence.method, reason: error.reason };
      services.audit.record("direct_issue.denied", {
        application,
        accountId: verified?.accountId,
        details,
      });
    }
    throw isRefusal(error, "Layer3Denied") ? lacksDirectIssue(application) : error;
  }
}

function ensureMethodAllowed(application: Application, evidence: Evidence): void {
  if (judgeAuthentication({ rules: application.authenticationRules }, evidence).allowed) return;
  throw new MendableRefusal("Layer1Denied", {
    application,
    mismatch: "methodRule",
    sent: evidence.method,
  });
}

function lacksDirectIssue(application: Application): Refusal {
  return new MendableRefusal("Layer3Denied", {
    application,
    mismatch: "returnRule",
    sent: "DIRECT_ISSUE",
  });
}

async function issue(
  services: Services,
  application: Application,
  { evidence, explainFailure }: Credential,
  verified: VerifiedCredential,
): Promise<TokenPair> {
  const { accountId, ...opening } = verified;
  const admitted = await admitDirectly(services, application, {
    accountId,
    evidence,
    narrowing: verified.narrowing,
  });
  try {
    return await openSession(services, {
      ...opening,
      ...admitted,
      sign: connectSigner(services.settings),
    });
  } catch (error) {
    if (isRefusal(error, "ClaimConsentRequired"))
      throw await claimGate(services, application, accountId);
    if (
      !isRefusal(error, "SignedOut", "ConsentWithdrawn", "InquiryExpired", "InquiryAlreadyRedeemed")
    )
      throw error;
    await explainFailure(error, verified);
    // Something ended the account's sessions while this one was opening. The next try comes after it.
    throw transientFault(error);
  }
}

async function claimGate(
  services: Services,
  application: Application,
  accountId: string,
): Promise<Refusal> {
  const current = await readStanding(services, accountId, application.id);
  const { standing } = ensure(judgeStanding(current.standing));
  const reason = claimGateOf(application.claims, standing);
  // D1 says that nothing is missing, so the ledger has yet to hear of the change.
  if (!reason) return transientFault();
  const errand = await handOutErrand(services, application, { accountId, standing });
  return new Refusal(reason, { fields: { claims: viewOf(application.claims, standing), errand } });
}
