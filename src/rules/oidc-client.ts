import * as z from "zod";
import { isPublicUrl } from "../lib/guarded-fetch.ts";
import { MAX_PROBLEMS } from "../lib/schema-problems.ts";
import {
  ApplicationAnchor,
  Handle,
  listOf,
  OutboundUrl,
  ResourceIdentifier,
  Scope,
} from "./fields.ts";
import { DEFAULT_GRANT_TYPES, GRANT_TYPES, GRANTS } from "./grants.ts";
import { MAX_URL_LENGTH } from "./limits.ts";
import { findRedirectFault } from "./redirect-uri.ts";
import { isManagementScope, isReservedScope, MANAGEMENT_SCOPES } from "./scopes.ts";

const CERTIFICATE_METHODS = ["tls_client_auth", "self_signed_tls_client_auth"] as const;
export const CLIENT_AUTH_METHODS = [
  "none",
  "client_secret_basic",
  "client_secret_post",
  "private_key_jwt",
  ...CERTIFICATE_METHODS,
] as const;

/** Ed25519 is RFC 9864's name for what EdDSA means here. */
export const CLIENT_SIGNING_ALGORITHMS = ["RS256", "PS256", "ES256", "EdDSA", "Ed25519"];

/** The algorithms that Postern can sign with. */
export const SIGNING_ALGORITHMS = ["RS256", "PS256", "ES256"] as const;

export type SigningAlgorithm = (typeof SIGNING_ALGORITHMS)[number];
export type OidcClient = z.infer<ReturnType<typeof registrationSchema>>;

/** The most entries in a list within a JWK, which is `key_ops` or `x5c`. */
const MAX_JWK_LIST = 16;
const MAX_CLIENT_KEYS = 16;

/** The payload of an `OIDC` return rule: the application's registration as an OAuth client. */
export function oidcClientSchema(entries: number) {
  return registrationSchema(entries).superRefine((client, context) => {
    for (const [path, message] of findFaults(client).take(MAX_PROBLEMS))
      context.addIssue({ code: "custom", path, message });
  });
}

export function allowsGrant(
  { grantTypes, customGrantTypes = [] }: OidcClient,
  grant: string,
): boolean {
  const builtIn = GRANT_TYPES.find((known) => known === grant);
  return builtIn
    ? (grantTypes ?? DEFAULT_GRANT_TYPES).includes(builtIn)
    : customGrantTypes.includes(grant);
}

export function isByCertificate(
  method: OidcClient["tokenEndpointAuthMethod"] | undefined,
): boolean {
  return CERTIFICATE_METHODS.some((known) => known === method);
}

export function isBySecret(method: OidcClient["tokenEndpointAuthMethod"]): boolean {
  return method === "client_secret_basic" || method === "client_secret_post";
}

/** The algorithms that a client may sign with. FAPI 2.0 §5.4.1 rules out RS256. */
export function clientAlgorithms(client: OidcClient | undefined): string[] {
  return CLIENT_SIGNING_ALGORITHMS.filter((algorithm) => !client?.profile || algorithm !== "RS256");
}

function registrationSchema(entries: number) {
  const uri = z.string().max(MAX_URL_LENGTH, { abort: true });
  const publicUrl = uri.refine(isPublicUrl, "must be an https URL at a public host name");
  const publicJwk = z
    .object({ kty: z.enum(["RSA", "EC", "OKP"]) })
    .catchall(z.union([z.string(), z.boolean(), listOf(z.string(), MAX_JWK_LIST)]))
    .refine((key) => !("d" in key), "must be a public key");
  return z.strictObject({
    redirectUris: listOf(uri, entries).default([]),
    postLogoutRedirectUris: listOf(uri, entries).optional(),
    allowedScopes: listOf(Scope, entries),
    unlistedScopes: z.enum(["refuse", "ignore"]).optional(),
    tokenEndpointAuthMethod: z.enum(CLIENT_AUTH_METHODS),
    grantTypes: listOf(z.enum(GRANT_TYPES), entries).optional(),
    customGrantTypes: listOf(ResourceIdentifier, entries).optional(),
    tokenExchangeFrom: listOf(ApplicationAnchor, entries).optional(),
    resources: listOf(ResourceIdentifier, entries).optional(),
    authorizationDetailsTypes: listOf(Handle, entries).optional(),
    applicationType: z.enum(["web", "native"]).optional(),
    requirePkce: z.boolean().optional(),
    accessTokenFormat: z.enum(["connect", "jwt", "opaque"]).optional(),
    backchannelLogoutUri: OutboundUrl.optional(),
    requirePar: z.boolean().optional(),
    requireSignedRequest: z.boolean().optional(),
    signingAlgorithm: z.enum(SIGNING_ALGORITHMS).optional(),
    signedUserinfo: z.boolean().optional(),
    requireDpop: z.boolean().optional(),
    requireDpopNonce: z.boolean().optional(),
    requireCertificateBinding: z.boolean().optional(),
    tlsClientAuthSubjectDn: z.string().min(1).max(MAX_URL_LENGTH).optional(),
    jwks: z.strictObject({ keys: listOf(publicJwk, MAX_CLIENT_KEYS) }).optional(),
    jwksUri: publicUrl.optional(),
    profile: z.enum(["fapi2", "fapi2-message-signing"]).optional(),
  });
}

function* findFaults(client: OidcClient): Generator<[path: (string | number)[], message: string]> {
  for (const field of ["redirectUris", "postLogoutRedirectUris"] as const) {
    for (const [index, uri] of (client[field] ?? []).entries()) {
      const fault = findRedirectFault(uri, client.applicationType);
      if (fault) yield [[field, index], fault];
    }
  }
  if (client.redirectUris.length === 0 && allowsGrant(client, "authorization_code")) {
    yield [["redirectUris"], "must have an entry, unless grantTypes leaves out authorization_code"];
  }
  if (client.allowedScopes.some((scope) => isReservedScope(scope) && !isManagementScope(scope))) {
    const known = Object.values(MANAGEMENT_SCOPES).join(", ");
    yield [["allowedScopes"], `can have no scope that begins management: but ${known}`];
  }
  if (client.jwks && client.jwksUri) yield [["jwksUri"], "cannot be given together with jwks"];
  if (client.tokenEndpointAuthMethod === "tls_client_auth" && !client.tlsClientAuthSubjectDn)
    yield [["tlsClientAuthSubjectDn"], "is required for tls_client_auth"];
  if (
    client.tokenEndpointAuthMethod === "self_signed_tls_client_auth" &&
    !client.jwksUri &&
    !client.jwks?.keys.some((key) => key.x5c)
  )
    yield [
      ["jwks"],
      "must have a key with x5c for self_signed_tls_client_auth, unless jwksUri is set",
    ];
  if (client.tokenEndpointAuthMethod !== "none") return;
  if (client.requirePkce === false)
    yield [["requirePkce"], "can be false only for a client that authenticates"];
  for (const { type, allowsPublicClients } of GRANTS) {
    if (!allowsPublicClients && allowsGrant(client, type))
      yield [["grantTypes"], `can have ${type} only for a client that authenticates`];
  }
}
