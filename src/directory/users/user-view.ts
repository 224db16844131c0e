import type { Attributes } from "../../rules/attributes.ts";
import {
  CLAIM_TABLE,
  type ClaimValues,
  isProfileClaim,
  type ProfileValues,
  perClaim,
} from "../../rules/claims.ts";
import type { Configuration } from "../../rules/configuration.ts";
import { shownGroups } from "../../rules/groups.ts";
import type { LiveStanding } from "../../rules/standing.ts";

/** All that an application may see of one of its users, in a list or a webhook. */
export interface UserView {
  /** The real values that the person has granted. Stand-ins are left out. */
  readonly claims: ClaimValues;
  readonly groups: readonly string[];
  readonly attributes: Attributes;
  readonly blocked: boolean;
}

export function viewOfUser(
  application: Pick<Configuration, "claims" | "groups">,
  standing: LiveStanding,
): UserView {
  const claims = grantedClaims(application, standing);
  return {
    claims,
    groups: shownGroups(standing.groups ?? [], application.groups ?? [], claims.email),
    attributes: standing.attributes ?? {},
    blocked: standing.isBlocked ?? false,
  };
}

/** The values that the application asks for, and that the person has granted with their scopes. */
export function grantedClaims(
  application: Pick<Configuration, "claims">,
  person: ProfileValues & Pick<LiveStanding, "decisions" | "permissions" | "sharedAddress">,
): ClaimValues {
  const { decisions, permissions } = person;
  // A person who has only used Connect has no permissions, since Connect has no scopes.
  const hasScope = (scope: string) => permissions.length === 0 || permissions.includes(scope);
  return perClaim((claim) => {
    const isGranted = application.claims[claim] !== "OFF" && decisions[claim] === "GRANTED";
    if (!isGranted || !hasScope(CLAIM_TABLE[claim].scope)) return undefined;
    return isProfileClaim(claim) ? person[claim] : person.sharedAddress;
  });
}
