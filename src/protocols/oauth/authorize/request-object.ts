import * as z from "zod";
import { now, SECOND } from "../../../lib/clock.ts";
import { describeProblems } from "../../../lib/schema-problems.ts";
import type { Services } from "../../../platform/services.ts";
import { Refusal } from "../../../rules/errors.ts";
import {
  CLOCK_SKEW_SECONDS,
  MAX_REQUEST_OBJECT_LENGTH,
  REQUEST_OBJECT_LIFETIME_SECONDS,
} from "../../../rules/limits.ts";
import { clientAlgorithms } from "../../../rules/oidc-client.ts";
import { isAhead } from "../../../sessions/tokens/clock-skew.ts";
import { spendOnce } from "../../../sessions/tokens/replay.ts";
import {
  type ClientJwt,
  decodeClientJwt,
  isSignedBy,
  REQUEST_OBJECT_TYPE,
} from "../authentication/client-signature.ts";
import type { Client } from "../client.ts";
import { Parameters } from "../parameters.ts";

// RFC 9101. Only the parameters inside the object count (§6.3).

const Claims = z.looseObject({
  iss: z.string(),
  aud: z.union([z.string(), z.array(z.string())]),
  client_id: z.string().optional(),
  exp: z.number(),
  nbf: z.number().optional(),
  iat: z.number().optional(),
  jti: z.string().optional(),
  sub: z.never("must be left out, or it could pass for a client assertion").optional(),
  request: z.never("cannot be nested").optional(),
  request_uri: z.never("cannot be nested").optional(),
});

type Claims = z.infer<typeof Claims>;

export interface RequestObject {
  readonly parameters: Parameters;
  readonly jti: string | undefined;
  readonly expiresAt: number;
}

/** Verifies the request object in the `request` parameter, if there is one. Nothing is spent. */
export async function readRequestObject(
  services: Services,
  client: Client,
  given: Parameters,
): Promise<RequestObject | undefined> {
  const token = given.optional("request", MAX_REQUEST_OBJECT_LENGTH);
  if (token === undefined) return undefined;
  const jwt = decodeClientJwt(token);
  if (!jwt) throw refuse("is not a signed JWT");
  if (jwt.header.alg === "none") throw new Refusal("RequestObjectUnsupported");
  const { data: claims, error } = Claims.safeParse(jwt.payload);
  if (error) throw refuse(describeProblems(error, "body"));
  const fault = findHeaderFault(client, jwt) ?? findFault(services, client, claims);
  if (fault) throw refuse(fault);
  if (!(await isSignedBy(services, client, jwt)))
    throw refuse("none of the client's keys signed it: see jwks and jwksUri of its OIDC rule");
  return { parameters: toParameters(claims), jti: claims.jti, expiresAt: claims.exp * SECOND };
}

/** Spends a request object's `jti`, if it has one, so that the object starts only one sign-in. */
export async function spendRequestObject(
  services: Services,
  { application }: Client,
  { jti, expiresAt }: RequestObject,
) {
  if (
    !jti ||
    (await spendOnce(
      services,
      { applicationId: application.id, value: `request ${jti}` },
      expiresAt,
    ))
  )
    return;
  const refusal = refuse("this jti has been used");
  services.audit.record("jar.rejected", { application, details: { detail: refusal.message } });
  throw refusal;
}

function findHeaderFault(
  { registration }: Client,
  { header: { alg = "", typ = "JWT" } }: ClientJwt,
) {
  const algorithms = clientAlgorithms(registration);
  if (!algorithms.includes(alg)) return `alg must be one of ${algorithms.join(", ")}`;
  const isTyped = ["jwt", REQUEST_OBJECT_TYPE].includes(String(typ).toLowerCase());
  return isTyped ? undefined : `typ must be ${REQUEST_OBJECT_TYPE}`;
}

function findFault(
  { settings }: Services,
  { application: { clientId }, registration }: Client,
  claims: Claims,
) {
  const seconds = now() / SECOND;
  if (claims.iss !== clientId || (claims.client_id ?? clientId) !== clientId)
    return "iss and client_id must be the client's id";
  if (![claims.aud].flat().includes(settings.publicUrl)) return `aud must be ${settings.publicUrl}`;
  if (registration.profile && claims.nbf === undefined)
    return "nbf is required by the client's profile";
  if (claims.exp <= seconds) return "exp has passed";
  if (isAhead(claims, seconds))
    return `iat or nbf is more than ${CLOCK_SKEW_SECONDS} seconds ahead`;
  const start = claims.nbf ?? claims.iat ?? seconds + CLOCK_SKEW_SECONDS;
  if (claims.exp - start > REQUEST_OBJECT_LIFETIME_SECONDS)
    return `exp must be within ${REQUEST_OBJECT_LIFETIME_SECONDS} seconds of nbf or iat`;
  return undefined;
}

/**
 * Turns a request object's claims into parameters as a form would send them: `claims` as JSON text,
 * and a list of resources as a repeated parameter.
 */
function toParameters(claims: Claims): Parameters {
  const pairs = Object.entries(claims).flatMap(([name, value]) => {
    const values: unknown[] = name === "resource" && Array.isArray(value) ? value : [value];
    return values
      .filter((each) => each !== null)
      .map((each): [string, string] => [
        name,
        typeof each === "string" ? each : JSON.stringify(each),
      ]);
  });
  return new Parameters(new URLSearchParams(pairs));
}

function refuse(fault: string): Refusal {
  return new Refusal("RequestObjectInvalid", { detail: `request: ${fault}` });
}
