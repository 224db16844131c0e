interface ProviderRow {
  /** Names the provider in stored identities and in its callback path, so it must never change. */
  readonly id: string;
  readonly name: string;
  /** The method that a Layer 1 rule names to allow the provider. */
  readonly method: string;
  /**
   * What the provider knows of an email address: who holds it now, only that it was verified at
   * some time, or nothing.
   */
  readonly address: "current" | "once-verified" | "none";
}

/**
 * The providers with which an operator registers an OAuth client. The rule schema, the settings,
 * the console and `postern deploy` all derive from this table. The compiler then asks for each row's
 * sign-in code in sign-in/methods/upstreams/authenticators.ts.
 */
export const OAUTH_PROVIDERS = [
  {
    id: "google",
    name: "Google",
    method: "GOOGLE_OAUTH",
    address: "current",
    settingPrefix: "GOOGLE",
  },
  {
    id: "github",
    name: "GitHub",
    method: "GITHUB_OAUTH",
    address: "once-verified",
    settingPrefix: "GITHUB",
  },
  {
    id: "discord",
    name: "Discord",
    method: "DISCORD_OAUTH",
    address: "once-verified",
    settingPrefix: "DISCORD",
  },
  {
    id: "battlenet",
    name: "Battle.net",
    method: "BATTLENET_OAUTH",
    address: "none",
    settingPrefix: "BATTLENET",
  },
  { id: "x", name: "X", method: "X_OAUTH", address: "none", settingPrefix: "X" },
] as const satisfies readonly (ProviderRow & { readonly settingPrefix: string })[];

/** The social providers, in the order of their buttons. Steam uses OpenID 2.0, which has no client. */
export const PROVIDERS = [
  ...OAUTH_PROVIDERS,
  { id: "steam", name: "Steam", method: "STEAM_OPENID", address: "none" },
] as const satisfies readonly ProviderRow[];

export type OAuthProvider = (typeof OAUTH_PROVIDERS)[number];
export type Provider = (typeof PROVIDERS)[number];
export type ProviderId = Provider["id"];

/** The names of the two settings that hold a provider's client. */
export function clientSettingsOf({ settingPrefix }: OAuthProvider) {
  return {
    clientId: `${settingPrefix}_CLIENT_ID`,
    clientSecret: `${settingPrefix}_CLIENT_SECRET`,
  } as const;
}

/** Someone as an upstream provider knows them. */
export interface UpstreamIdentity {
  /** A provider's id, or a connector's. */
  readonly provider: string;
  readonly subject: string;
  /** A name by which the person would recognise the identity, such as a login. */
  readonly label: string;
  /**
   * The address, normalized by `foldAddress`. It is set only if the provider can be trusted for it.
   */
  readonly email?: string | undefined;
  readonly firstName?: string | undefined;
  readonly lastName?: string | undefined;
  /** Set only by a connector that maps its provider's groups. */
  readonly groups?: MappedGroups | undefined;
}

/** The groups of a connector's organization that its provider puts a person in. */
export interface MappedGroups {
  readonly organization: string;
  /** The groups' names in Postern, which begin with the connector's anchor. */
  readonly names: readonly string[];
  /** Set if the provider gave no usable list. There are then no names. */
  readonly isUnreadable?: boolean | undefined;
}

export function providerOf(method: unknown): Provider | undefined {
  return PROVIDERS.find((provider) => provider.method === method);
}

/**
 * Each provider and connector has its own callback path, so that one cannot pass for another (RFC
 * 9700 §4.4).
 */
export function callbackPathOf(upstream: ProviderId | { readonly anchor: string }): string {
  return typeof upstream === "string"
    ? `/callback/${upstream}`
    : `/callback/connectors/${upstream.anchor}`;
}
