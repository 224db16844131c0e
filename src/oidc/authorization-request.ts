import type { ResponseTarget } from "../durable-objects/inquiry-state.ts";
import { Refusal } from "../errors.ts";
import { randomId } from "../lib/ids.ts";
import { isLoopback } from "../lib/urls.ts";
import { MAX_STATE_LENGTH, MAX_URL_LENGTH } from "../limits.ts";
import { isUsable } from "../rules/configuration.ts";
import { isRegistered } from "../rules/redirect-uri.ts";
import type { Services } from "../services.ts";
import { RESPONSE_MODES } from "./authorization-response.ts";
import { type Client, ensureMayUse, findClient } from "./client.ts";
import { readDemands, readMinimumAcr } from "./demands.ts";
import { badParameter, type Parameters } from "./parameters.ts";
import { readCodeChallenge } from "./pkce.ts";
import { readRequestedAccess } from "./requested-access.ts";

/** Where an answer may go. Until that is certain, nothing is redirected (RFC 6749 §4.1.2.1). */
export async function readResponseTarget(services: Services, parameters: Parameters) {
  const clientId = parameters.required("client_id");
  const redirectUri = parameters.required("redirect_uri", MAX_URL_LENGTH);
  const hasUri = (client: Client | undefined) =>
    client &&
    isRegistered(
      redirectUri,
      client.registration.redirectUris,
      client.registration.applicationType,
    );
  const cached = await findClient(services, clientId);
  const client = hasUri(cached) ? cached : await findClient(services, clientId, { isReread: true });
  if (!client) throw badParameter("client_id", "no application with an OIDC rule has this anchor");
  if (!hasUri(client)) {
    services.audit.record("redirect_uri.mismatch", { application: client.application });
    throw badParameter(
      "redirect_uri",
      "must equal, byte for byte, one in redirectUris of the application's OIDC rule",
    );
  }
  if (!isUsable(client.application)) throw new Refusal("ApplicationDisabled");

  const [askedMode] = parameters.all("response_mode");
  const [state] = parameters.all("state", MAX_STATE_LENGTH);
  const target: ResponseTarget = {
    redirectUri,
    state,
    mode: RESPONSE_MODES.find((mode) => mode === askedMode) ?? "query",
  };
  return { client, target };
}

/** Anyone can register a site, so sending people there unasked is an open redirect (RFC 9700 §4.11.2). */
export function mayRedirectUnasked(
  { application }: Client,
  { redirectUri }: ResponseTarget,
): boolean {
  const { source = "token" } = application.selfRegistered ?? {};
  return source === "token" || isOnLoopback(redirectUri);
}

function isOnLoopback(uri: string): boolean {
  const url = new URL(uri);
  return url.protocol === "http:" && isLoopback(url);
}

/** The inquiry that an authorization request asks for (OpenID Connect Core §3.1.2.1). */
export async function readAuthorizationRequest(
  services: Services,
  { client, target }: { client: Client; target: ResponseTarget },
  parameters: Parameters,
) {
  if (parameters.optional("request")) throw new Refusal("RequestObjectUnsupported");
  if (parameters.optional("request_uri")) throw new Refusal("RequestUriUnsupported");
  if (parameters.required("response_type") !== "code") throw new Refusal("ResponseTypeUnsupported");
  if ((parameters.optional("response_mode") ?? "query") !== target.mode) {
    throw badParameter("response_mode", `must be one of ${RESPONSE_MODES.join(", ")}`);
  }
  ensureMayUse(client, "authorization_code");
  if (parameters.words("prompt").includes("none") && !mayRedirectUnasked(client, target))
    throw badParameter("prompt", "cannot be none for a site that registered itself");

  return {
    narrowing: {
      returnMethods: [{ type: "OIDC", payload: {} }],
      minimumAcr: readMinimumAcr(parameters),
    } as const,
    access: readRequestedAccess(client, parameters),
    origin: {
      ...target,
      protocol: "oidc",
      familyId: randomId(),
      state: parameters.optional("state"),
      nonce: parameters.optional("nonce", MAX_STATE_LENGTH),
      codeChallenge: readCodeChallenge(services, client, parameters),
      dpopJkt: readDpopJkt(client, parameters),
    } as const,
    demands: await readDemands(services, client, parameters),
  };
}

/** RFC 9449 §10. A proof that comes with a pushed request says the same. */
function readDpopJkt({ sender }: Client, parameters: Parameters): string | undefined {
  const named = parameters.optional("dpop_jkt");
  if (named !== undefined && !/^[\w-]{43}$/.test(named))
    throw badParameter("dpop_jkt", "must be a SHA-256 JWK thumbprint in base64url");
  if (named && sender?.jkt && named !== sender.jkt)
    throw new Refusal("ProofInvalid", { detail: "DPoP: its key is not the one in dpop_jkt" });
  return named ?? sender?.jkt;
}
