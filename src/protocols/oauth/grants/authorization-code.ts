import { originOf } from "../../../durable-objects/inquiry-state.ts";
import { now } from "../../../lib/clock.ts";
import type { Services } from "../../../platform/services.ts";
import { isByTestTicket } from "../../../rules/authentication.ts";
import { isRefusal, Refusal } from "../../../rules/errors.ts";
import { AUTHORIZATION_CODE_LIFETIME } from "../../../rules/limits.ts";
import { MendableRefusal } from "../../../rules/mendable.ts";
import { endFamily } from "../../../sessions/control-sessions.ts";
import { openSession } from "../../../sessions/open-session.ts";
import { readInquiry, redeemInquiry } from "../../../sign-in/inquiries/inquiry-object.ts";
import { isConfirmationKey } from "../../connect/confirmation-key.ts";
import { splitCode } from "../authorization-code.ts";
import { ensureVerifier } from "../authorize/pkce.ts";
import { ensureSameSender } from "../binding/sender.ts";
import type { Client } from "../client.ts";
import { narrowAccess } from "../requested-access.ts";
import { oidcSigner } from "../tokens/token-response.ts";
import type { Grant } from "./grant.ts";

/** RFC 6749 §4.1.3. Takes `code`, `redirect_uri` and `code_verifier`. */
export const authorizationCode: Grant = async (services, client, parameters) => {
  const { application } = client;
  const { exposureKey, inquiry, origin, outcome, granted } = await findCode(
    services,
    client,
    parameters.required("code"),
  );
  const redirectUri = parameters.optional("redirect_uri");
  if (redirectUri !== origin.redirectUri)
    throw new MendableRefusal("GrantInvalid", {
      application,
      mismatch: "codeRedirectUri",
      sent: redirectUri,
      detail: "redirect_uri: must equal that of the authorization request",
    });
  await ensureVerifier(services, client, origin.codeChallenge, parameters);
  ensureSameSender(services, client, { name: "code", cnf: { jkt: origin.dpopJkt } });

  try {
    if (inquiry.redeemedBy) throw new Refusal("InquiryAlreadyRedeemed");
    if (now() - outcome.realizedAt >= AUTHORIZATION_CODE_LIFETIME)
      throw badGrant("code: has expired; exchange it within 60 seconds");
    const access = narrowAccess(client, granted, parameters);
    return await openSession(services, {
      application,
      // Picking among the details narrows this response, and not the session.
      access: { ...access, details: granted.details },
      narrowing: inquiry.narrowing,
      signIn: outcome.signIn,
      epoch: outcome.epoch,
      realizedAt: outcome.realizedAt,
      familyId: origin.familyId,
      isOfBrowserSession: !isByTestTicket(outcome.signIn.authentication),
      management: origin.management,
      sign: await oidcSigner(services, client, { access, nonce: origin.nonce }),
      async spend({ subject }) {
        await redeemInquiry(services, exposureKey, subject);
        services.audit.record("code.consumed", {
          application,
          details: { familyId: origin.familyId },
        });
        if (origin.management?.updates)
          services.audit.record("grant_management.updated", {
            application,
            details: { familyId: origin.familyId },
          });
      },
    });
  } catch (error) {
    if (isRefusal(error, "GrantIdInvalid"))
      throw badGrant(
        "code: the grant that it updates has ended, or has changed since the merge was asked for",
      );
    if (!isRefusal(error, "InquiryAlreadyRedeemed")) throw error;
    // A replay revokes what the code issued (RFC 6749 §4.1.2). Only a request with the right
    // verifier gets here, so someone who merely saw the code cannot end the session.
    const { redeemedFor: subject } = await readInquiry(services, exposureKey);
    // The code was never spent, so this is no replay: an earlier, failed try opened the family,
    // which has since been revoked.
    if (!subject) throw badGrant("code: its session has been revoked");
    await endFamily(services, { application, subject, familyId: origin.familyId }, "reuse");
    services.audit.record("code.replay_detected", {
      application,
      details: { familyId: origin.familyId },
    });
    throw badGrant("code: was already used, and the tokens that it gave are revoked");
  }
};

async function findCode(services: Services, { application }: Client, code: string) {
  const unknown = badGrant("code: is unknown, or was issued to another client");
  const { exposureKey, secret } = splitCode(code);
  const inquiry = await readInquiry(services, exposureKey).catch((error: unknown) => {
    throw isRefusal(error, "InquiryNotFound") ? unknown : error;
  });
  const { outcome, access: granted } = inquiry;
  const origin = originOf(inquiry, "oidc");
  const isOwn = origin && granted && inquiry.applicationId === application.id;
  if (!isOwn || outcome?.status !== "realized" || !(await isConfirmationKey(secret, outcome)))
    throw unknown;
  return { exposureKey, inquiry, origin, outcome, granted };
}

function badGrant(detail: string): Refusal {
  return new Refusal("GrantInvalid", { detail });
}
