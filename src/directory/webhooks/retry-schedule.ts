import { now, SECOND } from "../../lib/clock.ts";
import { WEBHOOKS } from "../../rules/limits.ts";

/**
 * The wait after this many failures in a row, or nothing once the delivery is to be given up. An
 * answer's `Retry-After` can make the wait longer.
 */
export function waitAfter(failures: number, retryAfter: string | null): number | undefined {
  const wait = WEBHOOKS.waits[failures - 1];
  if (wait === undefined) return undefined;
  const jittered = Math.round(wait * (1 + WEBHOOKS.jitter * (2 * Math.random() - 1)));
  return Math.max(jittered, Math.min(askedWait(retryAfter), WEBHOOKS.maxRetryAfter));
}

/** `Retry-After` is a number of seconds or a date (RFC 9110 §10.2.3). */
function askedWait(header: string | null): number {
  if (header === null) return 0;
  return /^\d+$/.test(header) ? Number(header) * SECOND : Date.parse(header) - now() || 0;
}
