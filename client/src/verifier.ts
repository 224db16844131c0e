import { compactVerify } from "jose";
import { ensureAssurance, type SignInClaims } from "./assurance.ts";
import { type Binding, ensureCertificate, readBinding } from "./binding.ts";
import { challenged, type Scheme } from "./challenge.ts";
import { type ApiRequest, type DpopOptions, ProofChecker } from "./dpop.ts";
import { InvalidTokenError, invalidToken, PosternError } from "./errors.ts";
import { KeyCache, type KeySource } from "./key-cache.ts";
import { ensureGroup, type OrganizationClaims } from "./organization-claims.ts";
import {
  checkRequirements,
  ensureScopes,
  REQUIREMENT_NAMES,
  type Requirements,
} from "./requirements.ts";
import { durationOption } from "./time.ts";

export const KEYS_TIMEOUT_SECONDS = 5;

/** The options that both kinds of verifier take. */
export interface CommonVerifierOptions {
  /** How long a token is still taken after its `exp`. The default is 0. */
  readonly clockToleranceSeconds?: number | undefined;
  /** How long keys are used before they are fetched again. The default is 300. */
  readonly keyMaxAgeSeconds?: number | undefined;
  /** How much longer keys are used while Postern does not answer. The default is 900. */
  readonly outageGraceSeconds?: number | undefined;
  /** Lets `verifyRequest` take DPoP-bound tokens, which are refused without this option. */
  readonly dpop?: DpopOptions | undefined;
  /** The API's metadata (RFC 9728), which every challenge then names. */
  readonly resourceMetadataUrl?: string | URL | undefined;
}

/** What every verified access token says. */
export interface CommonClaims extends SignInClaims, OrganizationClaims {
  /** The address and the names are `undefined` unless the person shares them with this audience. */
  readonly emailAddress: string | undefined;
  readonly firstName: string | undefined;
  readonly lastName: string | undefined;
  /** Unique in the realm whatever its case, and never another person's. Its owner can change it. */
  readonly username: string | undefined;
  readonly issuer: string;
  readonly keyId: string;
  readonly issuedAt: Date;
  readonly expiresAt: Date;
}

/** What the API knows of a request's TLS connection. */
export interface Transport {
  /** The SHA-256 of the client's certificate, in hex or base64url. Never take it from a header. */
  readonly certificateThumbprint?: string | undefined;
}

export interface TokenVerifier<Claims> {
  /**
   * Verifies a bearer token, and refuses one that is bound to its sender. Throws an
   * `InvalidTokenError` for a bad token, an `InsufficientScopeError` or
   * `InsufficientAuthenticationError` for one that falls short of the requirements, a
   * `PosternError` with status 403 for one without an allowed group, and another for want of keys.
   */
  verify(accessToken: string, requirements?: Requirements): Promise<Claims>;
  /**
   * Verifies a request's token, and that the sender holds whatever it is bound to. Throws a
   * `RequestRefusedError` if the request is at fault, and another `PosternError` if it could not
   * be judged.
   */
  verifyRequest(
    request: ApiRequest,
    requirements?: Requirements,
    transport?: Transport,
  ): Promise<Claims>;
}

/** What a token says of itself, before its signature is checked. */
export interface Reading<Claims> {
  readonly claims: Claims;
  readonly scopes: readonly string[];
  readonly cnf: unknown;
  readonly notBefore?: Date | undefined;
}

interface Sender extends Transport {
  /** The request, if its token came under the DPoP scheme. */
  readonly dpopRequest?: ApiRequest | undefined;
}

export interface Format<Claims> {
  /** Refuses a token of another kind, issuer or audience, so that it costs no fetch of keys. */
  readonly read: (accessToken: string) => Reading<Claims>;
  readonly fetchKeys: KeySource;
  /** The owner of the keys as error messages name it, such as "the application's". */
  readonly keyOwner: string;
}

/**
 * Checks that a token is genuine and current, and reads its binding without enforcing it. That is
 * not enough to admit a request, so the package does not export this function.
 */
