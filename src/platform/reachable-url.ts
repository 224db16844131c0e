import { isReachableUrl } from "../lib/guarded-fetch.ts";
import { Refusal } from "../rules/errors.ts";
import type { Settings } from "./settings.ts";

/** Refuses to save an address that the outbound guard would refuse on this deployment. */
export function ensureReachable({ isLocal }: Settings, field: string, url: string): void {
  if (isReachableUrl(url, isLocal)) return;
  const detail = `${field}: must be an https URL at a public host name, unless PUBLIC_URL is loopback too`;
  throw new Refusal("InvalidBody", { detail });
}
