import * as z from "zod";
import type { Application } from "../../directory/applications/application.ts";
import { findByClientId } from "../../directory/applications/find-application.ts";
import { now, toSeconds } from "../../lib/clock.ts";
import type { Services } from "../../platform/services.ts";
import { Detail } from "../../rules/authorization-details.ts";
import { Confirmation } from "../../rules/confirmation.ts";
import type { Access } from "../../rules/scopes.ts";
import { Actor, openLineage } from "./lineage.ts";
import { isOpaqueToken, openOpaqueToken } from "./opaque-token.ts";
import { verifyPlatformJwt } from "./platform-jwt.ts";
import { readTokenId } from "./token-id.ts";
import { type SessionToken, type VerifiedToken, verifyToken } from "./verify-token.ts";

/** The claims of RFC 9068, which an opaque token holds too. `gid` is Postern's own. */
const Claims = z.object({
  sub: z.string(),
  aud: z.string(),
  client_id: z.string(),
  scope: z.string(),
  iat: z.number(),
  exp: z.number(),
  jti: z.string(),
  gid: z.string(),
  authorization_details: z.array(Detail).optional(),
  cnf: Confirmation.optional(),
  act: Actor.optional(),
});

interface TokenWithoutFamily
  extends Pick<
    VerifiedToken,
    "application" | "subject" | "cnf" | "issuedAt" | "expiresAt" | "isExpired"
  > {
  readonly access: Access;
}

/** An application's token for itself, from the client-credentials grant. */
export interface MachineToken extends TokenWithoutFamily {
  readonly kind: "machine";
  readonly jti: string;
}

/** An application's token for a person, which it got in exchange for a token of another session. */
export interface ExchangedToken extends TokenWithoutFamily {
  readonly kind: "exchanged";
  readonly act: Actor;
  readonly origin: SessionToken;
}

export type AnyToken = VerifiedToken | MachineToken | ExchangedToken;

/** Every application's id begins with this, and no family's does. */
const MACHINE_GRANT_PREFIX = "app_";

/**
 * The `gid` that a machine token must carry. It names the application's id and the epoch, so the
 * token dies with a new epoch or a reused anchor.
 */
export function machineGrantId({ id, epoch }: Application): string {
  return `${id}.${epoch}`;
}

/** Reads an access token in any format, if Postern issued it. */
export async function readAccessToken(
  services: Services,
  token: string,
): Promise<AnyToken | undefined> {
  const isOpaque = isOpaqueToken(token);
  const found = isOpaque
    ? await openOpaqueToken(services, token)
    : await verifyPlatformJwt(services, token, "at+jwt");
  const claims = Claims.safeParse(found).data;
  if (!claims) return verifyToken(services, token, "Access");
  const application = await findByClientId(services, claims.client_id, { allowStale: true });
  if (!application) return undefined;

  const common = {
    application,
    subject: claims.sub,
    access: {
      scopes: claims.scope.split(" ").filter(Boolean),
      resource: claims.aud === claims.client_id ? undefined : claims.aud,
      details: claims.authorization_details,
    },
    cnf: claims.cnf,
    issuedAt: claims.iat,
    expiresAt: claims.exp,
    isExpired: toSeconds(now()) >= claims.exp,
  };
  if (claims.act) {
    const origin = await openLineage(services, application, claims);
    return origin && { ...common, kind: "exchanged", act: claims.act, origin };
  }
  // A person's imported subject can equal a client id, so the `gid` tells whose token this is.
  if (claims.sub === claims.client_id && claims.gid.startsWith(MACHINE_GRANT_PREFIX)) {
    return claims.gid === machineGrantId(application)
      ? { ...common, kind: "machine", jti: claims.jti }
      : undefined;
  }
  return {
    ...common,
    kind: isOpaque ? "opaque" : "access",
    ...readTokenId(claims.gid),
    // The signature cannot be the fingerprint, since anyone can turn an ES256 signature into
    // another valid one.
    fingerprint: claims.jti,
  };
}

/** The token as a ledger knows it. */
export function inLedger(token: VerifiedToken | ExchangedToken): SessionToken {
  return token.kind === "exchanged" ? token.origin : token;
}
