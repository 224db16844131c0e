import { isInAnyGroup, type Membership } from "./groups.ts";
import { groupsForScope, type ResourcePolicy } from "./resource-policy.ts";

/** A scope that a resource keeps for groups of which a person is no member. */
export interface DroppedScope {
  readonly scope: string;
  readonly resource: string;
  readonly groups: readonly string[];
}

/** Those of the scopes that the person's tokens for this resource lack, whatever they consent to. */
export function droppedScopesAt(
  resource: Pick<ResourcePolicy, "scopeGroups"> & { readonly identifier: string },
  scopes: readonly string[],
  memberships: readonly Membership[],
): DroppedScope[] {
  return scopes.flatMap((scope) => {
    const groups = groupsForScope(resource, scope);
    if (!groups || isInAnyGroup(memberships, groups)) return [];
    return [{ scope, resource: resource.identifier, groups }];
  });
}

export function describeDroppedScope({ scope, resource, groups }: DroppedScope): string {
  return `${scope} at ${resource} is only for members of ${groups.join(" or ")}.`;
}
