import {
  canonicalIdentifier,
  type Resource,
} from "../../directory/applications/resources/resource.ts";
import { CLAIM_TABLE } from "../../rules/claims.ts";
import { Refusal } from "../../rules/errors.ts";
import { MAX_HANDLE_LENGTH, MAX_SCOPE_LENGTH, MAX_URL_LENGTH } from "../../rules/limits.ts";
import { MendableRefusal, nameRulesOwner } from "../../rules/mendable.ts";
import { allowsGrant } from "../../rules/oidc-client.ts";
import { type Access, isIdentityScope, isReservedScope } from "../../rules/scopes.ts";
import type { Client } from "./client.ts";
import type { Parameters } from "./parameters.ts";
import {
  ensureDetailsAllowed,
  findAccessFault,
  narrowDetails,
  readDetails,
  resourceDefining,
} from "./requested-details.ts";

/** Many clients ask for this scope beside others. It is accepted, though the `groups` claim does not need it. */
export const GROUPS_SCOPE = "groups";

/**
 * Reads the scopes, resource and details that a client asks a person to allow, and refuses any that
 * its registration does not permit.
 */
export function readRequestedAccess(client: Client, parameters: Parameters): Access {
  const asked = readAskedScopes(client, parameters);
  const details = readDetails(parameters);
  const identifier =
    readResourceIdentifier(parameters) ??
    (details ? resourceDefining(client, details) : impliedResource(client, asked));
  const resource = identifier === undefined ? undefined : requireResource(client, identifier);
  const scopes = (asked.length > 0 || details ? asked : defaultScopes(client, resource)).filter(
    (scope) => scope !== GROUPS_SCOPE || isAllowed(client, scope, resource),
  );
  ensureScopesAllowed(client, scopes, resource);
  if (!resource && !scopes.includes("openid"))
    throw badScope("must include openid, unless a resource is requested");
  const canRefresh = allowsGrant(client.registration, "refresh_token");
  const wanted = [...new Set([...scopes, ...impliedScopes(client, scopes, resource)])];
  const access = {
    scopes: wanted.filter((scope) => canRefresh || scope !== "offline_access"),
    resource: resource?.identifier,
    details,
  };
  ensureDetailsAllowed(client, access, resource);
  return access;
}

/**
 * MCP clients speak plain OAuth. They ask for refresh tokens by registering for them, and know nothing
 * of the scopes behind the claims that their resource opts in to.
 */
function impliedScopes(client: Client, asked: readonly string[], resource: Resource | undefined) {
  if (!client.application.selfRegistered || asked.includes("openid")) return [];
  const ofClaims = (resource?.claims ?? []).map((claim) => CLAIM_TABLE[claim].scope);
  return ["offline_access", ...ofClaims].filter((scope) => isAllowed(client, scope, resource));
}

/**
 * The default resource of a self-registered client (RFC 8707 §2.1), since older MCP clients name
 * none.
 */
function impliedResource({ application }: Client, asked: readonly string[]): string | undefined {
  const { selfRegistered, resources } = application;
  if (!selfRegistered || asked.includes("openid") || resources.usable.size === 0) return undefined;
  return onlyResource(application);
}

export function onlyResource(application: Client["application"]): string {
  const [only, ...others] = application.resources.usable.keys();
  if (only !== undefined && others.length === 0) return only;
  const fault = "is required, to name the API that the token is for";
  if (only !== undefined) throw badResource(fault);
  throw new MendableRefusal("ResourceInvalid", {
    application,
    mismatch: "resource",
    detail: `resource: ${fault}, and resources of the application's OIDC rule has none that it can use`,
  });
}

/**
 * The access that a grant still gives, narrowed as the token request asks (RFC 6749 §6, RFC 8707
 * §2.2).
 */
export function narrowAccess(
  client: Client,
  granted: Access,
  parameters: Parameters,
  asked: readonly string[] = [],
): Access {
  const identifier = readResourceIdentifier(parameters);
  if (identifier !== undefined && identifier !== canonicalIdentifier(granted.resource ?? "")) {
    throw badResource("must be the one that was authorized");
  }
  // Beside other scopes `groups` is dropped. Alone, that would give a token with no scope at all.
  const isDropped = (scope: string) => scope === GROUPS_SCOPE && asked.length > 1;
  const extra = asked.find((scope) => !isDropped(scope) && !granted.scopes.includes(scope));
  if (extra) throw badScope(`${quoted(extra)} was not granted`);
  const resource =
    granted.resource === undefined ? undefined : requireResource(client, granted.resource);
  const scopes = (asked.length > 0 ? asked : granted.scopes).filter(
    (scope) => granted.scopes.includes(scope) && isAllowed(client, scope, resource),
  );
  const access = {
    scopes,
    resource: granted.resource,
    details: narrowDetails(granted, parameters),
  };
  ensureDetailsAllowed(client, access, resource);
  return access;
}

