import { randomId } from "../../../lib/ids.ts";
import type { Services } from "../../../platform/services.ts";
import { tokenTypeOf } from "../../../rules/confirmation.ts";
import { ensure } from "../../../rules/errors.ts";
import { foldLifetimes } from "../../../rules/lifetimes.ts";
import { groupsForScope } from "../../../rules/resource-policy.ts";
import { judgeReturnMethod } from "../../../rules/return.ts";
import { type Access, isIdentityScope, isManagementScope } from "../../../rules/scopes.ts";
import { machineGrantId } from "../../../sessions/tokens/access-token.ts";
import type { Client } from "../client.ts";
import { type OwnApi, ownApis } from "../machine-tokens.ts";
import type { Parameters } from "../parameters.ts";
import {
  badScope,
  defaultScopes,
  ensureScopesAllowed,
  onlyResource,
  readAskedScopes,
  readResourceIdentifier,
  requireResource,
  unlistedScope,
} from "../requested-access.ts";
import {
  badDetails,
  ensureDetailsAllowed,
  readDetails,
  resourceDefining,
} from "../requested-details.ts";
import { accessTokenMaker } from "../tokens/access-token-maker.ts";
import type { Grant } from "./grant.ts";

/** RFC 6749 §4.4. Takes `resource` or `audience`, and `scope`. */
export const clientCredentials: Grant = async (services, client, parameters) => {
  const { application } = client;
  const access = readMachineAccess(services, client, parameters);
  const scope = access.scopes.join(" ");
  const rules = ensure(judgeReturnMethod(application.returnRules, "OIDC")).matched;
  const ttl = foldLifetimes(rules).accessTokenTtlSeconds;

  const jti = randomId();
  const claims = { sub: application.anchor, jti, gid: machineGrantId(application) };
  const organization = access.scopes.some(isManagementScope)
    ? { org_id: application.organization }
    : {};
  const make = await accessTokenMaker(services, client, { access, format: "jwt" });
  const access_token = await make({ ...claims, ...organization }, ttl);
  services.audit.record("token.issued", {
    application,
    details: { grantType: "client_credentials", jti, scope },
  });
  return {
    access_token,
    token_type: tokenTypeOf(client.sender),
    expires_in: ttl,
    scope,
    authorization_details: access.details,
  };
};

function readMachineAccess({ settings }: Services, client: Client, parameters: Parameters): Access {
  const asked = readAskedScopes(client, parameters);
  const named = readResourceIdentifier(parameters);
  const details = readDetails(parameters);
  const own = ownApis(settings).find(({ audience, scopes }) =>
    named === undefined ? asked.some((scope) => scopes.includes(scope)) : named === audience,
  );
  if (own) {
    if (details) throw badDetails("is not for Postern's own APIs");
    return accessToOwnApi(client, own, asked);
  }

  const implied = () =>
    details ? resourceDefining(client, details) : onlyResource(client.application);
  const resource = requireResource(client, named ?? implied());
  const personal = asked.find(isIdentityScope);
  if (personal) throw badScope(`'${personal}' needs a person, and this grant has none`);
  const isForMembers = (scope: string) => groupsForScope(resource, scope) !== undefined;
  const scopes =
    asked.length > 0 || details
      ? asked
      : defaultScopes(client, resource).filter((scope) => !isForMembers(scope));
  ensureScopesAllowed(client, scopes, resource);
  const kept = scopes.find(isForMembers);
  if (kept)
    throw badScope(`'${kept}' is in the resource's scopeGroups, and a client is in no group`);
  const access = { scopes, resource: resource.identifier, details };
  ensureDetailsAllowed(client, access, resource);
  return access;
}

function accessToOwnApi(client: Client, api: OwnApi, asked: readonly string[]): Access {
  if (asked.some((scope) => !api.scopes.includes(scope)))
    throw badScope(`${api.name} has only ${api.scopes.join(" and ")}`);
  const allowed = api.scopes.filter((scope) => client.registration.allowedScopes.includes(scope));
  const scopes = [asked, allowed].find((list) => list.length > 0) ?? api.scopes;
  const missing = scopes.find((scope) => !allowed.includes(scope));
  if (missing) throw unlistedScope(client, missing);
  return { scopes, resource: api.audience };
}
