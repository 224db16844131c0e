import type { ClaimValues } from "../../../rules/claims.ts";
import {
  type DirectoryClaims,
  type DirectoryFacts,
  type DirectoryPolicy,
  directoryClaims,
} from "../../../rules/directory-claims.ts";
import { directoryClaimsAt, type ResourceUse, valuesAt } from "../../../rules/resource-policy.ts";
import { standardClaims } from "../id-token.ts";

export interface PersonClaims {
  readonly directory: DirectoryClaims;
  /** The person's address and names, which only a resource that opts in is told. */
  readonly own?: object;
}

/** What a JWT access token, and the introspection of any token, says about its person. */
export function accessTokenClaims(
  application: DirectoryPolicy,
  use: ResourceUse | undefined,
  { facts, values = {} }: { facts: DirectoryFacts; values?: ClaimValues },
): PersonClaims {
  if (!use) return { directory: directoryClaims(application, facts) };
  return {
    directory: directoryClaimsAt(use, facts),
    own: standardClaims(valuesAt(use, facts, values)),
  };
}
