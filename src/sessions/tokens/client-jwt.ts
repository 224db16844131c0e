import { compactVerify, decodeJwt } from "jose";
import * as z from "zod";
import type { Application } from "../../directory/applications/application.ts";
import {
  findApplication,
  rereadApplication,
} from "../../directory/applications/find-application.ts";
import { now, SECOND } from "../../lib/clock.ts";
import { hashSecret, sha256 } from "../../lib/digest.ts";
import { describeProblems } from "../../lib/schema-problems.ts";
import type { Services } from "../../platform/services.ts";
import { Refusal } from "../../rules/errors.ts";
import {
  CLIENT_JWT_LIFETIME_SECONDS,
  CLOCK_SKEW_SECONDS,
  MAX_TOKEN_LENGTH,
} from "../../rules/limits.ts";
import { MendableRefusal, type MismatchFacts } from "../../rules/mendable.ts";
import { isAhead } from "./clock-skew.ts";
import { spendOnce } from "./replay.ts";

const SCHEME = /^SudomimusClientJWT +(\S+)$/i;

const Claims = z.object({
  iss: z.string(),
  aud: z.union([z.string(), z.array(z.string())]),
  iat: z.number(),
  exp: z.number(),
  nbf: z.number().optional(),
  jti: z.string().min(1),
  body_sha256: z.string(),
});

type Claims = z.infer<typeof Claims>;

export interface SignedRequest {
  readonly authorization: string | undefined;
  /** The body's bytes as they were sent. */
  readonly body: Uint8Array;
}

interface Expectation {
  readonly audiences: readonly string[];
  /** The anchor that the body names, if it names one. */
  readonly anchor?: string;
}

/** An application that signed a request. Its `jti` is still to be spent. */
export interface Client {
  readonly application: Application;
  readonly jti: string;
  readonly expiresAt: number;
}

export async function authenticateClient(
  services: Services,
  request: SignedRequest,
  expected: Expectation,
): Promise<Client> {
  const refuse = (detail: string, facts?: MismatchFacts & { application: Application }) => {
    const application = facts?.application;
    services.audit.record("client_authn.failure", { application, details: { detail } });
    return facts
      ? new MendableRefusal("ClientAuthInvalid", { ...facts, detail })
      : new Refusal("ClientAuthInvalid", { detail });
  };

  const token = SCHEME.exec(request.authorization ?? "")?.[1];
  if (!token) throw new Refusal("ClientAuthMissing");
  if (token.length > MAX_TOKEN_LENGTH) {
    const detail = `Authorization: a token has at most ${MAX_TOKEN_LENGTH} characters`;
    throw new Refusal("InvalidParameter", { detail });
  }
  const parsed = Claims.safeParse(decodeUnverified(token));
  if (!parsed.success) throw refuse(describeProblems(parsed.error, "the JWT's body"));
  const claims = parsed.data;

  const { application, isSigner } = await findIssuer(services, token, claims.iss);
  if (!application || !isSigner)
    throw refuse(
      "the client-auth key of `iss` did not sign the JWT with RS256",
      application && { application, mismatch: "clientKey" },
    );
  const fault = findFault(claims, expected, (await sha256(request.body)).toBase64());
  if (fault) throw refuse(fault, { application, mismatch: "clientJwt", note: fault });
  return { application, jti: claims.jti, expiresAt: claims.exp * SECOND };
}

/** Spends a client JWT's `jti`. Call this last, when nothing else can refuse the request. */
export async function spendClientJwt(services: Services, { application, jti, expiresAt }: Client) {
  if (await spendOnce(services, { applicationId: application.id, value: `jti ${jti}` }, expiresAt))
    return;
  services.audit.record("client_authn.replay_detected", {
    application,
    details: { jtiHash: await hashSecret(jti) },
  });
  throw new Refusal("ClientAuthReplayed");
}

function findFault(claims: Claims, { audiences, anchor }: Expectation, bodyHash: string) {
  const seconds = now() / SECOND;
  if (anchor !== undefined && claims.iss !== anchor) return "iss: must equal applicationAnchor";
  if (![claims.aud].flat().some((audience) => audiences.includes(audience))) {
    return `aud: must be ${audiences.join(" or ")}`;
  }
  if (claims.exp <= claims.iat || claims.exp - claims.iat > CLIENT_JWT_LIFETIME_SECONDS) {
    return `exp: must be after iat, by at most ${CLIENT_JWT_LIFETIME_SECONDS} seconds`;
  }
  if (isAhead(claims, seconds)) {
    return `iat or nbf: is more than ${CLOCK_SKEW_SECONDS} seconds ahead`;
  }
  if (claims.exp <= seconds) return "exp: has passed";
  if (claims.body_sha256 !== bodyHash) {
    return "body_sha256: must be the standard base64 of the SHA-256 of the body's bytes";
  }
  return undefined;
}

/**
 * Finds the application that a JWT names, and whether it signed the JWT. A failed signature causes a
 * new read, since its key may be newer than the cache.
 */
async function findIssuer(services: Services, token: string, anchor: string) {
  const hasSigned = async (application: Application | undefined) =>
    application?.clientAuthKey !== undefined &&
    compactVerify(token, application.clientAuthKey, { algorithms: ["RS256"] }).then(
      () => true,
      () => false,
    );
  const cached = await findApplication(services, anchor);
  const isSigner = await hasSigned(cached);
  if (!cached || isSigner) return { application: cached, isSigner };
  const current = await rereadApplication(services, anchor);
  return { application: current, isSigner: current !== cached && (await hasSigned(current)) };
}

function decodeUnverified(token: string): unknown {
  try {
    return decodeJwt(token);
  } catch {
    return undefined;
  }
}
