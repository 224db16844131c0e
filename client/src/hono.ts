import type { Context, MiddlewareHandler } from "hono";
import { checkRequirements, type Requirements } from "./assurance.ts";
import { InsufficientAuthenticationError, InvalidTokenError, PosternError } from "./errors.ts";
import type { AccessClaims, Verifier } from "./verifier.ts";

const DEFAULT_RETRY_AFTER_SECONDS = 2;

/** What `requireAccessToken` adds to a Hono context. */
export interface AccessTokenEnv {
  Variables: { claims: AccessClaims };
}

/**
 * Lets a request through only with a valid `Authorization: Bearer` token, and sets `c.var.claims`.
 * It answers 401 when the token is at fault or falls short, and 503 when the token could not be judged.
 */
export function requireAccessToken(
  verifier: Verifier,
  requirements: Requirements = {},
): MiddlewareHandler<AccessTokenEnv> {
  checkRequirements(requirements);
  return async (c, next) => {
    const [scheme = "", token, ...rest] = (c.req.header("Authorization") ?? "").split(/ +/);
    // RFC 6750 §3.1: a request without a bearer token gets a challenge with no error code.
    if (scheme.toLowerCase() !== "bearer") {
      return c.json({ reason: "AccessTokenMissing" }, 401, { "WWW-Authenticate": "Bearer" });
    }
    if (!token || rest.length > 0) {
      return c.json({ reason: "AuthorizationMalformed" }, 400, challenge("invalid_request"));
    }
    try {
      c.set("claims", await verifier.verify(token, requirements));
    } catch (error) {
      return refuse(c, error);
    }
    return next();
  };
}

function refuse(c: Context, error: unknown): Response {
  if (error instanceof InvalidTokenError) {
    return c.json({ reason: error.reason, detail: error.detail }, 401, challenge("invalid_token"));
  }
  if (error instanceof InsufficientAuthenticationError) {
    return c.json({ reason: error.reason, detail: error.detail }, 401, stepUpChallenge(error));
  }
  if (!(error instanceof PosternError)) throw error;
  return c.json({ reason: "KeysUnavailable", detail: error.reason }, 503, {
    "Retry-After": String(error.retryAfterSeconds ?? DEFAULT_RETRY_AFTER_SECONDS),
  });
}

function challenge(error: "invalid_request" | "invalid_token") {
  return { "WWW-Authenticate": `Bearer error="${error}"` };
}

/** RFC 9470 §3. */
function stepUpChallenge({ detail, acrValues, maxAgeSeconds }: InsufficientAuthenticationError) {
  const parameters = Object.entries({
    error: "insufficient_user_authentication",
    error_description: detail,
    acr_values: acrValues?.join(" "),
    max_age: maxAgeSeconds,
  }).flatMap(([name, value]) => (value === undefined ? [] : `${name}="${value}"`));
  return { "WWW-Authenticate": `Bearer ${parameters.join(", ")}` };
}
