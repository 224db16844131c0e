import * as z from "zod";
import type { SelfRegistration } from "../../../directory/applications/application.ts";
import { isPublicUrl } from "../../../lib/guarded-fetch.ts";
import { describeProblems } from "../../../lib/schema-problems.ts";
import type { Configuration } from "../../../rules/configuration.ts";
import { Refusal } from "../../../rules/errors.ts";
import { DisplayName, VisibleName } from "../../../rules/fields.ts";
import { DEVICE_GRANT, type GrantType } from "../../../rules/grants.ts";
import { MAX_NAME_LENGTH, MAX_URL_LENGTH, REGISTRATION } from "../../../rules/limits.ts";
import { oidcClientSchema, SIGNING_ALGORITHMS } from "../../../rules/oidc-client.ts";
import { type ApplicationType, findRedirectFault } from "../../../rules/redirect-uri.ts";
import { judgeReturnMethod, oidcClientIn } from "../../../rules/return.ts";
import { ownConfiguration } from "../../../rules/self-registered.ts";

// RFC 7591 §2, and OpenID Connect Dynamic Client Registration §2. What is not listed here is ignored.

const texts = z.array(z.string().max(MAX_URL_LENGTH)).max(REGISTRATION.redirectUris);
const Metadata = z
  .object({
    client_name: z.string(),
    redirect_uris: texts,
    post_logout_redirect_uris: texts,
    grant_types: texts,
    response_types: texts,
    application_type: z.enum(["web", "native"]),
    token_endpoint_auth_method: z.enum([
      "none",
      "client_secret_basic",
      "client_secret_post",
      "private_key_jwt",
    ]),
    jwks: z.unknown(),
    jwks_uri: z.string().refine(isPublicUrl, "must be an https URL at a public host name"),
    backchannel_logout_uri: z
      .string()
      .refine(isPublicUrl, "must be an https URL at a public host name"),
    require_pushed_authorization_requests: z.boolean(),
    dpop_bound_access_tokens: z.boolean(),
    require_signed_request_object: z.boolean(),
    id_token_signed_response_alg: z.enum(SIGNING_ALGORITHMS),
    userinfo_signed_response_alg: z.enum(SIGNING_ALGORITHMS),
    authorization_signed_response_alg: z.enum(SIGNING_ALGORITHMS),
  })
  .partial();

type Metadata = z.infer<typeof Metadata>;

interface RegistrationContext {
  readonly source: SelfRegistration["source"];
  readonly template: Configuration;
}

/**
 * Turns a client's metadata into a configuration, dropping the grants and redirects that it cannot
 * have.
 */
export function readMetadata(
  given: unknown,
  { source, template }: RegistrationContext,
): Configuration {
  const { data: metadata, error } = Metadata.safeParse(withoutBlanks(given));
  if (error) throw badMetadata(describeProblems(error, "body"));
  const applicationType = metadata.application_type ?? impliedType(metadata.redirect_uris);
  const usable = (uris: readonly string[] = []) =>
    [...new Set(uris)].filter((uri) => !findRedirectFault(uri, applicationType));
  const grantTypes = usableGrants(metadata, template);
  const redirectUris = usable(metadata.redirect_uris);
  if (grantTypes.includes("authorization_code") && redirectUris.length === 0) {
    const [first] = metadata.redirect_uris ?? [];
    const fault = first === undefined ? "is required" : findRedirectFault(first, applicationType);
    throw new Refusal("RedirectUriInvalid", { detail: `redirect_uris: ${fault}` });
  }

  const client = oidcClientSchema(REGISTRATION.redirectUris).safeParse({
    redirectUris,
    grantTypes,
    applicationType,
    allowedScopes: [],
    accessTokenFormat: "jwt",
    tokenEndpointAuthMethod: authenticationMethod(metadata, source),
    jwks: metadata.jwks,
    jwksUri: metadata.jwks_uri,
    // Signing out redirects without a click, so only a client with an initial access token gets
    // these.
    postLogoutRedirectUris:
      source === "token" ? usable(metadata.post_logout_redirect_uris) : undefined,
    backchannelLogoutUri: metadata.backchannel_logout_uri,
    requirePar: metadata.require_pushed_authorization_requests,
    requireDpop: metadata.dpop_bound_access_tokens,
    requireSignedRequest: metadata.require_signed_request_object,
    signingAlgorithm: signingAlgorithm(metadata),
    signedUserinfo: metadata.userinfo_signed_response_alg && true,
  });
  if (client.error) throw badMetadata(describeProblems(client.error, "body"));
  return ownConfiguration(nameIn(metadata), client.data);
}

