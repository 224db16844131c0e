import { type Clearance, clearanceFor } from "../durable-objects/family.ts";
import type { Issued, SessionLedger } from "../durable-objects/session-ledger.ts";
import { type Caller, spendOrTakeBack } from "../durable-objects/spend.ts";
import type { Services } from "../platform/services.ts";
import { isUsable } from "../rules/configuration.ts";
import { Refusal, type Refused, refused } from "../rules/errors.ts";
import { WRITE_TRIES } from "../rules/limits.ts";
import { judgeIdentity } from "../rules/realize.ts";
import { type Access, policyWithin } from "../rules/scopes.ts";
import { ledgerStub } from "./call-ledger.ts";
import { reportEndings, reportedName } from "./ended-sessions.ts";
import { sessionPolicyOf } from "./requirements.ts";
import { connectSigner, type Signer, type TokenPair } from "./tokens/sign-tokens.ts";
import { type VerifiedToken, verifyToken } from "./tokens/verify-token.ts";

export async function refreshSession(services: Services, refreshToken: string): Promise<TokenPair> {
  const token = await verifyToken(services, refreshToken, "Refresh");
  if (!token || token.access) throw new Refusal("RefreshTokenNotFound");
  return rotateSession(services, token, { sign: connectSigner(services.settings) });
}

/** Spends a refresh token. When the cache is warm this makes one object call and no D1 query. */
export async function rotateSession<Tokens>(
  services: Services,
  token: VerifiedToken,
  { access, sign }: { access?: Access; sign: Signer<Tokens> },
): Promise<Tokens> {
  if (token.isExpired) throw new Refusal("RefreshTokenExpired");

  const { application, familyId } = token;
  const rotation = isUsable(application)
    ? await rotate(services, token, { access, sign })
    : refused("ApplicationDisabled");
  if (!rotation.allowed) {
    const { reason } = rotation;
    const isReuse =
      reason === "RefreshTokenFamilyCompromised" || reason === "RefreshTokenRotationRaceLost";
    if (isReuse) reportEndings(services, reportedName(application, token.subject));
    services.audit.record(isReuse ? "refresh.replay_detected" : "refresh.refused", {
      application,
      details: { familyId, reason },
    });
    throw new Refusal(reason);
  }
  services.audit.record("token.refreshed", { application, details: { familyId } });
  return rotation.tokens;
}

/** Signing is part of the spending, so that a signer's failure takes the rotation back too. */
function rotate<Tokens>(
  services: Services,
  token: VerifiedToken,
  { access, sign }: { access: Access | undefined; sign: Signer<Tokens> },
): Promise<{ allowed: true; tokens: Tokens } | Refused> {
  const { application, subject, familyId, generation, issuedAt } = token;
  const { attemptId } = services;
  return spendOrTakeBack(services, {
    stub: () => ledgerStub(services, { applicationId: application.id, subject }),
    async spend(call) {
      const issued = await present(services, call, { token, access });
      return issued.allowed
        ? { allowed: true as const, tokens: await sign(token, issued) }
        : issued;
    },
    isWon: ({ allowed }) => allowed,
    takeBack: (ledger) =>
      ledger.takeBack({ attemptId, familyId, generation, issuedAtSeconds: issuedAt }),
  });
}

async function present(
  services: Services,
  call: Caller<DurableObjectStub<SessionLedger>>,
  { token, access }: { token: VerifiedToken; access: Access | undefined },
): Promise<Issued | Refused> {
  const { application, familyId, generation } = token;
  const { attemptId, receivedAt } = services;
  const { revision } = application;
  let clearance: Clearance | undefined;

  for (let tries = 0; tries < WRITE_TRIES; tries++) {
    const rotation = {
      ...sessionPolicyOf(services, application),
      protocol: access ? "oidc" : "connect",
      familyId,
      generation,
      revision,
      clearance,
      epoch: application.epoch,
      policy: policyWithin(application.claims, access),
      retrySeconds: application.refreshRetrySeconds,
      attemptId,
      reportAs: reportedName(application, token.subject),
      receivedAt,
    } as const;
    const answer = await call(async (ledger) => ledger.rotate(rotation));
    if (!("uncleared" in answer)) return answer;

    const verdict = judgeIdentity({ rules: application.realizeRules }, answer.uncleared);
    if (!verdict.allowed) return verdict;
    clearance = clearanceFor(revision, answer.uncleared);
  }
  throw new Error("The standing changed each time that it was cleared");
}
