import type { Reason } from "../../errors.ts";
import { anyOrigin } from "../../http/cross-origin.ts";
import { jsonSurface, type WireForm } from "../../http/json-surface.ts";
import { toOAuthError } from "../../oidc/oauth-errors.ts";

const KEEPS_ITS_STATUS: readonly Reason[] = [
  "BodyTooLarge",
  "RouteNotFound",
  "MethodNotAllowed",
  "RateLimited",
  "RegistrationClosed",
  "RegistrationsFull",
  "ResourceNotFound",
];

/** RFC 6749 §5.2, and for a bearer token RFC 6750 §3. */
const oauthForm: WireForm = (refusal, c) => {
  const body = toOAuthError(refusal);
  const { error, error_description: description } = body;
  if (error === "invalid_token" || error === "insufficient_scope") {
    return { body, challenge: `Bearer error="${error}", error_description="${description}"` };
  }
  if (refusal.reason === "AccessTokenMissing") return { body, challenge: 'Bearer realm="Postern"' };
  if (error === "invalid_client") {
    // Libraries hide the body behind a challenge, so only a client that tried the header gets one.
    return { body, challenge: c.req.header("Authorization") && 'Basic realm="Postern"' };
  }
  return {
    body,
    status:
      refusal.status >= 500 || KEEPS_ITS_STATUS.includes(refusal.reason) ? refusal.status : 400,
  };
};

/** A Hono app that refuses in OAuth's words, and that any page may call. */
export function oauthSurface() {
  const app = jsonSurface(oauthForm);
  app.use(anyOrigin);
  return app;
}
