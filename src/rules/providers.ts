import type { AuthenticationMethod } from "./authentication.ts";

/** The social providers, in the order of their buttons. An id names the identities and the callback path. */
export const PROVIDERS = [
  { id: "google", name: "Google", method: "GOOGLE_OAUTH" },
  { id: "github", name: "GitHub", method: "GITHUB_OAUTH" },
  { id: "discord", name: "Discord", method: "DISCORD_OAUTH" },
  { id: "battlenet", name: "Battle.net", method: "BATTLENET_OAUTH" },
  { id: "x", name: "X", method: "X_OAUTH" },
  { id: "steam", name: "Steam", method: "STEAM_OPENID" },
] as const satisfies readonly { id: string; name: string; method: AuthenticationMethod }[];

export type Provider = (typeof PROVIDERS)[number];
export type ProviderId = Provider["id"];

/** These show only that an address was checked once. It may have changed hands since. */
export const PAST_CHECKS: readonly AuthenticationMethod[] = ["GITHUB_OAUTH", "DISCORD_OAUTH"];

/** Someone as an upstream provider knows them. */
export interface UpstreamIdentity {
  /** A provider's id, or a connector's. */
  readonly provider: string;
  readonly subject: string;
  /** What the person would recognise it by, such as a login. */
  readonly label: string;
  /** Folded, and given only where the provider is to be believed about it. */
  readonly email?: string | undefined;
  readonly firstName?: string | undefined;
  readonly lastName?: string | undefined;
}

export function providerOf(method: unknown): Provider | undefined {
  return PROVIDERS.find((provider) => provider.method === method);
}

/** Each provider and each connector has its own, so that one cannot pass for another (RFC 9700 §4.4). */
export function callbackPathOf(upstream: ProviderId | { readonly anchor: string }): string {
  return typeof upstream === "string"
    ? `/callback/${upstream}`
    : `/callback/connectors/${upstream.anchor}`;
}
