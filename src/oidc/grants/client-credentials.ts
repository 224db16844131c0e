import { currentPlatformKeys } from "../../keys/platform-keys.ts";
import { randomId } from "../../lib/ids.ts";
import { tokenTypeOf } from "../../rules/confirmation.ts";
import { foldLifetimes } from "../../rules/lifetimes.ts";
import { type Access, isIdentityScope, MANAGEMENT_SCOPE } from "../../rules/scopes.ts";
import type { Services } from "../../services.ts";
import { machineGrantId } from "../../tokens/access-token.ts";
import { platformSigner } from "../../tokens/platform-jwt.ts";
import type { Client } from "../client.ts";
import { managementAudience } from "../machine-tokens.ts";
import type { Parameters } from "../parameters.ts";
import {
  badScope,
  defaultScopes,
  ensureScopesAllowed,
  onlyResource,
  readResourceIdentifier,
  readScopes,
  requireResource,
} from "../requested-access.ts";
import type { Grant } from "./grant.ts";

/** RFC 6749 §4.4. Takes `resource` or `audience`, and `scope`. */
export const clientCredentials: Grant = async (services, client, parameters) => {
  const { application } = client;
  const { anchor } = application;
  const { scopes, resource } = readMachineAccess(services, client, parameters);
  const scope = scopes.join(" ");
  const rules = application.returnRules.filter(({ returnMethod }) => returnMethod === "OIDC");
  const ttl = foldLifetimes(rules).accessTokenTtlSeconds;

  const jti = randomId();
  const claims = {
    sub: anchor,
    client_id: anchor,
    aud: resource,
    scope,
    jti,
    gid: machineGrantId(application),
    cnf: client.sender,
  };
  const organization = scope === MANAGEMENT_SCOPE ? { org_id: application.organization } : {};
  const access_token = await platformSigner(services, await currentPlatformKeys(services))(
    "at+jwt",
    { ...claims, ...organization },
    ttl,
  );
  services.audit.record("token.issued", {
    application,
    details: { grantType: "client_credentials", jti, scope },
  });
  return { access_token, token_type: tokenTypeOf(client.sender), expires_in: ttl, scope };
};

function readMachineAccess({ settings }: Services, client: Client, parameters: Parameters): Access {
  const asked = readScopes(parameters);
  const named = readResourceIdentifier(parameters);
  const adminApi = managementAudience(settings);
  if (named === adminApi || (named === undefined && asked.includes(MANAGEMENT_SCOPE))) {
    if (asked.some((scope) => scope !== MANAGEMENT_SCOPE))
      throw badScope(`the admin API has only ${MANAGEMENT_SCOPE}`);
    if (client.registration.allowedScopes.includes(MANAGEMENT_SCOPE))
      return { scopes: [MANAGEMENT_SCOPE], resource: adminApi };
    throw badScope(`'${MANAGEMENT_SCOPE}' is not in allowedScopes of the application's OIDC rule`);
  }

  const resource = requireResource(client, named ?? onlyResource(client.application));
  const personal = asked.find(isIdentityScope);
  if (personal) throw badScope(`'${personal}' needs a person, and this grant has none`);
  const scopes = asked.length > 0 ? asked : defaultScopes(client, resource);
  ensureScopesAllowed(client, scopes, resource);
  return { scopes, resource: resource.identifier };
}
