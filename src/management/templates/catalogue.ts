import { DEVICE_GRANT } from "../../rules/grants.ts";
import { IMPLIED_RETRY_SECONDS } from "../../rules/limits.ts";
import type { RealizeRule } from "../../rules/realize.ts";
import { type ApplicationType, findRedirectFault } from "../../rules/redirect-uri.ts";
import { IDENTITY_SCOPES } from "../../rules/scopes.ts";

// The templates that the console, the admin API and the command line share. Each writes an ordinary
// application document, so changing one changes no application that exists.

export const TEMPLATE_NAMES = [
  "web",
  "single-page",
  "mobile",
  "sso",
  "cli",
  "game",
  "machine",
] as const;

export type TemplateName = (typeof TEMPLATE_NAMES)[number];

/** What a template is told. Only the first three are required. */
export interface Answers {
  readonly template: TemplateName;
  readonly anchor: string;
  readonly name: string;
  readonly organization?: string | undefined;
  readonly redirectUris?: readonly string[] | undefined;
  readonly postLogoutRedirectUris?: readonly string[] | undefined;
  readonly allowedEmails?: readonly string[] | undefined;
  readonly everyone?: boolean | undefined;
  readonly groups?: readonly string[] | undefined;
  readonly allowedSteamAppIds?: readonly number[] | undefined;
  readonly identifier?: string | undefined;
  readonly scopes?: readonly string[] | undefined;
}

export type Question = Exclude<keyof Answers, "template" | "anchor" | "name" | "organization">;

interface Template {
  readonly title: string;
  readonly about: string;
  /** The optional answers that the template uses. */
  readonly questions: readonly Question[];
  readonly applicationType?: ApplicationType;
  /** The redirect URI that is registered when none is given. */
  sampleRedirect?(anchor: string): string;
  write(answers: Answers): object;
}

/**
 * Who is admitted when nobody is named. RFC 2606 reserves this domain, so only a local server's
 * mailbox receives its codes, and a deployment admits nobody by accident.
 */
export const SAMPLE_EMAILS = "*@example.com";

const ADMISSION = ["allowedEmails", "everyone"] as const;
const CODE_FLOW = [...ADMISSION, "redirectUris", "postLogoutRedirectUris"] as const;

export const TEMPLATES: Readonly<Record<TemplateName, Template>> = {
  web: {
    title: "Web application",
    about: "Runs on a server that can keep a secret. Signs in with OpenID Connect.",
    questions: CODE_FLOW,
    sampleRedirect: () => "http://localhost:3000/callback",
    write: (answers) => ({
      ...forPeople(answers),
      returnRules: [codeFlow(answers, { tokenEndpointAuthMethod: "client_secret_basic" })],
    }),
  },
  "single-page": {
    title: "Single-page application",
    about: "Runs in the browser, with no secret. Signs in with OpenID Connect and PKCE.",
    questions: CODE_FLOW,
    sampleRedirect: () => "http://localhost:5173/",
    write: (answers) => ({
      ...forPeople(answers),
      returnRules: [codeFlow(answers, { tokenEndpointAuthMethod: "none" })],
    }),
  },
  mobile: {
    title: "Mobile or desktop application",
    about: "Has no secret, and returns by its own URI scheme. Signs in with OpenID Connect.",
    questions: CODE_FLOW,
    applicationType: "native",
    // RFC 8252 §7.1 asks for a reversed domain name as the scheme.
    sampleRedirect: (anchor) => `com.example.${anchor}:/callback`,
    write: (answers) => ({
      ...forPeople(answers),
      returnRules: [
        codeFlow(answers, { tokenEndpointAuthMethod: "none", applicationType: "native" }),
      ],
    }),
  },
  sso: {
    title: "Existing software",
    about: "Single sign-on for a wiki, forge or proxy that someone else wrote.",
    questions: [...CODE_FLOW, "groups"],
    sampleRedirect: () => "http://localhost:3000/callback",
    write: (answers) => ({
      groups: answers.groups ?? ["*"],
      ...forPeople(answers),
      claims: { email: "REQUIRED", username: "REQUIRED" },
      returnRules: [
        codeFlow(answers, {
          tokenEndpointAuthMethod: "client_secret_basic",
          requirePkce: false,
          unlistedScopes: "ignore",
          signingAlgorithm: "RS256",
        }),
      ],
    }),
  },
  cli: {
    title: "Command-line tool",
    about: "Shows a code, which the person approves in any browser.",
    questions: ADMISSION,
    write: (answers) => ({
      ...forPeople(answers),
      returnRules: [
        { returnMethod: "DEVICE_CODE" },
        // This rule lets an OAuth library use the same login, as the grant of RFC 8628.
        oidcRule({
          allowedScopes: IDENTITY_SCOPES,
          tokenEndpointAuthMethod: "none",
          grantTypes: [DEVICE_GRANT, "refresh_token"],
        }),
      ],
    }),
  },
  game: {
    title: "Game",
    about: "Signs players in with a Steam ticket, an access key, or a code that they approve.",
    questions: [...ADMISSION, "allowedSteamAppIds"],
    write: ({ allowedSteamAppIds, ...answers }) => ({
      ...forPeople(answers, [
        { method: "ACCESS_KEY_DIRECT" },
        ...(allowedSteamAppIds
          ? [{ method: "STEAM_TICKET", payload: { allowedSteamAppIds } }]
          : []),
      ]),
      returnRules: [{ returnMethod: "DEVICE_CODE" }, { returnMethod: "DIRECT_ISSUE" }],
    }),
  },
  machine: {
    title: "Machine to machine",
    about: "A service that calls an API as itself, with client credentials.",
    questions: ["identifier", "scopes"],
    write: ({ identifier, scopes = [] }) => ({
      returnRules: [
        oidcRule({
          allowedScopes: scopes,
          tokenEndpointAuthMethod: "client_secret_basic",
          grantTypes: ["client_credentials"],
          resources: [identifier],
        }),
      ],
    }),
  },
};

