import { PROOF_ALGORITHMS } from "./dpop.ts";
import { InsufficientAuthenticationError, PosternError, RequestRefusedError } from "./errors.ts";

export type Scheme = "Bearer" | "DPoP";

/** The `error` for each reason that is the request's fault. RFC 6750 §3.1 gives a missing token none. */
const ERROR_CODES = new Map([
  ["AccessTokenMissing", undefined],
  ["AuthorizationMalformed", "invalid_request"],
  ["AccessTokenInvalid", "invalid_token"],
  ["AccessTokenExpired", "invalid_token"],
  ["DpopProofInvalid", "invalid_dpop_proof"],
  ["InsufficientScope", "insufficient_scope"],
  ["GroupRequired", "insufficient_scope"],
  ["GroupsOmitted", "insufficient_scope"],
  ["InsufficientUserAuthentication", "insufficient_user_authentication"],
]);

interface Offer {
  /** The authorization schemes that the API accepts. */
  readonly schemes: readonly Scheme[];
  /** The scheme that the request used. */
  readonly used: Scheme | undefined;
  readonly scopes: readonly string[] | undefined;
  readonly resourceMetadataUrl: string | undefined;
}

/**
 * Adds a `WWW-Authenticate` challenge to an error that is the request's fault. Any other error is
 * returned unchanged.
 */
export function challenged(error: unknown, offer: Offer): unknown {
  if (!(error instanceof PosternError && ERROR_CODES.has(error.reason))) return error;
  const { schemes, used, scopes, resourceMetadataUrl } = offer;
  // RFC 9449 §7.2: the error goes with the scheme that was used. That scheme is listed first,
  // because many clients read only the first challenge.
  const ordered = used ? new Set([used, ...schemes]) : schemes;
  const challenges = [...ordered].map((scheme) =>
    format(scheme, {
      ...(scheme === used && faultOf(error)),
      scope: scopes?.join(" "),
      algs: scheme === "DPoP" ? PROOF_ALGORITHMS.join(" ") : undefined,
      resource_metadata: resourceMetadataUrl,
    }),
  );
  return new RequestRefusedError(error, challenges.join(", "));
}

function faultOf(refusal: PosternError) {
  const error = ERROR_CODES.get(refusal.reason);
  if (!(refusal instanceof InsufficientAuthenticationError)) return { error };
  // RFC 9470 §3.
  return {
    error,
    error_description: refusal.detail,
    acr_values: refusal.acrValues?.join(" "),
    max_age: refusal.maxAgeSeconds,
  };
}

function format(scheme: Scheme, parameters: Record<string, string | number | undefined>): string {
  const pairs = Object.entries(parameters).flatMap(([name, value]) =>
    value === undefined ? [] : `${name}="${String(value).replace(/["\\]/g, "\\$&")}"`,
  );
  return `${scheme} ${pairs.join(", ")}`.trim();
}
