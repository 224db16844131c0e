import { Refusal } from "../errors.ts";
import { networkOf } from "../lib/ip-address.ts";
import { IP_RATE_PERIOD } from "../limits.ts";
import type { Services } from "../services.ts";

/** Who a request is counted against. Cloudflare sets the header, and a client cannot. */
function clientNetwork(request: Request): string {
  return networkOf(request.headers.get("CF-Connecting-IP") ?? "unknown");
}

/** Guards an anonymous action that creates state or sends mail. Each action has its own count. */
export async function limitByClientAddress(services: Services, request: Request, action: string) {
  if (!services.settings.rateLimits) return;
  const key = `${action} ${clientNetwork(request)}`;
  if ((await services.env.IP_RATE_LIMITER.limit({ key })).success) return;
  services.audit.record("rate_limit.exceeded", { details: { action } });
  const detail = "too many requests from this client address in one minute";
  throw new Refusal("RateLimited", { detail, retryAfter: IP_RATE_PERIOD });
}
