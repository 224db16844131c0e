import type { Detail } from "./authorization-details.ts";
import { CLAIM_TABLE, type ClaimPolicy, perClaim } from "./claims.ts";

/**
 * The scopes that are about the person. Every other scope belongs to a resource or to the
 * application.
 */
export const IDENTITY_SCOPES = ["openid", "email", "profile", "offline_access"] as const;
/** The scopes of the admin API: an operator's power, reading only, and one application's users. */
export const MANAGEMENT_SCOPES = {
  full: "management:full",
  read: "management:read",
  users: "management:users",
} as const;
export const GRANT_SCOPES = {
  query: "grant_management_query",
  revoke: "grant_management_revoke",
} as const;

export type IdentityScope = (typeof IDENTITY_SCOPES)[number];

/** What an OAuth client asks to be allowed. */
export interface Access {
  readonly scopes: readonly string[];
  /** The identifier of the resource that its access tokens are for. */
  readonly resource?: string | undefined;
  /**
   * The authorization details (RFC 9396). A person approves them for one session, and never for
   * good.
   */
  readonly details?: readonly Detail[] | undefined;
}

export function isIdentityScope(scope: string): scope is IdentityScope {
  return IDENTITY_SCOPES.some((known) => known === scope);
}

export function isManagementScope(scope: string): boolean {
  return Object.values(MANAGEMENT_SCOPES).some((known) => known === scope);
}

export function isReservedScope(scope: string): boolean {
  return scope.toLowerCase().startsWith("management:");
}

/**
 * Turns off each claim whose scope was not asked for. Connect has no scopes, so there the whole
 * policy holds.
 */
export function policyWithin(policy: ClaimPolicy, access: Access | undefined): ClaimPolicy {
  if (!access) return policy;
  return perClaim((claim) =>
    access.scopes.includes(CLAIM_TABLE[claim].scope) ? policy[claim] : "OFF",
  );
}

/** One thing that a person allows: a scope, a scope at a resource, or the resource itself. */
export interface Permission {
  readonly scope?: string;
  readonly resource?: string;
}

/** The permissions that a request needs. The same scope at two resources is two permissions. */
export function permissionsIn(access: Access | undefined): Permission[] {
  const { scopes = [], resource } = access ?? {};
  const scoped = scopes.map((scope) =>
    resource && !isIdentityScope(scope) ? { scope, resource } : { scope },
  );
  return resource ? [...scoped, { resource }] : scoped;
}

/**
 * The key under which a permission is stored. Neither part can hold a space, so the key is
 * unambiguous.
 */
export function permissionKey({ scope = "", resource }: Permission): string {
  return resource ? `${scope} ${resource}` : scope;
}

export function missingPermissions(
  access: Access | undefined,
  granted: readonly string[],
): Permission[] {
  return withoutGranted(permissionsIn(access), granted);
}

export function withoutGranted(permissions: readonly Permission[], granted: readonly string[]) {
  return permissions.filter((permission) => !granted.includes(permissionKey(permission)));
}

/** A claim's scope at a resource is the permission to tell that resource the scope's claims. */
export function recipientScopeOf({ scope, resource }: Permission) {
  return resource && (scope === "email" || scope === "profile") ? scope : undefined;
}