/** A stored registration as client metadata (RFC 7591 §3.2.1). */
export function toMetadata({ name, returnRules }: Configuration) {
  const client = oidcClientIn(returnRules);
  return (
    client && {
      client_name: name,
      redirect_uris: client.redirectUris,
      post_logout_redirect_uris: client.postLogoutRedirectUris,
      grant_types: client.grantTypes,
      response_types: client.grantTypes?.includes("authorization_code") ? ["code"] : [],
      application_type: client.applicationType,
      token_endpoint_auth_method: client.tokenEndpointAuthMethod,
      scope: client.allowedScopes.join(" "),
      subject_type: "pairwise",
      jwks: client.jwks,
      jwks_uri: client.jwksUri,
      backchannel_logout_uri: client.backchannelLogoutUri,
      require_pushed_authorization_requests: client.requirePar,
      dpop_bound_access_tokens: client.requireDpop,
      require_signed_request_object: client.requireSignedRequest,
      id_token_signed_response_alg: client.signingAlgorithm ?? "RS256",
      userinfo_signed_response_alg: client.signedUserinfo && (client.signingAlgorithm ?? "RS256"),
    }
  );
}

export function badMetadata(detail: string): Refusal {
  return new Refusal("ClientMetadataInvalid", { detail });
}

/** Some libraries send every field, with null or "" for those that are not set. */
function withoutBlanks(given: unknown): unknown {
  if (typeof given !== "object" || given === null || Array.isArray(given)) return given;
  return Object.fromEntries(
    Object.entries(given).filter(([, value]) => value !== null && value !== ""),
  );
}

function impliedType(uris: readonly string[] = []): ApplicationType {
  const isOfASite = (uri: string) => /^https:/i.test(uri);
  return uris.some(isOfASite) ? "web" : "native";
}

/**
 * The requested grants that a self-registered client can have. A grant with no person is never
 * among them, since nobody would have agreed to anything.
 */
function usableGrants(
  { grant_types: asked = ["authorization_code"], response_types: responses }: Metadata,
  template: Configuration,
): GrantType[] {
  const starts: GrantType[] = judgeReturnMethod(template.returnRules, "DEVICE_CODE").allowed
    ? ["authorization_code", DEVICE_GRANT]
    : ["authorization_code"];
  const usable = starts.filter((grant) => asked.includes(grant));
  if (usable.length === 0) {
    const cause = asked.includes(DEVICE_GRANT)
      ? ", since the registration template has no DEVICE_CODE rule"
      : "";
    throw badMetadata(`grant_types: must include ${starts.join(" or ")}${cause}`);
  }
  if (usable.includes("authorization_code") && responses && !responses.includes("code"))
    throw badMetadata("response_types: must include code");
  return asked.includes("refresh_token") ? [...usable, "refresh_token"] : usable;
}

function authenticationMethod(metadata: Metadata, source: RegistrationContext["source"]) {
  const fallback = source === "document" ? "none" : "client_secret_basic";
  const { token_endpoint_auth_method: method = fallback, jwks, jwks_uri } = metadata;
  if (source === "document" && method.startsWith("client_secret_"))
    throw badMetadata("token_endpoint_auth_method: must be none or private_key_jwt in a document");
  if (method === "private_key_jwt" && !jwks && !jwks_uri)
    throw badMetadata("jwks: is required for private_key_jwt, or jwks_uri");
  return method;
}

function signingAlgorithm(metadata: Metadata) {
  const { id_token_signed_response_alg: algorithm = "RS256" } = metadata;
  const other = (
    ["userinfo_signed_response_alg", "authorization_signed_response_alg"] as const
  ).find((field) => (metadata[field] ?? algorithm) !== algorithm);
  if (other)
    throw badMetadata(`${other}: must equal id_token_signed_response_alg, which is ${algorithm}`);
  return metadata.id_token_signed_response_alg;
}

function nameIn({ client_name: name }: Metadata): string {
  const { data } = DisplayName.safeParse(name);
  if (name === undefined || (data && !VisibleName.safeParse(data).success))
    return "Unnamed application";
  if (data) return data;
  throw badMetadata(`client_name: must be one line of at most ${MAX_NAME_LENGTH} characters`);
}
