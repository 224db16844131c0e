import type { Mismatch } from "../../../../rules/mendable.ts";

interface Remedy {
  readonly cause: string;
  readonly remedy: string;
  /** What is at stake if the remedy is applied for a request that a stranger sent. */
  readonly risk?: string;
  /** The tab on which the setting is. Without one, only the client can mend it. */
  readonly tab?: "Rules" | "Keys";
}

const REDIRECT_RISK =
  "Add only an address that you control. Whoever has it can take over people's sign-ins.";
const ACCESS_RISK = "Add it only if your own client asked for it, and should have it.";
const GUARD_RISK = "That removes a protection. Do it only if your own client cannot comply.";

export const REMEDIES: Record<Mismatch, Remedy> = {
  disabled: {
    cause: "The application is disabled, or a layer has no rule",
    remedy: "Enable it in Settings, and give each of the three layers a rule.",
    tab: "Rules",
  },
  oidcRule: {
    cause: "The application has no OpenID Connect rule",
    remedy: "Add an OpenID Connect rule to Layer 3.",
    risk: ACCESS_RISK,
    tab: "Rules",
  },
  deviceRule: {
    cause: "The application has no device login rule",
    remedy: "Add a device login rule (DEVICE_CODE) to Layer 3.",
    risk: "Anyone can then start a device login in its name. Add it only if you have such a client.",
    tab: "Rules",
  },
  returnRule: {
    cause: "No rule allows this way of returning",
    remedy: "Add a rule for it to Layer 3, or have the client use another way.",
    risk: ACCESS_RISK,
    tab: "Rules",
  },
  methodRule: {
    cause: "No rule allows this way of signing in",
    remedy: "Add a rule for it to Layer 1. A Steam ticket's rule must list the game's App ID.",
    risk: ACCESS_RISK,
    tab: "Rules",
  },
  callback: {
    cause: "The callback's host is not allowed",
    remedy: "Correct the client's callbackUrl, or add its host to allowedCallbackDomains.",
    risk: REDIRECT_RISK,
    tab: "Rules",
  },
  redirectUri: {
    cause: "The redirect URI is not registered",
    remedy:
      "Correct the client's redirect_uri, or add it to redirectUris. The scheme, port, final slash and query must all match.",
    risk: REDIRECT_RISK,
    tab: "Rules",
  },
  codeRedirectUri: {
    cause: "The code came with another redirect URI",
    remedy:
      "Have the client send /token the redirect_uri that it sent to /authorize. Behind a proxy, it may need to be told its public address.",
  },
  postLogoutRedirectUri: {
    cause: "The post-logout redirect URI is not registered",
    remedy: "Correct the client's post_logout_redirect_uri, or add it to postLogoutRedirectUris.",
    risk: "Add only an address that you control. People are sent there when they sign out.",
    tab: "Rules",
  },
  clientSecret: {
    cause: "The client secret is wrong",
    remedy: "Give the client the current secret. If that is lost, rotate it to get a new one.",
    tab: "Keys",
  },
  authMethod: {
    cause: "The client authenticated in another way than it is registered for",
    remedy: "Set the client up for the registered way, or change tokenEndpointAuthMethod.",
    risk: "With the method none, anyone can act as the client. Choose it only for one that cannot keep a secret.",
    tab: "Rules",
  },
  clientKey: {
    cause: "None of the client's keys signed its JWT",
    remedy:
      "Have the client sign with the current client-auth key, or with a key in the OpenID Connect rule's jwks or jwksUri.",
    tab: "Keys",
  },
  clientJwt: {
    cause: "The client's JWT has a wrong claim",
    remedy: "Correct that claim in the client, and check the clock of its server.",
  },
  certificate: {
    cause: "The client's certificate is missing or is not the registered one",
    remedy:
      "Have the client call the endpoint in mtls_endpoint_aliases, with a certificate that matches tlsClientAuthSubjectDn or its key set.",
    tab: "Rules",
  },
  pkceMissing: {
    cause: "The request has no PKCE challenge",
    remedy:
      "Turn on PKCE with S256 in the client. For a client that authenticates, you can instead set requirePkce to false.",
    risk: GUARD_RISK,
    tab: "Rules",
  },
  pkceInvalid: {
    cause: "The PKCE challenge or verifier is wrong",
    remedy: "Have the client use S256, and keep each verifier until its code is exchanged.",
  },
  scope: {
    cause: "The scope is not allowed",
    remedy:
      "Remove it from the client, or add it to allowedScopes. If the client does not need it, set unlistedScopes to ignore.",
    risk: ACCESS_RISK,
    tab: "Rules",
  },
  scopeComma: {
    cause: "The scopes are separated by commas",
    remedy: "Have the client separate them with spaces.",
  },
  resourceScope: {
    cause: "The resource does not have the scope",
    remedy: "Remove it from the client, or add it to the scopes of the resource.",
    risk: ACCESS_RISK,
  },
  resource: {
    cause: "The resource is not allowed",
    remedy:
      "Register it under Resources or have its owner open it to this application, and list it in resources of the OpenID Connect rule.",
    risk: ACCESS_RISK,
    tab: "Rules",
  },
  detailsType: {
    cause: "The type of authorization details is not allowed",
    remedy: "Add it to authorizationDetailsTypes.",
    risk: ACCESS_RISK,
    tab: "Rules",
  },
  grant: {
    cause: "The grant is not allowed",
    remedy: "Add it to grantTypes, or to customGrantTypes if it is this deployment's own.",
    risk: ACCESS_RISK,
    tab: "Rules",
  },
  exchangeSource: {
    cause: "The client may not exchange that application's tokens",
    remedy: "Ask an operator to add the application to tokenExchangeFrom.",
    risk: ACCESS_RISK,
    tab: "Rules",
  },
  unpushed: {
    cause: "The request was not pushed",
    remedy: "Have the client push its requests to /par, or turn off requirePar and any profile.",
    risk: GUARD_RISK,
    tab: "Rules",
  },
  unsigned: {
    cause: "The request is not signed",
    remedy:
      "Have the client send a request object, or turn off requireSignedRequest and any profile.",
    risk: GUARD_RISK,
    tab: "Rules",
  },
  requestObject: {
    cause: "The request object was refused",
    remedy:
      "Have the client sign it with a key in jwks or jwksUri, with its client ID as iss, the issuer as aud, and an exp.",
    tab: "Rules",
  },
  unbound: {
    cause: "The request has no DPoP proof or certificate to bind its tokens to",
    remedy:
      "Have the client send one, or turn off requireDpop, requireCertificateBinding and any profile.",
    risk: GUARD_RISK,
    tab: "Rules",
  },
};
