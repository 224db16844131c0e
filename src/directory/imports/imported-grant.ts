import { CLAIMS, type ClaimDecisions, isProfileClaim } from "../../rules/claims.ts";
import type { Configuration } from "../../rules/configuration.ts";
import { oidcClientIn } from "../../rules/return.ts";
import { isIdentityScope } from "../../rules/scopes.ts";
import type { Person } from "./clean-record.ts";

/** The grant by which an application keeps what it had of a person, with no consent page. */
export function importedGrant(configuration: Configuration, person: Person) {
  const { allowedScopes = [] } = oidcClientIn(configuration.returnRules) ?? {};
  const allowed = person.permissions ?? allowedScopes.filter(isIdentityScope);
  return {
    decisions: person.decisions ?? decisionsFor(configuration, person),
    permissions: Object.fromEntries(allowed.map((key) => [key, true] as const)),
  };
}

/**
 * An optional claim that the application never had is denied, since an open question would bring up
 * the consent page. The person can share it in the portal.
 */
function decisionsFor({ claims, firstParty }: Configuration, person: Person): ClaimDecisions {
  const address = person.addresses[0] ?? person.unverifiedAddress;
  const decided = CLAIMS.flatMap((claim) => {
    if (isProfileClaim(claim) ? person[claim] : address) return [[claim, "GRANTED"]];
    const isOptional = claims[claim] === "OPTIONAL" || claims[claim] === "SYNTHETIC";
    return isOptional && !firstParty ? [[claim, "DENIED"]] : [];
  });
  return Object.fromEntries(decided);
}
