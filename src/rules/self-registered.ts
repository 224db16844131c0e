import { completePolicy } from "./claims.ts";
import type { Configuration } from "./configuration.ts";
import { IMPLIED_RETRY_SECONDS } from "./limits.ts";
import type { OidcClient } from "./oidc-client.ts";
import { oidcClientIn, type ReturnRule } from "./return.ts";
import { IDENTITY_SCOPES, isReservedScope } from "./scopes.ts";

const NO_RULES: Configuration = {
  name: "Self-registered clients",
  names: {},
  enabled: true,
  firstParty: false,
  refreshRetrySeconds: 0,
  claims: completePolicy(),
  authenticationRules: [],
  realizeRules: [],
  returnRules: [],
};

/** The template that applies until the operator sets one. It allows no resource. */
export const DEFAULT_TEMPLATE: Configuration = {
  ...NO_RULES,
  authenticationRules: [{ method: "EMAIL_VERIFICATION", payload: {} }],
  realizeRules: [{ constraintType: "EVERYONE", payload: {} }],
  returnRules: [
    {
      returnMethod: "OIDC",
      payload: {
        redirectUris: [],
        grantTypes: [],
        allowedScopes: [...IDENTITY_SCOPES],
        tokenEndpointAuthMethod: "none",
      },
    },
  ],
};

/**
 * A deleted template admits nobody, since going back to the default could admit people whom it kept
 * out.
 */
export const DELETED_TEMPLATE = NO_RULES;

/** What is stored of a self-registered client: only what it said itself. */
export function ownConfiguration(name: string, payload: OidcClient): Configuration {
  return { ...NO_RULES, name, returnRules: [{ returnMethod: "OIDC", payload }] };
}

/**
 * A self-registered client's effective configuration. The template decides who may sign in, and for
 * what.
 */
export function underTemplate(own: Configuration, template: Configuration): Configuration {
  const client = oidcClientIn(own.returnRules);
  const terms = oidcClientIn(template.returnRules);
  const asOwn = (rule: ReturnRule): ReturnRule[] => {
    if (rule.returnMethod === "DEVICE_CODE") return [rule];
    if (rule.returnMethod !== "OIDC" || !client) return [];
    return [{ ...rule, payload: withinTerms(client, rule.payload) }];
  };
  return {
    ...own,
    enabled: own.enabled && template.enabled,
    refreshRetrySeconds: template.refreshRetrySeconds || IMPLIED_RETRY_SECONDS,
    sessionMaxSeconds: template.sessionMaxSeconds,
    minimumAcr: template.minimumAcr,
    claims: template.claims,
    groups: template.groups,
    attributeClaims: template.attributeClaims,
    authenticationRules: template.authenticationRules,
    realizeRules: template.realizeRules,
    returnRules: terms ? template.returnRules.flatMap(asOwn) : [],
  };
}

/**
 * The template for a client that registered while the template was another organization's. That
 * client's people have that organization's groups and attributes, which must not pass for this one's.
 */
export function withoutDirectory(template: Configuration): Configuration {
  return {
    ...template,
    groups: undefined,
    attributeClaims: undefined,
    realizeRules: template.realizeRules.filter(({ constraintType }) => constraintType !== "GROUP"),
  };
}

function withinTerms(client: OidcClient, terms: OidcClient): OidcClient {
  return {
    ...client,
    allowedScopes: terms.allowedScopes.filter((scope) => !isReservedScope(scope)),
    unlistedScopes: terms.unlistedScopes,
    resources: terms.resources,
    authorizationDetailsTypes: terms.authorizationDetailsTypes,
    requirePar: terms.requirePar || client.requirePar,
    requireDpop: terms.requireDpop || client.requireDpop,
    requireSignedRequest: terms.requireSignedRequest || client.requireSignedRequest,
    requireDpopNonce: terms.requireDpopNonce,
  };
}
