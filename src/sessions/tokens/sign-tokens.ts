import { CompactSign } from "jose";
import type { Application } from "../../directory/applications/application.ts";
import type { Issued } from "../../durable-objects/session-ledger.ts";
import { now, toSeconds } from "../../lib/clock.ts";
import type { Settings } from "../../platform/settings.ts";
import { CLAIM_TABLE, CLAIMS, type ClaimsView, type ClaimValues } from "../../rules/claims.ts";
import type { Confirmation } from "../../rules/confirmation.ts";
import {
  type DirectoryFacts,
  type DirectoryPolicy,
  directoryClaims,
  usesDirectory,
} from "../../rules/directory-claims.ts";
import { transientFault } from "../../rules/errors.ts";
import { type ResourcePolicy, readsDirectory } from "../../rules/resource-policy.ts";
import type { Access } from "../../rules/scopes.ts";
import { signWithinLimit } from "./fit-claims.ts";
import { tokenId } from "./token-id.ts";

// The Connect format, which has the standard claims in the header.

const encoder = new TextEncoder();

export interface Session {
  readonly application: Application;
  readonly subject: string;
  readonly familyId: string;
}

/** Turns one generation of a session into a protocol's response. It must touch no storage. */
export type Signer<Tokens> = (session: Session, issued: Issued) => Promise<Tokens>;

export interface TokenPair {
  readonly accessToken: string;
  readonly refreshToken: string;
  readonly claims: ClaimsView;
}

export function connectSigner(settings: Settings): Signer<TokenPair> {
  return async (session, issued) => {
    const [accessToken, refreshToken] = await Promise.all([
      signAccessToken(settings, session, issued),
      signRefreshToken(settings, session, issued),
    ]);
    return { accessToken, refreshToken, claims: issued.claims.view };
  };
}

export function signAccessToken(
  settings: Settings,
  session: Session,
  issued: Issued,
  { access, cnf }: { access?: Access; cnf?: Confirmation | undefined } = {},
): Promise<string> {
  const { generation, assurance, claims } = issued;
  const header = {
    kty: "Access",
    sub: tokenId(session.familyId, generation),
    ...accessPeriod(issued),
    ...assurance,
    ...accessClaims(access),
    cnf,
  };
  const facts = directoryIn(issued, session.application);
  const endpoint = `${settings.publicUrl}${access ? "/userinfo" : "/introspect"}`;
  return signWithinLimit(directoryClaims(session.application, facts), endpoint, (directory) =>
    sign(settings, session, header, { ...directory, ...connectClaims(claims.values) }),
  );
}

/**
 * During a deployment, a ledger that still runs an older release says nothing of groups, attributes or
 * a username. A token that depends on them then waits for the client's next try.
 */
export function directoryIn(
  { directory }: Issued,
  application: DirectoryPolicy,
  resource?: ResourcePolicy,
): DirectoryFacts {
  const isNeeded = () =>
    usesDirectory(application) ||
    application.claims.username !== "OFF" ||
    (resource && readsDirectory(resource));
  if (!directory && isNeeded()) throw transientFault();
  return directory ?? { permissions: [] };
}

function connectClaims(values: ClaimValues) {
  return Object.fromEntries(CLAIMS.map((claim) => [CLAIM_TABLE[claim].connectName, values[claim]]));
}

/** RS256 is deterministic, so one generation's refresh token comes out the same each time. */
export function signRefreshToken(
  settings: Settings,
  session: Session,
  { generation, issuedAt, lifetimes, endsAt, grant }: Issued,
  cnf?: Confirmation,
): Promise<string> {
  const header = {
    kty: "Refresh",
    jti: tokenId(session.familyId, generation),
    ...period(issuedAt, lifetimes.refreshTokenTtlSeconds, endsAt),
    ...accessClaims(grant),
    cnf,
  };
  return sign(settings, session, header, {});
}

function sign(
  { tokenIssuer }: Settings,
  { application, subject }: Session,
  header: object,
  body: object,
): Promise<string> {
  const { kid, key } = application.keys.signing;
  return new CompactSign(encoder.encode(JSON.stringify({ subject, ...body })))
    .setProtectedHeader({
      alg: "RS256",
      typ: "JWT",
      kid,
      iss: tokenIssuer,
      aud: application.anchor,
      ...header,
    })
    .sign(key);
}

/** The `iat` and `exp` of an access token that is signed now. */
export function accessPeriod({ lifetimes, endsAt }: Issued) {
  return period(now(), lifetimes.accessTokenTtlSeconds, endsAt);
}

/** A token lasts for its lifetime, or until its session ends if that is sooner. */
function period(start: number, ttl: number, endsAt = Number.POSITIVE_INFINITY) {
  const exp = Math.min(toSeconds(start) + ttl, toSeconds(endsAt));
  return { iat: Math.min(toSeconds(start), exp), exp };
}

/** The claims that only a token from OpenID Connect has. */
function accessClaims(access: Access | undefined) {
  return (
    access && {
      scope: access.scopes.join(" "),
      resource: access.resource,
      authorization_details: access.details,
    }
  );
}
