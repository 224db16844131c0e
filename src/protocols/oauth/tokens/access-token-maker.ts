import type { JWTPayload } from "jose";
import { randomId } from "../../../lib/ids.ts";
import type { Services } from "../../../platform/services.ts";
import type { Access } from "../../../rules/scopes.ts";
import { signWithinLimit } from "../../../sessions/tokens/fit-claims.ts";
import { opaqueTokenSealer } from "../../../sessions/tokens/opaque-token.ts";
import { platformSigner } from "../../../sessions/tokens/platform-jwt.ts";
import type { Client } from "../client.ts";
import type { PersonClaims } from "./access-token-claims.ts";

/**
 * Returns a function that makes a client's access tokens, with the claims of RFC 9068. The key is
 * fetched first, so that a fault comes before the grant is spent.
 */
export async function accessTokenMaker(
  services: Services,
  { application, registration, sender }: Client,
  { access, format }: { access: Access; format: "jwt" | "opaque" },
) {
  // An API verifies access tokens, so the client's choice of algorithm counts only under a profile.
  const algorithm = registration.profile && registration.signingAlgorithm;
  const make =
    format === "opaque"
      ? await opaqueTokenSealer(services)
      : (await platformSigner(services, algorithm)).bind(undefined, "at+jwt");
  const common = {
    aud: access.resource ?? application.clientId,
    client_id: application.clientId,
    scope: access.scopes.join(" "),
    authorization_details: access.details,
    cnf: sender,
  };
  const endpoint = `${services.settings.publicUrl}${access.resource ? "/token/introspect" : "/userinfo"}`;
  return (
    claims: JWTPayload & { sub: string; gid: string },
    ttlSeconds: number,
    person?: PersonClaims,
  ) => {
    const payload = { ...common, jti: randomId(), ...claims };
    // An opaque token is read only by introspection, which looks the person up afresh.
    if (!person || format === "opaque") return make(payload, ttlSeconds);
    return signWithinLimit({ ...person.directory, own: person.own }, endpoint, (about) =>
      make({ ...about, ...payload }, ttlSeconds),
    );
  };
}
