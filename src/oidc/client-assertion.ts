import {
  compactVerify,
  createLocalJWKSet,
  decodeJwt,
  decodeProtectedHeader,
  errors,
  importSPKI,
  type JSONWebKeySet,
} from "jose";
import * as z from "zod";
import { Refusal } from "../errors.ts";
import { now, SECOND } from "../lib/clock.ts";
import { memoize } from "../lib/memoize.ts";
import { describeProblems } from "../lib/schema-problems.ts";
import { CLIENT_ASSERTION_LIFETIME_SECONDS, CLOCK_SKEW_SECONDS } from "../limits.ts";
import { CLIENT_SIGNING_ALGORITHMS } from "../rules/oidc-client.ts";
import type { Services } from "../services.ts";
import type { Client } from "./client.ts";
import { badParameter, type Parameters } from "./parameters.ts";
import { remoteKeySet } from "./remote-keys.ts";

// `private_key_jwt`: RFC 7523, and OpenID Connect Core §9.

const ASSERTION_TYPE = "urn:ietf:params:oauth:client-assertion-type:jwt-bearer";

const Claims = z.object({
  iss: z.string(),
  sub: z.string(),
  aud: z.union([z.string(), z.array(z.string())]),
  jti: z.string().min(1),
  exp: z.number(),
  iat: z.number().optional(),
  nbf: z.number().optional(),
});

export type Assertion = NonNullable<ReturnType<typeof readAssertion>>;

export function readAssertion(parameters: Parameters) {
  const token = parameters.optional("client_assertion");
  if (token === undefined) return undefined;
  if (parameters.optional("client_assertion_type") !== ASSERTION_TYPE)
    throw badParameter("client_assertion_type", `must be ${ASSERTION_TYPE}`);
  const { header, payload } = decode(token);
  const { data: claims, error } = Claims.safeParse(payload);
  if (error) throw refuse(describeProblems(error, "body"));
  if (!CLIENT_SIGNING_ALGORITHMS.includes(header.alg ?? ""))
    throw refuse(`alg must be one of ${CLIENT_SIGNING_ALGORITHMS.join(", ")}`);
  return { token, header, claims, jti: claims.jti, expiresAt: claims.exp * SECOND };
}

export function findAssertionFault(
  { settings }: Services,
  { claims }: Assertion,
  path: string,
): string | undefined {
  const { publicUrl } = settings;
  const seconds = now() / SECOND;
  if (claims.iss !== claims.sub) return "client_assertion: iss and sub must both be the client_id";
  if (
    ![claims.aud]
      .flat()
      .some((audience) => [publicUrl, `${publicUrl}/token`, publicUrl + path].includes(audience))
  ) {
    return `client_assertion: aud must be ${publicUrl} or ${publicUrl}/token`;
  }
  if (claims.exp <= seconds) return "client_assertion: exp has passed";
  if (Math.max(claims.iat ?? 0, claims.nbf ?? 0) > seconds + CLOCK_SKEW_SECONDS) {
    return `client_assertion: iat or nbf is more than ${CLOCK_SKEW_SECONDS} seconds ahead`;
  }
  if (
    claims.exp - (claims.iat ?? seconds + CLOCK_SKEW_SECONDS) >
    CLIENT_ASSERTION_LIFETIME_SECONDS
  ) {
    return `client_assertion: exp must be within ${CLIENT_ASSERTION_LIFETIME_SECONDS} seconds of iat`;
  }
  return undefined;
}

/** The keys are the registration's `jwks` or `jwksUri`, or else the application's client-auth key. */
export async function isSignedBy(
  services: Services,
  { application, registration }: Client,
  { token, header }: Assertion,
) {
  const { jwks, jwksUri } = registration;
  const keySet = jwksUri ? await remoteKeySet(services, jwksUri, header.kid) : jwks;
  try {
    if (keySet) return await isSignedByOneOf(keySet, token);
    const key =
      header.alg === "PS256"
        ? await importSPKI(application.clientAuthPem.trim(), "PS256")
        : application.clientAuthKey;
    return Boolean(key && (await compactVerify(token, key, { algorithms: ["RS256", "PS256"] })));
  } catch {
    return false;
  }
}

const resolverOf = memoize((keySet: JSONWebKeySet) => createLocalJWKSet(keySet));

async function isSignedByOneOf(keySet: JSONWebKeySet, token: string): Promise<boolean> {
  const options = { algorithms: CLIENT_SIGNING_ALGORITHMS };
  try {
    return Boolean(await compactVerify(token, resolverOf(keySet), options));
  } catch (error) {
    if (!(error instanceof errors.JWKSMultipleMatchingKeys)) throw error;
    for await (const key of error) {
      if (await compactVerify(token, key, options).catch(() => false)) return true;
    }
    return false;
  }
}

function decode(token: string) {
  try {
    return { header: decodeProtectedHeader(token), payload: decodeJwt(token) };
  } catch {
    throw refuse("is not a signed JWT");
  }
}

function refuse(fault: string): Refusal {
  return new Refusal("ClientAuthInvalid", { detail: `client_assertion: ${fault}` });
}
