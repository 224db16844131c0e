import * as oauth from "oauth4webapi";
import * as z from "zod";
import type { Ceremony } from "../../../durable-objects/inquiry-state.ts";
import { parseJson } from "../../../lib/json.ts";
import { Refusal } from "../../../rules/errors.ts";
import type { CeremonyContext, Challenge } from "../authenticator.ts";
import { redirectChallenge } from "../redirect.ts";
import { callUpstream, type Upstream, upstreamFault } from "./call-upstream.ts";

// The authorization code flow with PKCE, which Postern uses with every provider but Steam.

const ErrorBody = z.object({ error: z.string() });

export interface CodeFlow extends Upstream {
  readonly server: oauth.AuthorizationServer;
  readonly clientId: string;
  readonly clientAuth: oauth.ClientAuth;
  /** Whether the flow is OpenID Connect, which adds a nonce and requires an ID token. */
  readonly isOpenId: boolean;
}

export function beginCodeFlow(
  context: CeremonyContext,
  flow: CodeFlow,
  callbackPath: string,
  parameters: Record<string, string>,
): Promise<Challenge> {
  return redirectChallenge(context, callbackPath, async ({ state, callbackUrl }) => {
    const [verifier, nonce] = [oauth.generateRandomCodeVerifier(), oauth.generateRandomNonce()];
    const url = new URL(flow.server.authorization_endpoint ?? "");
    const query = {
      ...parameters,
      response_type: "code",
      client_id: flow.clientId,
      redirect_uri: callbackUrl,
      state,
      code_challenge: await oauth.calculatePKCECodeChallenge(verifier),
      code_challenge_method: "S256",
      ...(flow.isOpenId && { nonce }),
    };
    for (const [name, value] of Object.entries(query)) url.searchParams.set(name, value);
    return { url, scratch: { verifier, nonce } };
  });
}

/**
 * Exchanges the callback's code for tokens. The ID token's claims are checked here, but the caller
 * must check its signature.
 */
export function finishCodeFlow(flow: CodeFlow, { scratch }: Ceremony, callbackQuery: string) {
  const { server, clientAuth, isOpenId } = flow;
  const { state = "", callbackUrl = "", verifier = "", nonce = "" } = scratch;
  const client = { client_id: flow.clientId };
  return orUpstreamFault(flow, async () => {
    const callback = oauth.validateAuthResponse(
      server,
      client,
      new URLSearchParams(callbackQuery),
      state,
    );
    const response = await oauth.authorizationCodeGrantRequest(
      server,
      client,
      clientAuth,
      callback,
      callbackUrl,
      verifier,
      throughGuard(flow),
    );
    await refuseErrorInSuccess(flow, response);
    const tokens = await oauth.processAuthorizationCodeResponse(
      server,
      client,
      response,
      isOpenId ? { expectedNonce: nonce, requireIdToken: true } : {},
    );
    // RFC 6749 §A.12. The token goes into a header, which cannot hold a control character.
    if (!/^[ -~]+$/.test(tokens.access_token))
      throw upstreamFault(flow, "UpstreamRejected", "the access token was malformed");
    return {
      response,
      accessToken: tokens.access_token,
      scope: tokens.scope,
      claims: oauth.getValidatedIdTokenClaims(tokens),
    };
  });
}

/**
 * GitHub sends its errors with status 200, for which the library would only report a missing access
 * token.
 */
async function refuseErrorInSuccess(upstream: Upstream, response: Response): Promise<void> {
  const failure = response.ok && parseJson(await response.clone().text(), ErrorBody);
  if (failure) throw upstreamFault(upstream, "UpstreamRejected", causeFor(failure.error));
}

/** The options that send the library's requests through `callUpstream`. */
export function throughGuard(upstream: Upstream) {
  return {
    // The guard decides which addresses may be plain http.
    [oauth.allowInsecureRequests]: upstream.services.settings.isLocal,
    [oauth.customFetch]: (
      url: string,
      { method, headers, body }: oauth.CustomFetchOptions<string, URLSearchParams | undefined>,
    ) => callUpstream(upstream, url, { method, headers, body }),
  };
}

/** Runs a call to the library, and turns its errors into refusals. */
export async function orUpstreamFault<Result>(
  upstream: Upstream,
  work: () => Promise<Result>,
): Promise<Result> {
  try {
    return await work();
  } catch (error) {
    if (error instanceof Refusal) throw error;
    if (error instanceof oauth.AuthorizationResponseError && error.error === "access_denied")
      throw new Refusal("UpstreamCancelled");
    const code =
      error instanceof oauth.AuthorizationResponseError || error instanceof oauth.ResponseBodyError
        ? error.error
        : undefined;
    const isBroken =
      code === "server_error" ||
      code === "temporarily_unavailable" ||
      (error instanceof oauth.OperationProcessingError &&
        [oauth.RESPONSE_IS_NOT_JSON, oauth.RESPONSE_IS_NOT_CONFORM].some(
          (it) => it === error.code,
        ));
    const cause =
      code === undefined ? String(error instanceof Error && error.message) : causeFor(code);
    throw upstreamFault(upstream, isBroken ? "UpstreamUnavailable" : "UpstreamRejected", cause);
  }
}

/** Anyone can write a callback's `error`, so it is logged only if it looks like an error code. */
function causeFor(code: string): string {
  return /^\w{1,64}$/.test(code) ? code : "an error";
}
