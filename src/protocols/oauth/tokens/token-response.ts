import { resourceUseOf } from "../../../directory/applications/resources/resource.ts";
import type { Issued } from "../../../durable-objects/session-ledger.ts";
import type { Services } from "../../../platform/services.ts";
import { tokenTypeOf } from "../../../rules/confirmation.ts";
import { directoryClaims } from "../../../rules/directory-claims.ts";
import { ID_TOKEN_TTL_SECONDS } from "../../../rules/limits.ts";
import { type ResourceUse, scopesOfMember } from "../../../rules/resource-policy.ts";
import { type Access, missingPermissions } from "../../../rules/scopes.ts";
import { signWithinLimit } from "../../../sessions/tokens/fit-claims.ts";
import { platformSigner } from "../../../sessions/tokens/platform-jwt.ts";
import {
  accessPeriod,
  directoryIn,
  type Signer,
  signAccessToken,
  signRefreshToken,
} from "../../../sessions/tokens/sign-tokens.ts";
import { tokenId } from "../../../sessions/tokens/token-id.ts";
import { spendProof } from "../binding/dpop.ts";
import type { Client } from "../client.ts";
import { accessTokenHash, standardClaims } from "../id-token.ts";
import { requireResource } from "../requested-access.ts";
import { accessTokenClaims } from "./access-token-claims.ts";
import { accessTokenMaker } from "./access-token-maker.ts";

/** RFC 6749 §5.1. */
export interface TokenResponse {
  readonly access_token: string;
  readonly token_type: "Bearer" | "DPoP";
  readonly expires_in: number;
  readonly scope: string;
  readonly authorization_details?: Access["details"];
  readonly grant_id?: string | undefined;
  readonly issued_token_type?: string;
  readonly id_token?: string | undefined;
  readonly refresh_token?: string | undefined;
}

/**
 * Returns the signer of a person's tokens for a client. Call this once the grant has been
 * validated. Every key is fetched here, before the grant is spent, so that a fault cannot fall
 * between spending a grant and answering it.
 */
export async function oidcSigner(
  services: Services,
  client: Client,
  { access, nonce }: { access: Access; nonce?: string | undefined },
): Promise<Signer<TokenResponse>> {
  const { settings } = services;
  const format = access.resource
    ? requireResource(client, access.resource).accessTokenFormat
    : client.registration.accessTokenFormat;
  const signJwt = await platformSigner(services, client.registration.signingAlgorithm);
  const make =
    format && format !== "connect"
      ? await accessTokenMaker(services, client, { access, format })
      : undefined;
  const use = resourceUseOf(client.application, access);
  if (client.unspentProof) await spendProof(services, client.application, client.unspentProof);
  const { sender: cnf, registration } = client;
  // RFC 9449 §5: a confidential client's refresh token is already bound by client authentication.
  const refreshCnf = registration.tokenEndpointAuthMethod === "none" ? cnf : undefined;

  return async (session, issued) => {
    const { application, subject: sub, familyId } = session;
    const { grant, generation, assurance, claims } = issued;
    const { iat, exp } = accessPeriod(issued);
    const ttl = exp - iat;
    const gid = tokenId(familyId, generation);

    const facts = directoryIn(issued, application, use?.resource);
    const scope = scopesToIssue(access, use, issued).join(" ");

    const accessToken = () =>
      make
        ? make(
            { sub, gid, iat, exp, scope, ...(format === "jwt" && assurance) },
            ttl,
            accessTokenClaims(application, use, { facts, values: claims.values }),
          )
        : signAccessToken(settings, session, issued, { access, cnf });
    const isOffline = grant?.scopes.includes("offline_access");
    const [access_token, refresh_token] = await Promise.all([
      accessToken(),
      isOffline ? signRefreshToken(settings, session, issued, refreshCnf) : undefined,
    ]);

    const idToken = async () => {
      const about = {
        sub,
        aud: application.clientId,
        sid: grant?.sid,
        nonce,
        at_hash: await accessTokenHash(access_token),
      };
      const idTtl = Math.min(ttl, ID_TOKEN_TTL_SECONDS);
      const own = {
        ...about,
        iat,
        exp: iat + idTtl,
        ...assurance,
        ...standardClaims(claims.values),
      };
      return signWithinLimit(
        directoryClaims(application, facts),
        `${settings.publicUrl}/userinfo`,
        (directory) => signJwt("JWT", { ...directory, ...own }, idTtl),
      );
    };
    const id_token = access.scopes.includes("openid") ? await idToken() : undefined;
    return {
      access_token,
      token_type: tokenTypeOf(cnf),
      expires_in: ttl,
      scope,
      authorization_details: access.details,
      grant_id: grant?.id,
      id_token,
      refresh_token,
    };
  };
}

/**
 * A session can hold a scope that its person was never asked for, because they were in none of its
 * groups. Such a scope is not issued until they have agreed to it.
 */
function scopesToIssue(access: Access, use: ResourceUse | undefined, { directory }: Issued) {
  if (!use || !directory) return access.scopes;
  const unasked = missingPermissions(access, directory.permissions).map(({ scope }) => scope);
  return scopesOfMember(use, directory, access.scopes).filter((scope) => !unasked.includes(scope));
}
