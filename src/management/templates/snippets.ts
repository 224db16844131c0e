import { allowsGrant, type OidcClient } from "../../rules/oidc-client.ts";
import { oidcClientIn } from "../../rules/return.ts";
import { isIdentityScope } from "../../rules/scopes.ts";
import type { Connection } from "./connection.ts";

/** A file in `snippets/`, without `.snippet`. The Worker bundles these, and the command reads them. */
export type SnippetSource =
  "web.mjs" | "single-page.js" | "machine.sh" | "device.mjs" | "direct-issue.mjs";

export interface Snippet {
  readonly source: SnippetSource;
  /** What goes in place of each `{{name}}`, already escaped. */
  readonly values: Readonly<Record<string, string>>;
  /** A title of its own, for a snippet that is shown beside the main snippet. */
  readonly title?: string;
  readonly file: string;
  /** The instructions for running the snippet. Text between backticks is code. */
  readonly howToRun: string;
}

/** The snippets follow the rules as they now are, whichever template they began as. */
export function snippetsFor(connection: Connection): Snippet[] {
  const client = oidcClientIn(connection.returnRules);
  const withOidc = client && (forCodeFlow(connection, client) ?? forMachine(connection, client));
  return [withOidc ?? forDevice(connection), forDirectIssue(connection)]
    .filter((snippet) => snippet !== undefined)
    .map(withSecretStep);
}

/** Where the secret is not known, a snippet reads it from the environment. */
function withSecretStep(snippet: Snippet): Snippet {
  if (!Object.values(snippet.values).some((it) => it.includes("CLIENT_SECRET"))) return snippet;
  return {
    ...snippet,
    howToRun: `Put the client secret in \`CLIENT_SECRET\`. ${snippet.howToRun}`,
  };
}

function forCodeFlow(
  { issuer, anchor, clientSecret }: Connection,
  client: OidcClient,
): Snippet | undefined {
  const { tokenEndpointAuthMethod: method, allowedScopes, redirectUris } = client;
  const redirectUri = redirectUris.find((uri) => uri.startsWith("http"));
  const canSignIn = allowsGrant(client, "authorization_code") && allowedScopes.includes("openid");
  if (!redirectUri || !canSignIn || method === "private_key_jwt") return undefined;
  // Software that someone else wrote takes settings, and no code.
  if (client.unlistedScopes === "ignore") return undefined;
  const values = {
    issuer: inScript(issuer),
    clientId: inScript(anchor),
    redirectUri: inScript(redirectUri),
    scope: inScript(allowedScopes.filter(isIdentityScope).join(" ")),
  };
  if (method === "none") {
    const howToRun =
      "Run `npm install oidc-client-ts`, and load this module in the page at the redirect URI, through a bundler such as Vite.";
    const home = client.postLogoutRedirectUris?.find((uri) => uri.startsWith("http"));
    const afterSignOut = home ? `\n  post_logout_redirect_uri: ${inScript(home)},` : "";
    const withSignOut = { ...values, afterSignOut };
    return { file: "sign-in.js", howToRun, source: "single-page.js", values: withSignOut };
  }
  const withSecret = {
    ...values,
    authentication: method === "client_secret_post" ? "ClientSecretPost" : "ClientSecretBasic",
    clientSecret: clientSecret ? inScript(clientSecret) : "process.env.CLIENT_SECRET",
    options: issuer.startsWith("http:") ? "\n  { execute: [openid.allowInsecureRequests] }," : "",
  };
  const howToRun = "Save this, run `npm install openid-client`, and then `node server.mjs`.";
  return { file: "server.mjs", howToRun, source: "web.mjs", values: withSecret };
}

function forMachine(
  { issuer, anchor, clientSecret }: Connection,
  client: OidcClient,
): Snippet | undefined {
  const { tokenEndpointAuthMethod: method, resources: [resource] = [] } = client;
  if (!resource || !allowsGrant(client, "client_credentials") || method === "private_key_jwt")
    return undefined;
  const secret = clientSecret ?? "$CLIENT_SECRET";
  // Anchors and secrets have nothing that a shell would read, so double quotes will do.
  const credentials =
    method === "client_secret_post"
      ? `--data "client_id=${anchor}&client_secret=${secret}"`
      : `--user "${anchor}:${secret}"`;
  const values = {
    tokenEndpoint: inShell(`${issuer}/token`),
    credentials,
    resource: inShell(`resource=${resource}`),
  };
  return { file: "Shell", howToRun: "Paste this into a terminal.", source: "machine.sh", values };
}

function forDevice({ issuer, anchor, returnRules }: Connection): Snippet | undefined {
  if (!returnRules.some(({ returnMethod }) => returnMethod === "DEVICE_CODE")) return undefined;
  return {
    file: "login.mjs",
    howToRun: "Save this and run `node login.mjs`. It is two JSON requests, in any language.",
    source: "device.mjs",
    values: { issuer: inScript(issuer), clientId: inScript(anchor) },
  };
}

function forDirectIssue({ issuer, anchor, returnRules }: Connection): Snippet | undefined {
  if (!returnRules.some(({ returnMethod }) => returnMethod === "DIRECT_ISSUE")) return undefined;
  return {
    title: "Get a token without a browser",
    file: "direct-issue.mjs",
    howToRun:
      "Make an access key under Sign-in methods in your account, put it in `ACCESS_KEY_ID` and `ACCESS_KEY_SECRET`, and run `node direct-issue.mjs`. For Steam, set `STEAM_TICKET` and `STEAM_APP_ID` instead. Layer 1 needs the rule for each.",
    source: "direct-issue.mjs",
    values: { issuer: inScript(issuer), clientId: inScript(anchor) },
  };
}

/**
 * Fills the placeholders in one pass, so that a value which looks like a placeholder stays as it
 * is.
 */
export function fillSnippet(text: string, { values }: Snippet): string {
  return text.trimEnd().replace(/\{\{(\w+)\}\}/g, (whole, name: string) => values[name] ?? whole);
}

/**
 * Escapes a value for a script. One member writes the value and another runs the snippet, perhaps
 * inside a script element.
 */
function inScript(value: string): string {
  return JSON.stringify(value).replaceAll("<", "\\u003c");
}

function inShell(value: string): string {
  return `'${value.replaceAll("'", "'\\''")}'`;
}
