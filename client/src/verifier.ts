import { compactVerify } from "jose";
import { type AccessHeader, invalidToken, readAccessHeader } from "./access-header.ts";
import { PosternClient } from "./client.ts";
import type { ConnectionOptions } from "./connection.ts";
import { InvalidTokenError } from "./errors.ts";
import { KeyCache } from "./key-cache.ts";
import { parseJson, textOf } from "./shape.ts";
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
  readonly issuer: string;
  readonly applicationAnchor: string;
  /** The token's `sub`, which is `<family>.<generation>` and does not name the person. */
  readonly tokenId: string;
  readonly keyId: string;
  readonly issuedAt: Date;
  readonly expiresAt: Date;
}

export interface Verifier {
  /** Throws an `InvalidTokenError` for a bad token, and another `PosternError` for want of keys. */
  verify(accessToken: string): Promise<AccessClaims>;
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
  const client = new PosternClient({ ...connection, timeoutSeconds });
  const expected = { iss: issuer ?? new URL(client.url).host, aud: client.applicationAnchor };
  const tolerance = durationOption("clockToleranceSeconds", clockToleranceSeconds);
  const keys = new KeyCache(client, {
    maxAge: durationOption("keyMaxAgeSeconds", keyMaxAgeSeconds),
    outageGrace: durationOption("outageGraceSeconds", outageGraceSeconds),
  });

  return {
    async verify(accessToken) {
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
      return claimsOf(header, parseJson(new TextDecoder().decode(payload)));
    },
  };
}

function claimsOf(header: AccessHeader, body: unknown): AccessClaims {
  const subject = textOf(body, "subject");
  if (!subject) throw invalidToken("It names no subject.");
  return {
    subject,
    emailAddress: textOf(body, "emailAddress"),
    firstName: textOf(body, "firstName"),
    lastName: textOf(body, "lastName"),
    issuer: header.iss,
    applicationAnchor: header.aud,
    tokenId: header.sub,
    keyId: header.kid,
    issuedAt: new Date(header.iat * SECOND),
    expiresAt: new Date(header.exp * SECOND),
  };
}
