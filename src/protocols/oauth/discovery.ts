import { localesOf } from "../../i18n/languages.ts";
import { offeredAlgorithms } from "../../platform/keys/platform-keys.ts";
import { relyingPartyId } from "../../platform/relying-party.ts";
import type { Services } from "../../platform/services.ts";
import { OIDC_CLAIM_NAMES } from "../../rules/claims.ts";
import {
  CLIENT_AUTH_METHODS,
  CLIENT_SIGNING_ALGORITHMS,
  isByCertificate,
} from "../../rules/oidc-client.ts";
import { IDENTITY_SCOPES } from "../../rules/scopes.ts";
import { ACR_VALUES, acrOf } from "../../rules/sign-in.ts";
import { RESPONSE_MODES } from "./authorization-response.ts";
import { PROMPTS } from "./authorize/demands.ts";
import { GRANT_ACTIONS } from "./grant-management.ts";
import { offeredGrants } from "./grants/handlers.ts";
import { GROUPS_SCOPE } from "./requested-access.ts";

/** The claims of an ID token that describe the token and the sign-in, and that need no consent. */
const PROTOCOL_CLAIMS = "sub iss aud exp iat auth_time nonce amr acr at_hash sid".split(" ");

/** OpenID Connect Discovery §3 and RFC 8414, from the very lists that the endpoints check against. */
export async function discoveryDocument(deployment: Services) {
  const { settings, options } = deployment;
  const issuer = settings.publicUrl;
  const algorithms = await offeredAlgorithms(deployment);
  const methods = CLIENT_AUTH_METHODS.filter(
    (method) => settings.mtlsUrl || !isByCertificate(method),
  );
  const clientAuthentication = (endpoint: string) => ({
    [`${endpoint}_endpoint_auth_methods_supported`]: methods,
    [`${endpoint}_endpoint_auth_signing_alg_values_supported`]: CLIENT_SIGNING_ALGORITHMS,
  });
  return {
    issuer,
    authorization_endpoint: `${issuer}/authorize`,
    jwks_uri: `${issuer}/.well-known/jwks.json`,
    end_session_endpoint: `${issuer}/end-session`,
    ...directEndpoints(issuer),
    mtls_endpoint_aliases: settings.mtlsUrl && directEndpoints(settings.mtlsUrl),
    tls_client_certificate_bound_access_tokens: settings.mtlsUrl && true,
    backchannel_token_delivery_modes_supported: ["poll"],
    grant_management_actions_supported: GRANT_ACTIONS,
    registration_endpoint: settings.registration === "off" ? undefined : `${issuer}/register`,
    client_id_metadata_document_supported: settings.registration === "open" || undefined,
    ...clientAuthentication("token"),
    ...clientAuthentication("revocation"),
    ...clientAuthentication("introspection"),
    grant_types_supported: [...offeredGrants(options).keys()],
    response_types_supported: ["code"],
    response_modes_supported: RESPONSE_MODES,
    code_challenge_methods_supported: ["S256"],
    dpop_signing_alg_values_supported: CLIENT_SIGNING_ALGORITHMS,
    prompt_values_supported: PROMPTS,
    // Some clients ask for every listed scope, so those that `/authorize` refuses are left out.
    scopes_supported: [...IDENTITY_SCOPES, GROUPS_SCOPE],
    subject_types_supported: ["pairwise"],
    id_token_signing_alg_values_supported: algorithms,
    userinfo_signing_alg_values_supported: algorithms,
    authorization_signing_alg_values_supported: algorithms,
    introspection_signing_alg_values_supported: algorithms,
    request_object_signing_alg_values_supported: CLIENT_SIGNING_ALGORITHMS,
    acr_values_supported: ACR_VALUES.filter(
      (acr) => acr !== acrOf("phishing-resistant") || relyingPartyId(settings),
    ),
    claims_supported: [...PROTOCOL_CLAIMS, ...OIDC_CLAIM_NAMES, "groups"],
    ui_locales_supported: localesOf(options).map(({ tag }) => tag),
    claims_parameter_supported: true,
    request_parameter_supported: true,
    request_uri_parameter_supported: false,
    authorization_response_iss_parameter_supported: true,
    backchannel_logout_supported: true,
    backchannel_logout_session_supported: true,
  };
}

/**
 * The endpoints that a client calls with no browser, and at which it can therefore show a
 * certificate.
 */
function directEndpoints(origin: string) {
  return {
    token_endpoint: `${origin}/token`,
    userinfo_endpoint: `${origin}/userinfo`,
    revocation_endpoint: `${origin}/revoke`,
    introspection_endpoint: `${origin}/token/introspect`,
    device_authorization_endpoint: `${origin}/device_authorization`,
    pushed_authorization_request_endpoint: `${origin}/par`,
    backchannel_authentication_endpoint: `${origin}/bc-authorize`,
    grant_management_endpoint: `${origin}/grants`,
  };
}
