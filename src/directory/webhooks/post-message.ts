import { now, toSeconds } from "../../lib/clock.ts";
import { guardedRequest, OutboundFault } from "../../lib/guarded-fetch.ts";
import { unseal } from "../../platform/keys/unseal.ts";
import type { Services } from "../../platform/services.ts";
import { OUTBOUND, WEBHOOKS } from "../../rules/limits.ts";
import { type Endpoint, overlapEndOf } from "./endpoints.ts";
import { signatureHeaders, webhookSecretContext } from "./signature.ts";

const GONE = 410;

/** What came of one attempt. */
export interface Answer {
  readonly outcome: "taken" | "gone" | "failed";
  /** The outcome in words that are safe to show. */
  readonly result: string;
  readonly retryAfter: string | null;
}

/** Signs a message and posts it to an endpoint, once. */
export async function postMessage(
  services: Services,
  endpoint: Endpoint,
  { id, body }: { id: string; body: string },
): Promise<Answer> {
  const secrets = await secretsOf(services, endpoint);
  const headers = {
    "Content-Type": "application/json",
    "User-Agent": "Postern",
    ...(await signatureHeaders(secrets, { id, timestamp: toSeconds(now()), body })),
  };
  try {
    const response = await guardedRequest(
      services.transport,
      { url: endpoint.url, method: "POST", headers, body },
      {
        ...OUTBOUND,
        timeout: WEBHOOKS.timeout,
        allowsLoopback: services.settings.isLocal,
        ignoresBody: true,
      },
    );
    const failure = response.status === GONE ? "gone" : "failed";
    return {
      outcome: response.ok ? "taken" : failure,
      result: `the answer was ${response.status}`,
      retryAfter: response.headers.get("Retry-After"),
    };
  } catch (error) {
    if (!(error instanceof OutboundFault)) throw error;
    return { outcome: "failed", result: error.message, retryAfter: null };
  }
}

function secretsOf({ sealer }: Services, endpoint: Endpoint): Promise<string[]> {
  const { sealedSecret, sealedPreviousSecret } = endpoint;
  const previous = overlapEndOf(endpoint) && sealedPreviousSecret ? [sealedPreviousSecret] : [];
  const context = webhookSecretContext(endpoint);
  return Promise.all([sealedSecret, ...previous].map((sealed) => unseal(sealer, context, sealed)));
}