export function authenticatorOf<Claims extends CommonClaims>(
  format: Format<Claims>,
  options: CommonVerifierOptions,
) {
  const { clockToleranceSeconds = 0, keyMaxAgeSeconds = 300, outageGraceSeconds = 900 } = options;
  const tolerance = durationOption("clockToleranceSeconds", clockToleranceSeconds);
  const keys = new KeyCache(format.fetchKeys, {
    maxAge: durationOption("keyMaxAgeSeconds", keyMaxAgeSeconds),
    outageGrace: durationOption("outageGraceSeconds", outageGraceSeconds),
  });

  async function authenticate(accessToken: string) {
    const { claims, scopes, cnf, notBefore } = format.read(accessToken);
    const found = await keys.find(claims.keyId);
    if (!found) throw invalidToken(`Its key is not one of ${format.keyOwner}.`);
    await compactVerify(accessToken, found.key, { algorithms: [found.algorithm] }).catch(() =>
      Promise.reject(invalidToken("Its signature is wrong.")),
    );
    if (!(Date.now() < claims.expiresAt.getTime() + tolerance))
      throw new InvalidTokenError("AccessTokenExpired", "It has expired.");
    if (notBefore && !(Date.now() + tolerance >= notBefore.getTime()))
      throw invalidToken("It is not valid yet.");
    return { claims, scopes, binding: readBinding(cnf) };
  }

  return { authenticate, tolerance };
}

/** Builds a verifier from a token format, adding every check that does not depend on the format. */
export function verifierOf<Claims extends CommonClaims>(
  format: Format<Claims>,
  options: CommonVerifierOptions,
): TokenVerifier<Claims> {
  const misplaced = REQUIREMENT_NAMES.find((name) => name in options);
  if (misplaced) throw new TypeError(`Give ${misplaced} to verify or requireAccessToken.`);
  const { authenticate, tolerance } = authenticatorOf(format, options);
  const proofs = options.dpop === undefined ? undefined : new ProofChecker(options.dpop);
  const schemes = schemesWith(proofs);
  const resourceMetadataUrl = readMetadataUrl(options.resourceMetadataUrl);

  async function admit(accessToken: string, requirements: Requirements, sender: Sender) {
    const { claims, scopes, binding } = await authenticate(accessToken);
    ensureCertificate(binding, sender.certificateThumbprint);
    const proof = await checkProof(accessToken, binding, sender);
    ensureScopes(scopes, requirements);
    if (requirements.allowedGroups) ensureGroup(claims, requirements.allowedGroups);
    ensureAssurance(claims, requirements, tolerance);
    await proof?.spend();
    return claims;
  }

  /** RFC 9449 §7.1 and §7.2: a token comes under the DPoP scheme exactly if it is bound to a key. */
  async function checkProof(accessToken: string, { key }: Binding, { dpopRequest }: Sender) {
    if (key && dpopRequest && proofs) return proofs.check(dpopRequest, accessToken, key);
    if (key) throw invalidToken("It is bound to a key, and needs a DPoP proof.");
    if (dpopRequest || proofs?.isRequired) throw invalidToken("It is not bound to a DPoP key.");
    return undefined;
  }

  return {
    async verify(accessToken, requirements = {}) {
      checkRequirements(requirements);
      return admit(accessToken, requirements, {});
    },

    async verifyRequest(request, requirements = {}, { certificateThumbprint } = {}) {
      checkRequirements(requirements);
      const [name = "", ...credentials] = (request.headers.get("Authorization") ?? "").split(/ +/);
      const used = schemes.find((scheme) => scheme.toLowerCase() === name.toLowerCase());
      try {
        if (!used) throw missingToken(schemes);
        const sender = {
          certificateThumbprint,
          dpopRequest: used === "DPoP" ? request : undefined,
        };
        return await admit(onlyToken(credentials), requirements, sender);
      } catch (error) {
        throw challenged(error, {
          schemes,
          used,
          scopes: requirements.scopes,
          resourceMetadataUrl,
        });
      }
    },
  };
}

function schemesWith(proofs: ProofChecker | undefined): readonly Scheme[] {
  if (!proofs) return ["Bearer"];
  return proofs.isRequired ? ["DPoP"] : ["Bearer", "DPoP"];
}

function missingToken(schemes: readonly Scheme[]): PosternError {
  const detail = `The request has no ${schemes.join(" or ")} token.`;
  return new PosternError("AccessTokenMissing", { status: 401, detail });
}

function onlyToken([token, ...rest]: readonly string[]): string {
  if (token && rest.length === 0) return token;
  throw new PosternError("AuthorizationMalformed", { status: 400 });
}

function readMetadataUrl(address: string | URL | undefined): string | undefined {
  if (address === undefined) return undefined;
  if (URL.canParse(String(address))) return new URL(address).href;
  throw new TypeError("resourceMetadataUrl must be an absolute URL.");
}
