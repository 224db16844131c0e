import type { Destination } from "../../directory/applications/application.ts";
import type { AdmissionFacts } from "../../rules/admission.ts";
import { type Refused, refused } from "../../rules/errors.ts";
import type { UpstreamIdentity } from "../../rules/providers.ts";

// How the groups that a connector's provider gives bear on a sign-in. They concern only the
// applications of the connector's own organization.

/** Adds the groups that linking an identity will give, so that a `GROUP` rule admits a first sign-in. */
export function withGroupsToCome<Facts extends AdmissionFacts>(
  facts: Facts,
  destination: Destination,
  identity: UpstreamIdentity | undefined,
): Facts {
  const { standing } = facts;
  const names = groupsAt(destination, identity)?.names;
  if (!names || standing.status === "DELETED") return facts;
  const coming = names.map((name) => ({ name, shownWith: true as const }));
  return { ...facts, standing: { ...standing, groups: [...(standing.groups ?? []), ...coming] } };
}

/** An application is never told that someone is in no group, when the provider only failed to say. */
export function refusalOverGroups(
  destination: Destination,
  identity: UpstreamIdentity | undefined,
): Refused | undefined {
  return groupsAt(destination, identity)?.isUnreadable
    ? refused("UpstreamGroupsUnreadable")
    : undefined;
}

function groupsAt({ organization }: Destination, identity: UpstreamIdentity | undefined) {
  return identity?.groups?.organization === organization ? identity?.groups : undefined;
}
