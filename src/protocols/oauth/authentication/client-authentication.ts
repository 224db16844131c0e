import type { Application } from "../../../directory/applications/application.ts";
import { findByClientId } from "../../../directory/applications/find-application.ts";
import { now } from "../../../lib/clock.ts";
import { hashSecret, sameHash } from "../../../lib/digest.ts";
import type { Services } from "../../../platform/services.ts";
import { Refusal } from "../../../rules/errors.ts";
import { MendableRefusal, type MismatchFacts } from "../../../rules/mendable.ts";
import { isByCertificate, isBySecret } from "../../../rules/oidc-client.ts";
import { spendClientJwt } from "../../../sessions/tokens/client-jwt.ts";
import { certificateOf, isAmongKeys } from "../binding/certificates.ts";
import { spendProof } from "../binding/dpop.ts";
import { ensureBindable, readSender } from "../binding/sender.ts";
import { asClient, type Client, findClient, refuseUnknownClient } from "../client.ts";
import { badParameter, type Parameters } from "../parameters.ts";
import { type Assertion, findAssertionFault, readAssertion } from "./client-assertion.ts";
import { isSignedBy, keySetOf } from "./client-signature.ts";

export interface ClientRequest {
  readonly parameters: Parameters;
  readonly raw: Request;
  /** The endpoint's path, whose URL an assertion may have as its audience. */
  readonly path: string;
}

type Credentials = { readonly clientId: string } & (
  | { readonly method: "none" }
  | { readonly method: "client_secret_basic" | "client_secret_post"; readonly secret: string }
  | { readonly method: "private_key_jwt"; readonly assertion: Assertion }
);

type Fault = Omit<MismatchFacts, "application"> & { readonly detail: string };

/** The endpoints that issue something which can be bound to its sender's key or certificate. */
const BINDING_PATHS = ["/token", "/par"];

/**
 * Authenticates the client (RFC 6749 §2.3). Endpoints do this first, so a failure consumes nothing.
 */
export async function authenticateOAuthClient(
  services: Services,
  request: ClientRequest,
): Promise<Client> {
  const credentials = readCredentials(request);
  const client = await verifyCredentials(services, credentials, request);
  const { application, registration } = client;
  const { proof, sender } = BINDING_PATHS.includes(request.path)
    ? await readSender(services, request.raw, client)
    : {};
  if (request.path === "/token") ensureBindable(client, sender);

  if (credentials.method === "private_key_jwt")
    await spendClientJwt(services, { application, ...credentials.assertion });
  // Anyone can send a public client's id, so its DPoP proof is spent only once the grant is valid.
  // Otherwise a stranger could fill the replay store.
  if (registration.tokenEndpointAuthMethod === "none" && request.path === "/token")
    return { application, registration, sender, unspentProof: proof };
  if (proof) await spendProof(services, application, proof);
  return { application, registration, sender };
}

/**
 * Whether the request is about an existing session. Only such requests are served from the
 * application cache while D1 fails.
 */
function isOfLiveSession({ path, parameters }: ClientRequest): boolean {
  return path === "/token"
    ? parameters.optional("grant_type") === "refresh_token"
    : ["/revoke", "/token/introspect"].includes(path);
}

async function verifyCredentials(
  services: Services,
  credentials: Credentials,
  request: ClientRequest,
): Promise<Client> {
  const { clientId } = credentials;
  const audited = (refusal: Refusal, application?: Application) => {
    const event =
      request.path === "/token/introspect" ? "introspection.error" : "client_authn.failure";
    services.audit.record(event, { application, details: { detail: refusal.detail ?? "" } });
    return refusal;
  };

  let client = await findClient(services, clientId, { allowStale: isOfLiveSession(request) });
  let fault = client && (await findFault(services, client, credentials, request.raw));
  if (!client || fault) {
    // The registration, secret or key may be newer than the cache.
    const current = await findByClientId(services, clientId, { isReread: true });
    client = asClient(current);
    if (!client) throw audited(refuseUnknownClient(current, "ClientAuthInvalid"));
    fault = await findFault(services, client, credentials, request.raw);
  }
  if (!fault && credentials.method === "private_key_jwt") {
    const detail = findAssertionFault(services, client, credentials.assertion, request.path);
    if (detail) fault = { mismatch: "clientJwt", note: detail, detail };
  }
  if (!fault) return client;
  const { application } = client;
  throw audited(new MendableRefusal("ClientAuthInvalid", { application, ...fault }), application);
}

