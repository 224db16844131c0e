import { isByTestTicket } from "./authentication.ts";
import type { Configuration } from "./configuration.ts";
import { TEMPLATE_ANCHOR } from "./fields.ts";
import { oidcClientIn } from "./return.ts";
import { isReservedScope, MANAGEMENT_SCOPES } from "./scopes.ts";

/**
 * From least to most: a viewer reads, an admin changes what the organization has, and an owner also
 * changes who is in it.
 */
export const ROLES = ["viewer", "admin", "owner"] as const;

export type Role = (typeof ROLES)[number];
/**
 * An operator stands above the owners of every organization. The support role stands below their
 * viewers, and so reaches only the pages that name it.
 */
export type Rank = "support" | Role | "operator";

/** On whose authority a change is made. An application's backend has a member's authority. */
export type Author = "operator" | "member";

/** The parts of an application with which a caller can authenticate as it. */
export const CREDENTIALS = [
  "clientSecret",
  "clientAuthPublicKey",
  "jwks",
  "jwksUri",
  "tlsClientAuthSubjectDn",
] as const;

/**
 * Who last set each part of an application whose author matters. An absent author is unknown.
 * `earlierKey` is `member` once a rotation has replaced a client-auth key that a member may hold.
 */
export type Authors = Partial<
  Record<(typeof CREDENTIALS)[number] | "passwordRule" | "earlierKey", Author>
>;

const RANKS: readonly Rank[] = ["support", ...ROLES, "operator"];

export function reaches(rank: Rank, needed: Rank): boolean {
  return RANKS.indexOf(rank) >= RANKS.indexOf(needed);
}

/** What only an operator can give an application. */
export function powersOf(configuration: Configuration): string[] {
  const { stableSubjects, authenticationRules } = configuration;
  return [
    ...privilegesOf(configuration),
    ...(stableSubjects ? ["stableSubjects"] : []),
    ...(authenticationRules.some(isByTestTicket) ? ["TEST_TICKET"] : []),
  ];
}

/** The powers by which an application learns or does more than people have allowed it. */
function privilegesOf({ firstParty, returnRules }: Configuration): string[] {
  const { allowedScopes = [], tokenExchangeFrom = [] } = oidcClientIn(returnRules) ?? {};
  return [
    ...(firstParty ? ["firstParty"] : []),
    ...allowedScopes.filter((scope) => isReservedScope(scope) && scope !== MANAGEMENT_SCOPES.users),
    // An exchange acts for people who were not asked, and links their subjects in two sectors.
    ...tokenExchangeFrom.map((anchor) => `exchange ${anchor}`),
  ];
}

/**
 * The scopes with which an application's credentials reach what only operators may see. The users
 * of a privileged application are among those things.
 */
export function operatorsScopesOf(configuration: Configuration): string[] {
  const { allowedScopes = [] } = oidcClientIn(configuration.returnRules) ?? {};
  return privilegesOf(configuration).length > 0 ? allowedScopes.filter(isReservedScope) : [];
}

/**
 * Whether an application has a privilege that only an operator can give. Only an operator can then
 * change it.
 */
export function isPrivileged({
  anchor,
  configuration,
}: {
  anchor: string;
  configuration: Configuration;
}): boolean {
  return anchor === TEMPLATE_ANCHOR || privilegesOf(configuration).length > 0;
}
