import { CLAIMS, type ClaimDecisions, isProfileClaim } from "../../rules/claims.ts";
import type { Configuration } from "../../rules/configuration.ts";
import { oidcClientIn } from "../../rules/return.ts";
import { isIdentityScope } from "../../rules/scopes.ts";
import type { Plan } from "./judge-records.ts";

/** The grant by which an application keeps what it had of a person, with no consent page. */
export function importedGrant(configuration: Configuration, plan: Plan) {
  const { allowedScopes = [] } = oidcClientIn(configuration.returnRules) ?? {};
  const allowed = plan.person.permissions ?? allowedScopes.filter(isIdentityScope);
  return {
    decisions: decisionsFor(configuration, plan),
    permissions: Object.fromEntries(allowed.map((key) => [key, true] as const)),
  };
}

/**
 * An optional claim that the application never had is denied, since an open question would bring up
 * the consent page. The person can share it in the portal.
 */
function decisionsFor({ claims, firstParty }: Configuration, plan: Plan): ClaimDecisions {
  const { person, withheld = [] } = plan;
  const address = person.addresses[0] ?? person.unverifiedAddress;
  const decided = CLAIMS.flatMap((claim) => {
    const chosen = person.decisions?.[claim];
    if (person.decisions && chosen !== "GRANTED") return chosen ? [[claim, chosen]] : [];
    const had = chosen ?? (isProfileClaim(claim) ? person[claim] : address);
    if (had && !withheld.includes(claim)) return [[claim, "GRANTED"]];
    const isOptional = claims[claim] === "OPTIONAL" || claims[claim] === "SYNTHETIC";
    return isOptional && !firstParty ? [[claim, "DENIED"]] : [];
  });
  return Object.fromEntries(decided);
}