async function findFault(
  services: Services,
  client: Client,
  credentials: Credentials,
  request: Request,
): Promise<Fault | undefined> {
  const { method } = credentials;
  const expected = client.registration.tokenEndpointAuthMethod;
  if (method === "none" && isByCertificate(expected)) {
    const detail = await findCertificateFault(services, client, request);
    return detail ? { mismatch: "certificate", note: detail, detail } : undefined;
  }
  // Libraries differ in how they send a secret, and many cannot be told, so either way will do.
  if (method !== expected && !(isBySecret(method) && isBySecret(expected))) {
    const detail = `The client must authenticate by ${expected}, not by ${method}, as its tokenEndpointAuthMethod says`;
    return { mismatch: "authMethod", sent: method, detail };
  }
  if (method === "none") return undefined;
  if (method === "private_key_jwt") {
    if (await isSignedBy(services, client, credentials.assertion)) return undefined;
    const detail =
      "client_assertion: none of the client's keys signed it: see jwks and jwksUri of its OIDC rule";
    return { mismatch: "clientKey", detail };
  }
  const presented = await hashSecret(credentials.secret);
  const isRight = client.application.clientSecrets.some(
    ({ hash, expiresAt }) => sameHash(hash, presented) && now() < expiresAt,
  );
  return isRight ? undefined : { mismatch: "clientSecret", detail: "The client secret is wrong" };
}

/** RFC 8705 §2. */
async function findCertificateFault(services: Services, client: Client, request: Request) {
  const { tokenEndpointAuthMethod: method, tlsClientAuthSubjectDn: subject } = client.registration;
  const certificate = certificateOf(services.settings, request);
  if (!certificate)
    return "The client must show a certificate that is not revoked, at the endpoint in mtls_endpoint_aliases";
  if (method === "tls_client_auth") {
    const isNamed = subject !== undefined && certificate.verifiedSubject === subject;
    return isNamed
      ? undefined
      : "The certificate is not verified, or its subject is not tlsClientAuthSubjectDn";
  }
  const { keys = [] } = (await keySetOf(services, client)) ?? {};
  return (await isAmongKeys(certificate, keys))
    ? undefined
    : "The certificate is in none of the client's keys";
}

function readCredentials({ parameters, raw }: ClientRequest): Credentials {
  const basic = readBasic(raw.headers.get("Authorization"));
  const secret = parameters.optional("client_secret");
  const assertion = readAssertion(parameters);
  if ([basic, secret, assertion].filter(Boolean).length > 1) {
    throw new Refusal("InvalidParameter", {
      detail: "The client must authenticate in one way only",
    });
  }
  const named = parameters.optional("client_id");
  const clientId = basic?.clientId ?? assertion?.claims.sub ?? named;
  if (!clientId)
    throw new Refusal("ClientAuthMissing", {
      detail: "client_id: is required, or the client's credentials",
    });
  if (named && named !== clientId)
    throw badParameter("client_id", "is not that of the client's credentials");

  if (assertion) return { clientId, method: "private_key_jwt", assertion };
  if (secret) return { clientId, method: "client_secret_post", secret };
  // Some libraries send a public client's id as Basic credentials with an empty secret.
  return basic?.secret
    ? { clientId, method: "client_secret_basic", secret: basic.secret }
    : { clientId, method: "none" };
}

/** RFC 6749 §2.3.1: each half is form-encoded before the two are joined. */
function readBasic(authorization: string | null) {
  const encoded = /^Basic +(.*)$/i.exec(authorization ?? "")?.[1];
  if (encoded === undefined) return undefined;
  try {
    const [clientId = "", ...rest] = atob(encoded).split(":").map(decodeURIComponent);
    return { clientId, secret: rest.join(":") };
  } catch {
    throw new Refusal("ClientAuthInvalid", {
      detail: "Authorization: must be Basic, then the base64 of client_id:client_secret",
    });
  }
}
