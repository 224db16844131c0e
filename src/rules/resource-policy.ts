import { CLAIM_TABLE, type Claim, type ClaimValues, perClaim } from "./claims.ts";
import {
  type DirectoryClaims,
  type DirectoryFacts,
  type DirectoryPolicy,
  directoryClaims,
  sharedAddress,
} from "./directory-claims.ts";
import { isInAnyGroup, shownGroups } from "./groups.ts";
import { type Access, type Permission, permissionKey, policyWithin } from "./scopes.ts";

// What a resource is told about a person, and which of its scopes they can have. Groups and
// attributes come from the resource's own organization alone.

/** For each scope that is not for everyone, the groups whose members may be given it. */
export type ScopeGroups = Readonly<Record<string, readonly string[]>>;

export interface ResourcePolicy {
  readonly organization: string;
  readonly scopeGroups: ScopeGroups | null;
  /** Patterns of the groups that the resource is told of. */
  readonly groups: readonly string[] | null;
  /** The person's own claims that the resource asks to be told. */
  readonly claims: readonly Claim[] | null;
}

/** An application that gets tokens for a resource. */
export interface ResourceUse {
  readonly application: DirectoryPolicy & { readonly organization: string | undefined };
  readonly resource: ResourcePolicy;
  /** The resource's identifier, as the grant and its permissions spell it. */
  readonly identifier: string;
}

export function isOwnResource({ application, resource }: ResourceUse): boolean {
  return resource.organization === application.organization;
}

/** Whether the resource's tokens depend on the person's groups or permissions. */
export function readsDirectory({ scopeGroups, groups, claims }: ResourcePolicy): boolean {
  return Boolean(scopeGroups ?? groups ?? claims);
}

/** The groups that a scope is kept for, or undefined if anyone may be given it. */
export function groupsForScope(
  { scopeGroups }: Pick<ResourcePolicy, "scopeGroups">,
  scope: string,
) {
  return scopeGroups && Object.hasOwn(scopeGroups, scope) ? scopeGroups[scope] : undefined;
}

/** The scopes that `scopeGroups` lets the person have at this moment. */
export function scopesOfMember(
  use: ResourceUse,
  facts: DirectoryFacts,
  scopes: readonly string[],
): readonly string[] {
  if (!use.resource.scopeGroups) return scopes;
  // A scope would show a membership just as a claim does, so only those that may be shown count.
  const memberships = groupsShownTo(use, facts, ["*"]).map((name) => ({ name }));
  return scopes.filter((scope) => {
    const groups = groupsForScope(use.resource, scope);
    return !groups || isInAnyGroup(memberships, groups);
  });
}

/**
 * The access that a session cannot open without the person's consent. A scope in `scopeGroups` is
 * left out, since only a member is asked for it.
 */
export function withoutGroupScopes(use: ResourceUse | undefined, access: Access | undefined) {
  if (!use || !access) return access;
  return { ...access, scopes: access.scopes.filter((it) => !groupsForScope(use.resource, it)) };
}

/** The application's `groups` stand in for those of a resource of its own organization. */
export function directoryClaimsAt(use: ResourceUse, facts: DirectoryFacts): DirectoryClaims {
  const own = isOwnResource(use) ? directoryClaims(use.application, facts) : {};
  const patterns = use.resource.groups;
  return patterns ? { ...own, groups: groupsShownTo(use, facts, patterns) } : own;
}

/** The permissions by which a person lets a resource be told claims that this access carries. */
export function recipientPermissions(use: ResourceUse, access: Access): Permission[] {
  const policy = policyWithin(use.application.claims, access);
  const claims = (use.resource.claims ?? []).filter((claim) => policy[claim] !== "OFF");
  const scopes = new Set(claims.map((claim) => CLAIM_TABLE[claim].scope));
  return [...scopes].map((scope) => ({ scope, resource: use.identifier }));
}

/** Of the values that the application is given, those that the resource is given too. */
export function valuesAt(
  use: ResourceUse,
  facts: DirectoryFacts,
  values: ClaimValues,
): ClaimValues {
  return perClaim((claim) => (isRecipientOf(claim, use, facts) ? values[claim] : undefined));
}

function isRecipientOf(claim: Claim, use: ResourceUse, { permissions }: DirectoryFacts): boolean {
  const key = permissionKey({ scope: CLAIM_TABLE[claim].scope, resource: use.identifier });
  return (use.resource.claims ?? []).includes(claim) && permissions.includes(key);
}

/**
 * A membership by address would tell another organization that address, so it shows there only if
 * the person shares their address with the resource itself.
 */
function groupsShownTo(use: ResourceUse, facts: DirectoryFacts, patterns: readonly string[]) {
  const { organization } = use.resource;
  const address = sharedAddress(use.application, facts);
  if (isOwnResource(use))
    return facts.organization === organization
      ? shownGroups(facts.groups ?? [], patterns, address)
      : [];
  if (!isRecipientOf("email", use, facts)) return [];
  const memberships = facts.resourceGroups?.filter((it) => it.organization === organization);
  return shownGroups(memberships ?? [], patterns, address);
}
