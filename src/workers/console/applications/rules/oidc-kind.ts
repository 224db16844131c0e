import { DEFAULT_GRANT_TYPES, DEVICE_GRANT, GRANTS } from "../../../../rules/grants.ts";
import { allowsGrant, SIGNING_ALGORITHMS } from "../../../../rules/oidc-client.ts";
import { IDENTITY_SCOPES } from "../../../../rules/scopes.ts";
import { checks, flag, select, text } from "../../forms/controls.tsx";
import type { FormField } from "../../forms/fields.tsx";
import { json, lines } from "../../forms/text-areas.tsx";
import { wordMissingResources } from "../head.tsx";
import type { Descriptions } from "./kinds.ts";

const inGroup = (group: string, fields: readonly FormField[]) =>
  fields.map((field) => ({ ...field, group }));

const FIELDS: readonly FormField[] = [
  {
    name: "redirectUris",
    label: "Redirect URIs",
    hint: "One a line, matched exactly. https, or http on loopback.",
    control: lines({ placeholder: "https://app.example.com/callback" }),
    initial: [],
  },
  {
    name: "allowedScopes",
    label: "Scopes that it may ask for",
    hint: "One a line. A resource's scopes go here too. With the client credentials grant, management:users lets its backend manage its users and groups.",
    control: lines(),
    initial: IDENTITY_SCOPES,
    refusals: ["OperatorsOnly"],
  },
  {
    name: "unlistedScopes",
    label: "Other scopes",
    hint: "Ignore them for software whose scopes you cannot change. It is never given them.",
    control: select([
      ["", "Default (refuse the request)"],
      ["refuse", "Refuse the request"],
      ["ignore", "Ignore them"],
    ]),
  },
  {
    name: "grantTypes",
    label: "Grants",
    control: checks(
      GRANTS.map(({ type, label }) => [type, label]),
      DEFAULT_GRANT_TYPES,
    ),
  },
  {
    name: "applicationType",
    label: "Type",
    hint: "A native one may also have its own URI scheme, and any port on localhost.",
    control: select([
      ["", "Default (web)"],
      ["web", "Web"],
      ["native", "Native"],
    ]),
  },
  ...inGroup("Client authentication", [
    {
      name: "tokenEndpointAuthMethod",
      label: "Method",
      hint: "A client with a secret may send it in either way.",
      control: select([
        ["client_secret_basic", "Secret in the header (client_secret_basic)"],
        ["client_secret_post", "Secret in the body (client_secret_post)"],
        ["private_key_jwt", "Signed assertion (private_key_jwt)"],
        ["tls_client_auth", "Certificate from an authority (tls_client_auth)"],
        ["self_signed_tls_client_auth", "Certificate in its key set (self_signed_tls_client_auth)"],
        ["none", "None: a public client"],
      ]),
      initial: "client_secret_basic",
    },
    {
      name: "jwksUri",
      label: "Key set URL",
      hint: "For signed assertions. With neither a URL nor a key set, the client-auth key is used.",
      control: text(),
    },
    { name: "jwks", label: "Key set, as JSON", control: json(12) },
    {
      name: "tlsClientAuthSubjectDn",
      label: "Certificate subject",
      hint: "For tls_client_auth, as RFC 2253 writes it.",
      control: text({ placeholder: "CN=notes,O=Example" }),
    },
    {
      name: "requirePkce",
      label: "Require PKCE",
      hint: "Only a client that authenticates can do without.",
      control: flag(true),
    },
  ]),
  ...inGroup("Access tokens", [
    {
      name: "resources",
      label: "Resources",
      hint: "The identifiers of the APIs that it may get tokens for, one a line. Each works only once it is registered under Resources, or another organization has opened it to this application.",
      control: lines({ isOptional: true }),
    },
    {
      name: "authorizationDetailsTypes",
      label: "Types of authorization details",
      hint: "Of those that its resources define, one a line.",
      control: lines({ isOptional: true }),
    },
    {
      name: "accessTokenFormat",
      label: "Format of tokens that name no resource",
      control: select([
        ["", "Default (Connect)"],
        ["connect", "Connect"],
        ["jwt", "JWT (RFC 9068)"],
        ["opaque", "Opaque"],
      ]),
    },
  ]),
  ...inGroup("Further grants", [
    {
      name: "tokenExchangeFrom",
      label: "Applications whose tokens it may exchange",
      hint: "One anchor a line. Only an operator can set this.",
      control: lines({ isOptional: true }),
    },
    {
      name: "customGrantTypes",
      label: "Custom grant types",
      hint: "One a line, of those that this deployment has added.",
      control: lines({ isOptional: true }),
    },
  ]),
  ...inGroup("Binding tokens to their holder", [
    {
      name: "requireDpop",
      label: "Require DPoP",
      hint: "Otherwise tokens are bound only when a request has a proof.",
      control: flag(),
    },
    { name: "requireDpopNonce", label: "Require a nonce in DPoP proofs", control: flag() },
    {
      name: "requireCertificateBinding",
      label: "Bind tokens to its client certificate",
      control: flag(),
    },
  ]),
  ...inGroup("Pushed and signed messages", [
    { name: "requirePar", label: "Require pushed authorization requests", control: flag() },
    { name: "requireSignedRequest", label: "Require signed request objects", control: flag() },
    { name: "signedUserinfo", label: "Sign userinfo", control: flag() },
    {
      name: "signingAlgorithm",
      label: "Sign ID tokens and responses with",
      control: select([
        ["", "Default (RS256, or PS256 under a profile)"],
        ...SIGNING_ALGORITHMS.map((name) => [name, name] as const),
      ]),
    },
  ]),
  ...inGroup("Signing out", [
    {
      name: "postLogoutRedirectUris",
      label: "Post-logout redirect URIs",
      hint: "One a line, matched exactly.",
      control: lines({ isOptional: true }),
    },
    { name: "backchannelLogoutUri", label: "Back-channel logout URI", control: text() },
  ]),
  ...inGroup("High-security profiles", [
    {
      name: "profile",
      label: "Profile",
      hint: "It turns on all that the profile demands, whatever is left unset above.",
      control: select([
        ["", "None"],
        ["fapi2", "FAPI 2.0"],
        ["fapi2-message-signing", "FAPI 2.0 with message signing"],
      ]),
    },
  ]),
];

export const OIDC_KIND: Descriptions<"OIDC">["OIDC"] = {
  title: "OpenID Connect",
  icon: "shield",
  about: "Registers the application as an OAuth client, for any standard library.",
  fields: FIELDS,
  summary({ tokenEndpointAuthMethod, redirectUris, resources = [] }) {
    const client = `A ${tokenEndpointAuthMethod === "none" ? "public" : "confidential"} client`;
    if (redirectUris.length > 0) return [`${client} that returns to`, redirectUris];
    return resources.length > 0 ? [`${client} that gets tokens for`, resources] : [`${client}.`];
  },
  warning(client, { row, missingResources }) {
    const hasDeviceRule = row.configuration.returnRules.some(
      ({ returnMethod }) => returnMethod === "DEVICE_CODE",
    );
    return [
      missingResources.length > 0 && wordMissingResources(missingResources),
      allowsGrant(client, DEVICE_GRANT) &&
        !hasDeviceRule &&
        "The device code grant also needs a device login rule.",
    ]
      .filter(Boolean)
      .join(" ");
  },
};
