import { findSignInByToken, listSessionIds } from "../../directory/accounts/browser-sessions.ts";
import { isClientOf, signOut } from "../../directory/accounts/sign-out.ts";
import { withParameters } from "../../lib/urls.ts";
import type { Services } from "../../platform/services.ts";
import { MAX_STATE_LENGTH, MAX_URL_LENGTH } from "../../rules/limits.ts";
import { MendableRefusal } from "../../rules/mendable.ts";
import { isRegistered } from "../../rules/redirect-uri.ts";
import type { Browser } from "../../sign-in/inquiries/interaction.ts";
import { type Client, findClient } from "./client.ts";
import { readIdTokenHint } from "./id-token.ts";
import { badParameter, type Parameters } from "./parameters.ts";

// OpenID Connect RP-Initiated Logout 1.0.

export interface LogoutRequest {
  readonly client: Client | undefined;
  /** The `sid` in `id_token_hint`, which names the browser session that the ID token came from. */
  readonly sid: string | undefined;
  readonly returnUrl: string | undefined;
}

export async function readLogoutRequest(
  services: Services,
  parameters: Parameters,
): Promise<LogoutRequest> {
  const hint = await readIdTokenHint(services, parameters);
  const named = parameters.optional("client_id");
  if (hint && named && hint.clientId !== named)
    throw badParameter("client_id", "is not the audience of id_token_hint");
  const clientId = hint?.clientId ?? named;
  const client = clientId === undefined ? undefined : await findClient(services, clientId);

  const uri = parameters.optional("post_logout_redirect_uri", MAX_URL_LENGTH);
  const state = parameters.optional("state", MAX_STATE_LENGTH);
  if (uri !== undefined) {
    if (!client)
      throw badParameter(
        "post_logout_redirect_uri",
        "needs the id_token_hint or client_id of a registered client",
      );
    const { postLogoutRedirectUris = [], applicationType } = client.registration;
    if (!isRegistered(uri, postLogoutRedirectUris, applicationType)) {
      throw new MendableRefusal("InvalidParameter", {
        application: client.application,
        mismatch: "postLogoutRedirectUri",
        sent: uri,
        detail:
          "post_logout_redirect_uri: must equal, byte for byte, one in postLogoutRedirectUris of the application's OIDC rule",
      });
    }
  }
  return {
    client,
    sid: hint?.sid,
    returnUrl: uri && state !== undefined ? withParameters(uri, { state }) : uri,
  };
}

/**
 * Whether to ask before signing out. Any site can link to the endpoint, so the question is skipped
 * only for an `id_token_hint` from this very browser session.
 */
export async function needsConfirmation(
  services: Services,
  { sid }: LogoutRequest,
  browser: Browser,
) {
  const signIn = await findSignInByToken(services.db, browser.sessionToken);
  const sessionIds = signIn
    ? [signIn.browserSessionId]
    : await listSessionIds(services.db, browser);
  if (sessionIds.length === 0) return false;
  return !sid || !(await isClientOf(services.db, sessionIds, sid));
}

export async function endSession(
  services: Services,
  { client, sid }: LogoutRequest,
  browser: Browser,
): Promise<void> {
  const about = { application: client?.application };
  const ended = await signOut(services, browser);
  if (ended > 0) services.audit.record("logout.rp_initiated", about);
  else if (sid) services.audit.record("bcl.no_sessions_for_subject", about);
}