/** The part of a token's access that its client could still be given, unless it has lost the resource. */
export function remainingAccess(client: Client, access: Access) {
  const { scopes, resource: identifier } = access;
  const resource = client.application.resources.usable.get(canonicalIdentifier(identifier ?? ""));
  if ((identifier !== undefined && !resource) || findAccessFault(client, access, resource))
    return undefined;
  return { resource, scopes: scopes.filter((scope) => isAllowed(client, scope, resource)) };
}

/**
 * The scopes that a client asks for, without those that are ignored (RFC 6749 §3.3). A request that
 * would be left with none keeps them all and is refused for them, since naming no scope asks for the
 * default ones.
 */
export function readAskedScopes(client: Client, parameters: Parameters): string[] {
  const asked = readScopes(parameters);
  const kept = asked.filter((scope) => !isIgnored(client, scope));
  return kept.length > 0 ? kept : asked;
}

function isIgnored({ registration }: Client, scope: string): boolean {
  if (registration.allowedScopes.includes(scope)) return false;
  return scope === GROUPS_SCOPE || registration.unlistedScopes === "ignore";
}

export function readScopes(parameters: Parameters): string[] {
  parameters.optional("scope", MAX_SCOPE_LENGTH);
  return parameters.words("scope");
}

/** `resource` (RFC 8707) or its older spelling `audience`. A token has one audience. */
export function readResourceIdentifier(parameters: Parameters): string | undefined {
  const named = ["resource", "audience"].flatMap((name) => parameters.all(name, MAX_URL_LENGTH));
  const [identifier, ...others] = new Set(named.map(canonicalIdentifier));
  if (others.length > 0) throw badResource("only one can be asked for at a time");
  return identifier;
}

/**
 * Finds a resource that the client may use. Every refusal reads the same, so that a client cannot
 * learn which resources exist.
 */
export function requireResource({ application }: Client, identifier: string): Resource {
  const resource = application.resources.usable.get(canonicalIdentifier(identifier));
  if (resource) return resource;
  throw new MendableRefusal("ResourceInvalid", {
    application,
    mismatch: "resource",
    sent: identifier,
    detail: `resource: must be registered, be open to this application, and be listed in resources of the ${nameRulesOwner(application)}'s OIDC rule`,
  });
}

export function defaultScopes(client: Client, resource: Resource | undefined): string[] {
  return resource
    ? resource.scopes.filter((scope) => isAllowed(client, scope, resource))
    : ["openid"];
}

export function ensureScopesAllowed(
  client: Client,
  scopes: readonly string[],
  resource: Resource | undefined,
): void {
  if (scopes.join(" ").length > MAX_SCOPE_LENGTH)
    throw badScope(`must be named, since all of them have over ${MAX_SCOPE_LENGTH} characters`);
  const scope = scopes.find((candidate) => !isAllowed(client, candidate, resource));
  if (scope === undefined) return;
  const isListed = client.registration.allowedScopes.includes(scope);
  if (scope.includes(","))
    throw new MendableRefusal("ScopeInvalid", {
      application: client.application,
      mismatch: "scopeComma",
      sent: scope,
      detail: `scope: ${quoted(scope)} has a comma, and scopes are separated by spaces`,
    });
  if (isReservedScope(scope))
    throw badScope(
      `${quoted(scope)} is only for the client_credentials grant, and only alone${isListed ? "" : ", but unlistedScopes can ignore it"}`,
    );
  if (!isListed) throw unlistedScope(client, scope);
  throw new MendableRefusal("ScopeInvalid", {
    application: client.application,
    mismatch: "resourceScope",
    sent: scope,
    detail: `scope: ${quoted(scope)} is not a scope of this resource`,
  });
}

export function unlistedScope({ application, registration }: Client, scope: string): Refusal {
  const remedy =
    registration.unlistedScopes === "ignore"
      ? "and unlistedScopes leaves no other scope"
      : "so add it there, or set unlistedScopes to ignore";
  return new MendableRefusal("ScopeInvalid", {
    application,
    mismatch: "scope",
    sent: scope,
    detail: `scope: ${quoted(scope)} is not in allowedScopes of the ${nameRulesOwner(application)}'s OIDC rule, ${remedy}`,
  });
}

export function badScope(fault: string): Refusal {
  return new Refusal("ScopeInvalid", { detail: `scope: ${fault}` });
}

function badResource(fault: string): Refusal {
  return new Refusal("ResourceInvalid", { detail: `resource: ${fault}` });
}

function isAllowed(
  { registration }: Client,
  scope: string,
  resource: Resource | undefined,
): boolean {
  const fitsResource = !resource || isIdentityScope(scope) || resource.scopes.includes(scope);
  return fitsResource && !isReservedScope(scope) && registration.allowedScopes.includes(scope);
}

function quoted(scope: string): string {
  return `'${scope.slice(0, MAX_HANDLE_LENGTH)}'`;
}
