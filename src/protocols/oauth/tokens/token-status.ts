import type { Family } from "../../../durable-objects/family.ts";
import type { Services } from "../../../platform/services.ts";
import { resolveClaims } from "../../../rules/claims.ts";
import { tokenTypeOf } from "../../../rules/confirmation.ts";
import { directoryClaims, directoryFactsOf, flatClaims } from "../../../rules/directory-claims.ts";
import { Refusal } from "../../../rules/errors.ts";
import { policyWithin } from "../../../rules/scopes.ts";
import { type LiveStanding, realValues } from "../../../rules/standing.ts";
import { endFamily, revokeAccessToken } from "../../../sessions/control-sessions.ts";
import { inspectSession } from "../../../sessions/inspect-session.ts";
import { type AnyToken, readAccessToken } from "../../../sessions/tokens/access-token.ts";
import { verifyToken } from "../../../sessions/tokens/verify-token.ts";
import { ensureHolder, type PresentedToken } from "../binding/sender.ts";
import type { Client } from "../client.ts";
import { standardClaims } from "../id-token.ts";
import { isMachineTokenLive, revokeMachineToken } from "../machine-tokens.ts";
import { describeReason } from "../oauth-errors.ts";
import { accessTokenClaims } from "./access-token-claims.ts";
import { isPartyTo, judgePersonalToken, remainingTokenAccess } from "./live-token.ts";

// Userinfo, introspection and revocation. Each makes one call to a Durable Object, and only the
// introspection of an exchanged token also reads D1.

const INACTIVE = { active: false } as const;

/** OpenID Connect Core §5.3. */
export async function userInfo(services: Services, presented: PresentedToken) {
  const token = await readAccessToken(services, presented.accessToken);
  if (!token?.access) throw invalidToken("The access token is not one that /token issued");
  if (token.isExpired) throw invalidToken("The access token has expired");
  await ensureHolder(services, presented, token);
  if (
    token.kind === "machine" ||
    token.kind === "exchanged" ||
    !token.access.scopes.includes("openid")
  )
    throw new Refusal("ScopeInsufficient", { detail: "The access token lacks openid" });
  const remaining = remainingTokenAccess(token);
  if (!remaining) throw invalidToken("The application can no longer be given this token");
  // The resource's organization holds the token too, and the person shared no claims with it.
  if (remaining.resource && remaining.resource.organization !== token.application.organization) {
    throw invalidToken(
      "The access token is for another organization's resource: read the ID token instead",
    );
  }
  const session = await inspectSession(services, token);
  if (session.status !== "active")
    throw invalidToken(
      session.reason ? describeReason(session.reason) : "The access token was revoked",
    );

  const { standing, family } = session;
  const claims = ownClaims(token, { standing, family, scopes: remaining.scopes });
  if (!claims.allowed) throw invalidToken(describeReason(claims.reason));
  const directory = directoryClaims(token.application, directoryFactsOf(standing, family.email));
  return {
    client: remaining.client,
    claims: { sub: token.subject, ...flatClaims(directory), ...standardClaims(claims.values) },
  };
}

/** The person's own claims, as far as a token's scopes reach. */
function ownClaims(
  { application }: AnyToken,
  {
    standing,
    family,
    scopes,
  }: { standing: LiveStanding; family: Family; scopes: readonly string[] },
) {
  const policy = policyWithin(application.claims, { scopes });
  return resolveClaims(policy, { ...standing, real: realValues(standing, family.email) });
}

/**
 * RFC 7662. A token that the caller is no party to is reported as inactive, just as a forgery is.
 */
export async function introspectToken(services: Services, caller: Client, text: string) {
  const token = await readAnyToken(services, text);
  if (!token?.access || token.isExpired || !isPartyTo(caller, token)) return INACTIVE;
  const { application, access } = token;
  const description = {
    active: true,
    iss: services.settings.publicUrl,
    client_id: application.clientId,
    sub: token.subject,
    aud: access.resource ?? application.clientId,
    scope: access.scopes.join(" "),
    token_type: token.kind === "refresh" ? undefined : tokenTypeOf(token.cnf),
    authorization_details: access.details,
    cnf: token.cnf,
    iat: token.issuedAt,
    exp: token.expiresAt,
  };
  if (token.kind === "machine")
    return (await isMachineTokenLive(services, token)) ? description : INACTIVE;
  const live = await judgePersonalToken(services, token);
  if (!live) return INACTIVE;
  const act = token.kind === "exchanged" ? token.act : undefined;
  const claims = ownClaims(token, live);
  const values = claims.allowed ? claims.values : {};
  const { directory, own } = accessTokenClaims(application, live.use, { ...live, values });
  return {
    ...flatClaims(directory),
    ...own,
    ...description,
    act,
    scope: live.scopes.join(" "),
    ...live.family.assurance,
  };
}

/** RFC 7009. A refresh token takes its whole family with it, and an access token only itself. */
export async function revokeToken(
  services: Services,
  { application }: Client,
  text: string,
): Promise<void> {
  const token = await readAnyToken(services, text);
  if (token?.application.id !== application.id) return;
  try {
    const isRevokedNow =
      token.kind === "machine"
        ? await revokeMachineToken(services, token)
        : await (token.kind === "refresh"
            ? endFamily(services, token, "logout")
            : revokeAccessToken(services, token));
    if (isRevokedNow)
      services.audit.record("token.revoked", {
        application,
        details: { kind: token.kind, count: 1 },
      });
  } catch (error) {
    services.audit.record("token.revoke_failed", { application, details: { kind: token.kind } });
    throw error;
  }
}

async function readAnyToken(services: Services, text: string) {
  return (await readAccessToken(services, text)) ?? verifyToken(services, text, "Refresh");
}

function invalidToken(detail: string): Refusal {
  return new Refusal("AccessTokenInvalid", { detail });
}
