import { guardedRequest, OutboundFault } from "../../../lib/guarded-fetch.ts";
import type { Services } from "../../../platform/services.ts";
import { type Reason, Refusal } from "../../../rules/errors.ts";
import { UPSTREAM_CALL } from "../../../rules/limits.ts";

/** Who is being called, for the audit log. */
export interface Upstream {
  readonly services: Services;
  /** A provider's id, or a connector's anchor. */
  readonly provider: string;
  /**
   * The organization of a connector, whose members can then see the failures in their audit log.
   */
  readonly organization?: string | undefined;
  /** The `User-Agent` to send, for a provider that expects a certain form. */
  readonly userAgent?: string | undefined;
}

interface Call {
  readonly method?: string;
  readonly headers?: Record<string, string>;
  readonly body?: URLSearchParams | undefined;
}

/**
 * Calls a provider through the outbound guard. A 5xx or a 429 is thrown as a fault, and any other
 * answer is returned. Nothing is retried.
 */
export async function callUpstream(
  upstream: Upstream,
  url: string,
  { headers, ...init }: Call = {},
): Promise<Response> {
  const merged = new Headers({ Accept: "application/json" });
  for (const [name, value] of Object.entries(headers ?? {})) merged.set(name, value);
  merged.set("User-Agent", upstream.userAgent ?? "Postern");
  const response = await guardedRequest(
    upstream.services.transport,
    { url, headers: merged, ...init },
    { ...UPSTREAM_CALL, allowsLoopback: upstream.services.settings.isLocal },
  ).catch((error: unknown) => {
    throw error instanceof OutboundFault
      ? upstreamFault(upstream, "UpstreamUnavailable", error.message)
      : error;
  });
  if (response.status >= 500 || response.status === 429)
    throw upstreamFault(upstream, "UpstreamUnavailable", `the answer was ${response.status}`);
  return response;
}

/**
 * Audits the cause for the operator, and returns a refusal that tells the person only the kind of
 * failure. A cause must quote nothing personal.
 */
export function upstreamFault(
  { services, provider, organization }: Upstream,
  reason: Extract<Reason, `Upstream${string}`>,
  cause: string,
): Refusal {
  services.audit.record("upstream.failed", { organization, details: { provider, cause } });
  return new Refusal(reason, { detail: cause });
}
