import { randomId } from "../../../lib/ids.ts";
import type { Services } from "../../../platform/services.ts";
import { Refusal } from "../../../rules/errors.ts";
import { BY_OIDC } from "../../../rules/layers.ts";
import { MAX_NONCE_LENGTH, MAX_STATE_LENGTH } from "../../../rules/limits.ts";
import { MendableRefusal } from "../../../rules/mendable.ts";
import { signsMessages } from "../../../rules/profiles.ts";
import { startInquiry } from "../../../sign-in/inquiries/inquiry-object.ts";
import { RESPONSE_MODES } from "../authorization-response.ts";
import { type Client, ensureMayUse } from "../client.ts";
import { readManagedAccess } from "../grant-management.ts";
import { badParameter, type Parameters } from "../parameters.ts";
import { readRequestedAccess } from "../requested-access.ts";
import { readDemands, readMinimumAcr } from "./demands.ts";
import { type LocatedRequest, mayRedirectUnasked } from "./locate-request.ts";
import { readCodeChallenge } from "./pkce.ts";
import { spendRequestObject } from "./request-object.ts";

export type AuthorizationRequest = Awaited<ReturnType<typeof readAuthorizationRequest>>;

/**
 * Validates an authorization request (OpenID Connect Core §3.1.2.1), and describes the inquiry that
 * it asks for. Nothing is spent or stored yet.
 */
export async function readAuthorizationRequest(
  services: Services,
  located: LocatedRequest,
  { isPushed }: { isPushed: boolean },
) {
  const { client, target, parameters } = located;
  ensureWellFormed(located, isPushed);
  ensureMayUse(client, "authorization_code");
  if (parameters.words("prompt").includes("none") && !mayRedirectUnasked(client, target))
    throw badParameter("prompt", "cannot be none for a site that registered itself");

  const asked = readRequestedAccess(client, parameters);
  const { access, management, subject } = await readManagedAccess(
    services,
    client,
    parameters,
    asked,
  );
  const demands = await readDemands(services, client, parameters);
  return {
    narrowing: { ...BY_OIDC, minimumAcr: readMinimumAcr(parameters) },
    access,
    origin: {
      ...target,
      protocol: "oidc",
      familyId: randomId(),
      state: parameters.optional("state", MAX_STATE_LENGTH),
      nonce: parameters.optional("nonce", MAX_NONCE_LENGTH),
      codeChallenge: readCodeChallenge(services, client, parameters),
      dpopJkt: readDpopJkt(client, parameters),
      management,
    } as const,
    demands: subject ? { ...demands, subjects: [...(demands.subjects ?? []), subject] } : demands,
  };
}

/** Spends the request object, if there is one, and starts the inquiry. Returns its exposure key. */
export async function startAuthorization(
  services: Services,
  { client, signed }: LocatedRequest,
  request: AuthorizationRequest,
) {
  if (signed) await spendRequestObject(services, client, signed);
  return startInquiry(services, client.application, request);
}

function ensureWellFormed(
  { client: { application, registration }, target, parameters, signed, fault }: LocatedRequest,
  isPushed: boolean,
) {
  if (fault) throw fault;
  if (parameters.optional("request_uri")) throw new Refusal("RequestUriUnsupported");
  if (registration.requirePar && !isPushed)
    throw new MendableRefusal("InvalidParameter", {
      application,
      mismatch: "unpushed",
      detail:
        "request_uri: is required: this client must push its requests to /par, under requirePar or its profile",
    });
  if (registration.requireSignedRequest && !signed)
    throw new MendableRefusal("InvalidParameter", {
      application,
      mismatch: "unsigned",
      detail:
        "request: is required: this client must sign its requests, under requireSignedRequest or its profile",
    });
  if (parameters.required("response_type") !== "code") throw new Refusal("ResponseTypeUnsupported");
  if (!RESPONSE_MODES.includes(parameters.optional("response_mode") ?? "query"))
    throw badParameter("response_mode", `must be one of ${RESPONSE_MODES.join(", ")}`);
  if (signsMessages(registration) && !target.signedFor)
    throw badParameter("response_mode", "must be jwt, or end in .jwt, under this client's profile");
}

/**
 * The DPoP key that the code will be bound to (RFC 9449 §10). The client names it in `dpop_jkt`, or
 * by sending a proof with a pushed request.
 */
function readDpopJkt({ sender }: Client, parameters: Parameters): string | undefined {
  const named = parameters.optional("dpop_jkt");
  if (named !== undefined && !/^[\w-]{43}$/.test(named))
    throw badParameter("dpop_jkt", "must be a SHA-256 JWK thumbprint in base64url");
  if (named && sender?.jkt && named !== sender.jkt)
    throw new Refusal("ProofInvalid", { detail: "DPoP: its key is not the one in dpop_jkt" });
  return named ?? sender?.jkt;
}