export function asks(template: TemplateName, question: Question): boolean {
  return TEMPLATES[template].questions.includes(question);
}

/** Writes the application's document, with no field that would only repeat a default. */
export function writeApplication(answers: Answers): object {
  const { template, name, organization } = answers;
  return { name, ...(organization && { organization }), ...TEMPLATES[template].write(answers) };
}

/** Whether an application still admits only the sample addresses that a template gave it. */
export function admitsOnlySample(rules: readonly RealizeRule[]): boolean {
  const isSample = (rule: RealizeRule) =>
    rule.constraintType === "EMAIL" &&
    rule.payload.allowedEmails.every((pattern) => pattern === SAMPLE_EMAILS);
  return rules.length > 0 && rules.every(isSample);
}

export function redirectUrisOf({ template, anchor, redirectUris }: Answers): readonly string[] {
  const sample = TEMPLATES[template].sampleRedirect?.(anchor);
  return sample ? (redirectUris ?? [sample]) : [];
}

/**
 * The part that all applications for people share. Most cannot work without an address, and most
 * refresh from several tabs or requests at once, which would end the session without a retry window.
 */
function forPeople(answers: Answers, furtherMethods: readonly object[] = []) {
  const { everyone, allowedEmails = [SAMPLE_EMAILS] } = answers;
  return {
    claims: { email: "REQUIRED" },
    refreshRetrySeconds: IMPLIED_RETRY_SECONDS,
    authenticationRules: [
      { method: "EMAIL_VERIFICATION" },
      { method: "PASSKEY_USERNAMELESS" },
      { method: "PASSKEY_REASONED" },
      ...furtherMethods,
    ],
    realizeRules: [
      everyone
        ? { constraintType: "EVERYONE" }
        : { constraintType: "EMAIL", payload: { allowedEmails } },
    ],
  };
}

function codeFlow(answers: Answers, client: object) {
  const redirectUris = redirectUrisOf(answers);
  const { postLogoutRedirectUris = [...new Set(redirectUris.flatMap(homesOf))] } = answers;
  return oidcRule({
    redirectUris,
    postLogoutRedirectUris,
    allowedScopes: IDENTITY_SCOPES,
    ...client,
  });
}

/** Standard middleware can verify only a JWT access token, and not one in the Connect format. */
function oidcRule(client: object) {
  return { returnMethod: "OIDC", payload: { ...client, accessTokenFormat: "jwt" } };
}

/** Where an application may return after a sign-out. Libraries spell a site's root in both ways. */
function homesOf(redirectUri: string): string[] {
  const { origin } = new URL(redirectUri);
  return findRedirectFault(origin) ? [redirectUri] : [origin, `${origin}/`];
}
