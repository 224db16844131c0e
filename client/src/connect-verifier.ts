import { importSPKI } from "jose";
import { readAccessHeader } from "./access-header.ts";
import { signInClaimsOf } from "./assurance.ts";
import { PosternClient } from "./client.ts";
import type { ConnectionOptions } from "./connection.ts";
import { invalidToken, PosternError } from "./errors.ts";
import { decodeJws } from "./jws.ts";
import type { VerificationKey } from "./key-cache.ts";
import { organizationClaimsOf } from "./organization-claims.ts";
import { textOf } from "./shape.ts";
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

export interface VerifierOptions extends ConnectionOptions, CommonVerifierOptions {
  /** Postern's `TOKEN_ISSUER`. The default is the host of `url`. */
  readonly issuer?: string | undefined;
}

/** What a verified Connect access token says. */
export interface AccessClaims extends CommonClaims {
  /** Names the person, within the application's sector. Key your records by this. */
  readonly subject: string;
  readonly applicationAnchor: string;
  /** The token's `sub`, which is `<family>.<generation>` and does not name the person. */
  readonly tokenId: string;
}

export type Verifier = TokenVerifier<AccessClaims>;

/**
 * Makes a verifier for one application's access tokens. The verifier caches keys, so make it once
 * and keep it.
 */
export function createVerifier(options: VerifierOptions): Verifier {
  return verifierOf(connectFormat(options), options);
}

export function connectFormat(options: VerifierOptions): Format<AccessClaims> {
  const { issuer, timeoutSeconds = KEYS_TIMEOUT_SECONDS } = options;
  const client = new PosternClient({ ...options, timeoutSeconds });
  const expected = { iss: issuer ?? new URL(client.url).host, aud: client.applicationAnchor };
  return {
    read: (accessToken) => read(accessToken, expected),
    fetchKeys: (wanted) => fetchKeys(client, wanted),
    keyOwner: "the application's",
  };
}

function read(accessToken: string, expected: { iss: string; aud: string }): Reading<AccessClaims> {
  const header = readAccessHeader(accessToken);
  if (header.iss !== expected.iss) throw invalidToken(`Its issuer is not ${expected.iss}.`);
  if (header.aud !== expected.aud) throw invalidToken(`Its audience is not ${expected.aud}.`);
  const body = decodeJws(accessToken)?.body ?? {};
  const subject = textOf(body, "subject");
  if (!subject) throw invalidToken("It names no subject.");
  const claims = {
    subject,
    emailAddress: textOf(body, "emailAddress"),
    firstName: textOf(body, "firstName"),
    lastName: textOf(body, "lastName"),
    username: textOf(body, "username"),
    ...organizationClaimsOf(body),
    ...signInClaimsOf(header),
    issuer: header.iss,
    applicationAnchor: header.aud,
    tokenId: header.sub,
    keyId: header.kid,
    issuedAt: new Date(header.iat * SECOND),
    expiresAt: new Date(header.exp * SECOND),
  };
  return { claims, scopes: textOf(header, "scope")?.split(" ") ?? [], cnf: header.cnf };
}

async function fetchKeys(client: PosternClient, wanted: string) {
  const info = await client.info({ kid: wanted });
  const keys = new Map<string, VerificationKey>();
  try {
    for (const { kid, publicKey } of info.keys)
      keys.set(kid, { key: await importSPKI(publicKey, "RS256"), algorithm: "RS256" });
  } catch (cause) {
    throw new PosternError("UnexpectedResponse", { detail: "/info lists a bad key.", cause });
  }
  return keys;
}
