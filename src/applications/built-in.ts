import type { AuthenticationRule } from "../rules/authentication.ts";
import type { Narrowing } from "../rules/layers.ts";
import { PROVIDERS } from "../rules/providers.ts";
import type { Deployment } from "../services.ts";
import type { Destination } from "./application.ts";

// The portal and the console. People sign in to them like any other application, and get no token:
// the browser session is all that they use. Their anchors are no kebab-case, so none can be taken.

const BROWSER_METHODS = [
  "EMAIL_VERIFICATION",
  "PASSWORD",
  "PASSKEY_USERNAMELESS",
  "PASSKEY_REASONED",
  ...PROVIDERS.map(({ method }) => method),
  "ENTERPRISE_FEDERATION_DOMAIN_MANAGED",
] as const;

export interface BuiltInApplication extends Destination {
  /** The path of its first page, under which all the others are. */
  readonly home: string;
}

export const PORTAL = builtIn("account", {
  name: "Postern Account",
  names: { "zh-CN": "Postern 账户" },
});
export const CONSOLE = builtIn("console", {
  name: "Postern Console",
  names: { "zh-CN": "Postern 控制台" },
});

/** The result stays in Postern, which hands it to itself directly. */
export const BUILT_IN_NARROWING: Narrowing = {
  returnMethods: [{ type: "DIRECT_ISSUE", payload: {} }],
};

export function findBuiltIn(applicationId: string): BuiltInApplication | undefined {
  return [PORTAL, CONSOLE].find(({ id }) => id === applicationId);
}

/** With a rule for each of the operator's own ways of signing in. */
export function builtInOf(
  { options }: Deployment,
  application: BuiltInApplication,
): BuiltInApplication {
  const own = options.authenticators?.map(({ name }) => ({ method: name, payload: {} })) ?? [];
  return { ...application, authenticationRules: [...application.authenticationRules, ...own] };
}

/** With a rule for one connector. `judgeReach` decides whether that takes its sessions anywhere. */
export function withConnector<Given extends Destination>(
  destination: Given,
  connectorAnchor: string | undefined,
): Given {
  if (connectorAnchor === undefined) return destination;
  const rule = {
    method: "ENTERPRISE_FEDERATION_APPLICATION_MANAGED",
    payload: { connectorAnchor },
  } as const;
  return { ...destination, authenticationRules: [...destination.authenticationRules, rule] };
}

function builtIn(path: string, naming: Pick<Destination, "name" | "names">): BuiltInApplication {
  return {
    ...naming,
    id: `postern:${path}`,
    anchor: `postern:${path}`,
    organization: undefined,
    home: `/${path}`,
    enabled: true,
    firstParty: true,
    refreshRetrySeconds: 0,
    claims: { email: "OFF", firstName: "OFF", lastName: "OFF" },
    authenticationRules: BROWSER_METHODS.map(
      (method): AuthenticationRule =>
        method === "GITHUB_OAUTH"
          ? { method, payload: { allowedGitHubOrgs: [] } }
          : { method, payload: {} },
    ),
    realizeRules: [{ constraintType: "EVERYONE", payload: {} }],
    returnRules: [{ returnMethod: "DIRECT_ISSUE", payload: {} }],
  };
}
