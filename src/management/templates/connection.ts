import { allowsGrant, isBySecret } from "../../rules/oidc-client.ts";
import { oidcClientIn, type ReturnRule } from "../../rules/return.ts";

/** An application, with what its developer needs to connect to it. */
export interface Connection {
  readonly issuer: string;
  readonly anchor: string;
  readonly returnRules: readonly ReturnRule[];
  readonly groups?: readonly string[] | undefined;
  /** The secret is known only in the response that made it. */
  readonly clientSecret?: string | undefined;
}

type Setting = readonly [label: string, value: string];

export function hasClientSecret({ returnRules }: Pick<Connection, "returnRules">): boolean {
  const client = oidcClientIn(returnRules);
  return client !== undefined && isBySecret(client.tokenEndpointAuthMethod);
}

/** What a library's or a product's settings ask for, beside the client's id and secret. */
export function settingsOf({ issuer, returnRules, groups }: Connection): Setting[] {
  const client = oidcClientIn(returnRules);
  if (!client) return [["Base URL", issuer]];
  const { redirectUris, allowedScopes, resources = [] } = client;
  const settings: Setting[] = [
    ["Issuer", issuer],
    ["Discovery", `${issuer}/.well-known/openid-configuration`],
    ...redirectUris.map((uri) => ["Redirect URI", uri] as const),
    ...resources.map((identifier) => ["Resource", identifier] as const),
  ];
  if (allowedScopes.length > 0) settings.push(["Scopes", allowedScopes.join(" ")]);
  // Software that someone else wrote may not read the discovery document.
  if (client.unlistedScopes === "ignore" && allowsGrant(client, "authorization_code"))
    settings.push(
      ["Authorization URL", `${issuer}/authorize`],
      ["Token URL", `${issuer}/token`],
      ["Userinfo URL", `${issuer}/userinfo`],
      ["JWKS URL", `${issuer}/.well-known/jwks.json`],
      ["Username claim", "preferred_username"],
    );
  if (groups?.length) settings.push(["Groups claim", "groups"]);
  return settings;
}
