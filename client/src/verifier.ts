import { compactVerify } from "jose";
import { type AccessHeader, invalidToken, readAccessHeader } from "./access-header.ts";
import { checkRequirements, ensureMet, type Requirements } from "./assurance.ts";
import { PosternClient } from "./client.ts";
import type { ConnectionOptions } from "./connection.ts";
import { InvalidTokenError } from "./errors.ts";
import { KeyCache } from "./key-cache.ts";
import { fieldOf, parseJson, textOf } from "./shape.ts";
import { durationOption, SECOND } from "./time.ts";

export interface VerifierOptions extends ConnectionOptions {
  /** Postern's `TOKEN_ISSUER`. The default is the host of `url`. */
  readonly issuer?: string | undefined;
  /** How long a token is still taken after its `exp`. The default is 0. */
  readonly clockToleranceSeconds?: number | undefined;
  /** How long keys are used before they are fetched again. The default is 300. */
  readonly keyMaxAgeSeconds?: number | undefined;
  /** How much longer they are used while Postern does not answer. The default is 900. */
  readonly outageGraceSeconds?: number | undefined;
}

/** What a verified access token says. */
export interface AccessClaims {
  /** Names the person, within the application's sector. Key your records by this. */
  readonly subject: string;
  readonly emailAddress: string | undefined;
  readonly firstName: string | undefined;
  readonly lastName: string | undefined;
  /** The level of the sign-in, its methods (RFC 8176), and when it was. */
  readonly acr: string | undefined;
  readonly amr: readonly string[];
  readonly authenticatedAt: Date | undefined;
  readonly issuer: string;
  readonly applicationAnchor: string;
  /** The token's `sub`, which is `<family>.<generation>` and does not name the person. */
  readonly tokenId: string;
  readonly keyId: string;
  readonly issuedAt: Date;
  readonly expiresAt: Date;
}

export interface Verifier {
  /**
   * Throws an `InvalidTokenError` for a bad token, an `InsufficientAuthenticationError` for one that
   * falls short of the requirements, and another `PosternError` for want of keys.
   */
  verify(accessToken: string, requirements?: Requirements): Promise<AccessClaims>;
}

/** Verifies one application's access tokens. It caches their keys, so make it once and keep it. */
export function createVerifier({
  issuer,
  clockToleranceSeconds = 0,
  keyMaxAgeSeconds = 300,
  outageGraceSeconds = 900,
  timeoutSeconds = 5,
  ...connection
}: VerifierOptions): Verifier {
  if ("minimumAcr" in connection || "maxAgeSeconds" in connection)
    throw new TypeError("Give minimumAcr and maxAgeSeconds to verify or requireAccessToken.");
  const client = new PosternClient({ ...connection, timeoutSeconds });
  const expected = { iss: issuer ?? new URL(client.url).host, aud: client.applicationAnchor };
  const tolerance = durationOption("clockToleranceSeconds", clockToleranceSeconds);
  const keys = new KeyCache(client, {
    maxAge: durationOption("keyMaxAgeSeconds", keyMaxAgeSeconds),
    outageGrace: durationOption("outageGraceSeconds", outageGraceSeconds),
  });

  return {
    async verify(accessToken, requirements = {}) {
      checkRequirements(requirements);
      const header = readAccessHeader(accessToken);
      if (header.iss !== expected.iss) throw invalidToken(`Its issuer is not ${expected.iss}.`);
      if (header.aud !== expected.aud) throw invalidToken(`Its audience is not ${expected.aud}.`);

      const key = await keys.find(header.kid);
      if (!key) throw invalidToken("Its key is not one of the application's.");
      const { payload } = await compactVerify(accessToken, key, { algorithms: ["RS256"] }).catch(
        () => Promise.reject(invalidToken("Its signature is wrong.")),
      );
      if (Date.now() >= header.exp * SECOND + tolerance) {
        throw new InvalidTokenError("AccessTokenExpired", "It has expired.");
      }
      const claims = claimsOf(header, parseJson(new TextDecoder().decode(payload)));
      ensureMet(claims, requirements, tolerance);
      return claims;
    },
  };
}

function claimsOf(header: AccessHeader, body: unknown): AccessClaims {
  const subject = textOf(body, "subject");
  if (!subject) throw invalidToken("It names no subject.");
  const amr = fieldOf(header, "amr");
  const authTime = fieldOf(header, "auth_time");
  return {
    subject,
    emailAddress: textOf(body, "emailAddress"),
    firstName: textOf(body, "firstName"),
    lastName: textOf(body, "lastName"),
    acr: textOf(header, "acr"),
    amr: Array.isArray(amr) ? amr.filter((method) => typeof method === "string") : [],
    authenticatedAt: typeof authTime === "number" ? new Date(authTime * SECOND) : undefined,
    issuer: header.iss,
    applicationAnchor: header.aud,
    tokenId: header.sub,
    keyId: header.kid,
    issuedAt: new Date(header.iat * SECOND),
    expiresAt: new Date(header.exp * SECOND),
  };
}
