import type { Configuration } from "./configuration.ts";
import { oidcClientIn } from "./return.ts";
import { isReservedScope } from "./scopes.ts";

/** From least to most: a viewer reads, an admin changes what the organization has, an owner who is in it. */
export const ROLES = ["viewer", "admin", "owner"] as const;

export type Role = (typeof ROLES)[number];
/** An operator stands above the owners of every organization. */
export type Rank = Role | "operator";

const RANKS: readonly Rank[] = [...ROLES, "operator"];

export function reaches(rank: Rank, needed: Rank): boolean {
  return RANKS.indexOf(rank) >= RANKS.indexOf(needed);
}

/** Whether an application has a power that only an operator can give. Then only one can change it. */
export function isPrivileged({ firstParty, returnRules }: Configuration): boolean {
  return firstParty || (oidcClientIn(returnRules)?.allowedScopes.some(isReservedScope) ?? false);
}
