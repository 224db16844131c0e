import type { Attributes } from "./attributes.ts";
import { CLAIMS, type Claim, type ClaimValues } from "./claims.ts";
import { type DirectoryFacts, directoryClaims } from "./directory-claims.ts";
import { directoryClaimsAt, type ResourceUse, valuesAt } from "./resource-policy.ts";

// What an application and its resources are told of a person, over all the person's sessions. It is
// worked out by the functions that fill the tokens, so the portal cannot say otherwise.

/** What one resource is told, beside the subject. */
export interface Recipient {
  readonly resource: string;
  readonly organization: string;
  readonly claims: readonly Claim[];
  readonly groups: readonly string[];
  readonly attributes: Attributes;
}

export function groupsToldTo(
  application: ResourceUse["application"],
  occasions: readonly DirectoryFacts[],
): Set<string> {
  return new Set(occasions.flatMap((facts) => directoryClaims(application, facts).groups ?? []));
}

/** Returns nothing for a resource that is told only the subject. */
export function recipientAt(
  use: ResourceUse,
  occasions: readonly DirectoryFacts[],
  granted: ClaimValues,
): Recipient | undefined {
  const told = occasions.map((facts) => directoryClaimsAt(use, facts));
  const groups = [...new Set(told.flatMap((it) => it.groups ?? []))].sort();
  const attributes = told[0]?.attributes ?? {};
  const claims = CLAIMS.filter((claim) =>
    occasions.some((facts) => valuesAt(use, facts, granted)[claim] !== undefined),
  );
  if (claims.length + groups.length + Object.keys(attributes).length === 0) return undefined;
  const { organization } = use.resource;
  return { resource: use.identifier, organization, claims, groups, attributes };
}
