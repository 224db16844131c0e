import { importJWK, type JWK } from "jose";
import { signInClaimsOf } from "./assurance.ts";
import { Connection, type ServerOptions } from "./connection.ts";
import { invalidToken, PosternError } from "./errors.ts";
import { decodeJws, hasType } from "./jws.ts";
import type { VerificationKey } from "./key-cache.ts";
import { organizationClaimsOf } from "./organization-claims.ts";
import { fieldOf, hasShape, textOf } from "./shape.ts";
import { SECOND } from "./time.ts";
import {
  type CommonClaims,
  type CommonVerifierOptions,
  type Format,
  KEYS_TIMEOUT_SECONDS,
  type Reading,
  type TokenVerifier,
  verifierOf,
} from "./verifier.ts";

const JWKS_PATH = "/.well-known/jwks.json";
const ALGORITHMS = ["RS256", "PS256", "ES256"];

export interface ResourceVerifierOptions extends ServerOptions, CommonVerifierOptions {
  /** The resource's `identifier`, as it is registered. */
  readonly resource: string | URL;
}

export interface JwtVerifierOptions extends ServerOptions, CommonVerifierOptions {
  /** The application's anchor, which is its client id. */
  readonly applicationAnchor: string;
}

/** What a verified JWT access token says (RFC 9068). */
export interface ResourceClaims extends CommonClaims {
  /** Names the person, within the client's sector. In a client's own token it is `clientId`. */
  readonly subject: string;
  /** The anchor of the application that was given the token. */
  readonly clientId: string;
  readonly scopes: readonly string[];
  /** The token's `authorization_details` (RFC 9396), which are the API's to enforce. */
  readonly authorizationDetails: readonly AuthorizationDetail[] | undefined;
  /** The token's `act` (RFC 8693 §4.1): who is acting for the subject. */
  readonly actor: Actor | undefined;
  readonly resource: string;
  /** The token's `jti`. */
  readonly tokenId: string;
}

export interface AuthorizationDetail {
  readonly type: string;
  readonly [field: string]: unknown;
}

export interface Actor {
  readonly subject: string;
  /** The previous actor, which is only for the record and must not decide access. */
  readonly actor: Actor | undefined;
}

export type ResourceVerifier = TokenVerifier<ResourceClaims>;

/** The claims that RFC 9068 §2.2 requires, but for `aud`, which may be a list. */
interface Body {
  readonly iss: string;
  readonly sub: string;
  readonly client_id: string;
  readonly jti: string;
  readonly iat: number;
  readonly exp: number;
}

const SHAPE = {
  iss: "string",
  sub: "string",
  client_id: "string",
  jti: "string",
  iat: "number",
  exp: "number",
} as const;

/**
 * Makes a verifier for one resource's JWT access tokens. The verifier caches keys, so make it once
 * and keep it.
 */
export function createResourceVerifier(options: ResourceVerifierOptions): ResourceVerifier {
  const resource = canonical(String(options.resource));
  if (!resource)
    throw new TypeError("resource must be the resource's identifier, an absolute URI.");
  const format = jwtFormat(options, (audiences) => {
    if (audiences.some((audience) => canonical(audience) === resource)) return resource;
    throw invalidToken(`Its audience is not ${resource}.`);
  });
  return verifierOf(format, options);
}

/**
 * Makes a verifier for an application's own JWT access tokens, which name no resource and have its
 * client id as their audience. The verifier caches keys, so make it once and keep it.
 */
export function createJwtVerifier(options: JwtVerifierOptions): ResourceVerifier {
  const { applicationAnchor } = options;
  if (!applicationAnchor)
    throw new TypeError("applicationAnchor must be the application's anchor.");
  const format = jwtFormat(options, (audiences) => {
    if (audiences.includes(applicationAnchor)) return applicationAnchor;
    throw invalidToken(`Its audience is not ${applicationAnchor}.`);
  });
  return verifierOf(format, options);
}

/** Gives the resource that a token's audiences name, or throws if they name none that will do. */
type AudienceCheck = (audiences: readonly unknown[]) => string;

export function jwtFormat(options: ServerOptions, check: AudienceCheck): Format<ResourceClaims> {
  const { timeoutSeconds = KEYS_TIMEOUT_SECONDS } = options;
  const connection = new Connection({ ...options, timeoutSeconds });
  return {
    read: (accessToken) => read(accessToken, connection.origin, check),
    fetchKeys: () => fetchKeys(connection),
    keyOwner: "the issuer's",
  };
}

/** RFC 9068 §4. */
function read(accessToken: string, issuer: string, check: AudienceCheck): Reading<ResourceClaims> {
  const { header, body } = decodeJws(accessToken) ?? {};
  const keyId = textOf(header, "kid");
  // `typ` is checked because the same keys sign ID tokens and logout tokens.
  if (!(header && hasType(header, "at+jwt") && keyId && hasShape<Body>(body, SHAPE)))
    throw invalidToken("It is not a JWT access token.");
  if (body.iss !== issuer) throw invalidToken(`Its issuer is not ${issuer}.`);
  const resource = check([body.aud].flat());

  const scopes = textOf(body, "scope")?.split(" ").filter(Boolean) ?? [];
  const claims = {
    subject: body.sub,
    clientId: body.client_id,
    scopes,
    emailAddress: textOf(body, "email"),
    firstName: textOf(body, "given_name"),
    lastName: textOf(body, "family_name"),
    username: textOf(body, "preferred_username"),
    ...organizationClaimsOf(body),
    ...signInClaimsOf(body),
    authorizationDetails: detailsOf(body.authorization_details),
    actor: actorOf(body.act),
    issuer,
    resource,
    tokenId: body.jti,
    keyId,
    issuedAt: new Date(body.iat * SECOND),
    expiresAt: new Date(body.exp * SECOND),
  };
  const notBefore = body.nbf === undefined ? undefined : new Date(body.nbf * SECOND);
  return { claims, scopes, cnf: body.cnf, notBefore };
}

/** Normalizes a resource identifier as Postern does: an empty path equals `/`. */
function canonical(identifier: unknown): string | undefined {
  return typeof identifier === "string" && URL.canParse(identifier)
    ? new URL(identifier).href
    : undefined;
}

function detailsOf(details: unknown): readonly AuthorizationDetail[] | undefined {
  if (details === undefined) return undefined;
  const isDetail = (detail: unknown) => hasShape<AuthorizationDetail>(detail, { type: "string" });
  if (Array.isArray(details) && details.every(isDetail)) return details;
  throw invalidToken("Its authorization_details are malformed.");
}

function actorOf(act: unknown): Actor | undefined {
  if (act === undefined) return undefined;
  const subject = textOf(act, "sub");
  if (!subject) throw invalidToken("Its act names no subject.");
  return { subject, actor: actorOf(fieldOf(act, "act")) };
}

async function fetchKeys(connection: Connection) {
  const jwks = await connection.get<{ keys: JWK[] }>(JWKS_PATH, { keys: "object" });
  const keys = new Map<string, VerificationKey>();
  try {
    for (const jwk of jwks.keys) {
      const { kid, alg: algorithm = "", use = "sig" } = jwk;
      // RFC 7517 §5: a key of a kind that is unknown here does not spoil the rest.
      if (kid && use === "sig" && ALGORITHMS.includes(algorithm))
        keys.set(kid, { key: await importJWK(jwk), algorithm });
    }
  } catch (cause) {
    throw new PosternError("UnexpectedResponse", { detail: "The JWKS lists a bad key.", cause });
  }
  return keys;
}
