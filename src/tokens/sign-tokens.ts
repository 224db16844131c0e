import { CompactSign } from "jose";
import type { Application } from "../applications/application.ts";
import type { Issued } from "../durable-objects/session-ledger.ts";
import { now, toSeconds } from "../lib/clock.ts";
import type { ClaimsView } from "../rules/claims.ts";
import type { Settings } from "../settings.ts";

const encoder = new TextEncoder();

export interface Session {
  readonly application: Application;
  readonly subject: string;
  readonly familyId: string;
}

export interface TokenPair {
  readonly accessToken: string;
  readonly refreshToken: string;
  readonly claims: ClaimsView;
}

/**
 * Signs a pair in the Connect format, which has the standard claims in the header. RS256 is
 * deterministic, so one generation's refresh token comes out the same each time.
 */
export async function signTokens(
  { tokenIssuer }: Settings,
  { application, subject, familyId }: Session,
  { generation, issuedAt, lifetimes, claims }: Issued,
): Promise<TokenPair> {
  const { kid, key } = application.keys.signing;
  const sign = (header: object, body: object) =>
    new CompactSign(encoder.encode(JSON.stringify(body)))
      .setProtectedHeader({
        alg: "RS256",
        typ: "JWT",
        kid,
        iss: tokenIssuer,
        aud: application.anchor,
        ...header,
      })
      .sign(key);
  const period = (start: number, ttl: number) => ({
    iat: toSeconds(start),
    exp: toSeconds(start) + ttl,
  });

  const tokenId = `${familyId}.${generation}`;
  const { firstName, lastName, email } = claims.values;
  const [accessToken, refreshToken] = await Promise.all([
    sign(
      { kty: "Access", sub: tokenId, ...period(now(), lifetimes.accessTokenTtlSeconds) },
      { subject, firstName, lastName, emailAddress: email },
    ),
    sign(
      { kty: "Refresh", jti: tokenId, ...period(issuedAt, lifetimes.refreshTokenTtlSeconds) },
      { subject },
    ),
  ]);
  return { accessToken, refreshToken, claims: claims.view };
}
