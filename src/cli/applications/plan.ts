import { DEFAULT_ORGANIZATION } from "../../rules/fields.ts";
import {
  type ApplicationChange,
  type Change,
  type ConnectorChange,
  compare,
  type ResourceChange,
} from "./change.ts";
import type { Application, ApplicationsFile } from "./file-schema.ts";
import {
  foreignConnectors,
  type PlanOptions,
  planConnectors,
  planDomains,
  refusedConnectors,
} from "./plan-federation.ts";
import {
  groupKey,
  groupsIn,
  groupsNamedBy,
  planGroups,
  refusedGroups,
  unknownGroups,
  unknownScopes,
} from "./plan-groups.ts";
import { planWebhooks, refusedWebhooks } from "./plan-webhooks.ts";
import type { Needs, ServerState } from "./read-server.ts";
import type { Problem } from "./source-file.ts";

type OwnedChange = ConnectorChange | ResourceChange | ApplicationChange;

/** What must be read of the server to plan this file. */
export function needsOf(wanted: ApplicationsFile): Needs {
  const namers = [...Object.values(wanted.applications), ...Object.values(wanted.resources)]
    .filter((entry) => groupsNamedBy(entry).length > 0)
    .map(({ organization = DEFAULT_ORGANIZATION }) => organization);
  const members = new Map(groupsIn(wanted).map((group) => [groupKey(group), group.members]));
  return {
    domains: (anchor) => Object.hasOwn(wanted.domains, anchor),
    groups: (anchor) => Object.hasOwn(wanted.groups, anchor) || namers.includes(anchor),
    members: (group) => members.get(groupKey(group)),
    webhooks: (anchor) => Object.hasOwn(wanted.webhooks, anchor),
  };
}

/**
 * Lists the changes that make the server match the file, in the order to make them, and the
 * problems that prevent them.
 */
export function plan(wanted: ApplicationsFile, stored: ServerState, options: PlanOptions = {}) {
  const organizations = Object.entries(wanted.organizations).map(([anchor, { name }]) =>
    compare("organization", anchor, { before: stored.organizations.get(anchor), after: { name } }),
  );
  const connectors = planConnectors(wanted, stored, options);
  const resources = Object.entries(wanted.resources).map(([name, resource]) => {
    const before = stored.resources.get(name);
    const { organization = before?.organization ?? DEFAULT_ORGANIZATION } = resource;
    return { ...compare("resource", name, { before, after: { ...resource, organization } }), name };
  });
  const applications = Object.entries(wanted.applications).map(([anchor, application]) => {
    const before = stored.applications.get(anchor);
    return compare("application", anchor, { before, after: complete(application, before) });
  });
  // Only the server knows whether an application may still move, so moves are sent first.
  applications.sort((first, second) => Number(isMove(second)) - Number(isMove(first)));
  const owned = [...connectors, ...resources, ...applications];
  const changes: Change[] = [
    ...organizations,
    ...connectors,
    // A group has its members before a rule names it, so that the rule shuts none of them out.
    ...planGroups(wanted, stored),
    ...resources,
    ...applications,
    ...planWebhooks(wanted, stored),
    // A domain's policy shuts people out of applications that lack its rule, so those are saved first.
    ...planDomains(wanted, stored),
  ];
  return {
    changes,
    problems: [
      ...takenOrganizations(wanted, stored),
      ...unnamedOwners(owned, wanted),
      ...misplaced(owned, wanted, stored),
      ...refusedConnectors(connectors),
      ...(["domains", "groups"] as const).flatMap((section) =>
        Object.keys(wanted[section]).flatMap((anchor) =>
          unknownOrganization(anchor, [section, anchor], { wanted, stored }),
        ),
      ),
      ...foreignConnectors(wanted, stored, connectors),
      ...refusedGroups({ wanted, stored, connectors }),
      ...unknownGroups([...resources, ...applications], { wanted, stored, connectors }),
      ...unknownScopes(resources),
      ...refusedWebhooks(wanted, stored),
    ],
  };
}

/**
 * Finds the organizations that the file would create, but that a member created first. That member
 * would own whatever the file puts in them.
 */
function takenOrganizations(wanted: ApplicationsFile, stored: ServerState): Problem[] {
  const message =
    'was created by someone who is no operator: add "foundedByMember: true" if you mean theirs, or rename yours';
  return Object.entries(wanted.organizations)
    .filter(([anchor, entry]) => stored.foundedByMembers.has(anchor) && !entry.foundedByMember)
    .map(([anchor]) => ({ path: ["organizations", anchor], message }));
}

/**
 * Finds the entries that name no organization and meet another organization's record. Its members
 * may have taken the anchor first, and would keep their hold on whatever the file makes of it.
 */
function unnamedOwners(changes: OwnedChange[], wanted: ApplicationsFile) {
  return changes.flatMap(({ kind, anchor, before }): Problem[] => {
    const owner = before?.organization ?? DEFAULT_ORGANIZATION;
    if (owner === DEFAULT_ORGANIZATION || wanted[`${kind}s`][anchor]?.organization) return [];
    const message = `belongs to the organization ${owner}: add "organization: ${owner}" if you mean theirs, or rename yours`;
    return [{ path: [`${kind}s`, anchor], message }];
  });
}

/** Fills in the fields that a replace keeps when they are left out. */
function complete(application: Application, before: Application | undefined): Application {
  const {
    organization = before?.organization ?? DEFAULT_ORGANIZATION,
    sector = before?.sector ?? null,
    clientAuthPublicKey = before?.clientAuthPublicKey,
    ...configuration
  } = application;
  return {
    ...configuration,
    organization,
    sector,
    ...(clientAuthPublicKey && { clientAuthPublicKey }),
  };
}

function isMove({ before, after }: ApplicationChange): boolean {
  return !!before && (before.organization !== after.organization || before.sector !== after.sector);
}

function misplaced(changes: OwnedChange[], wanted: ApplicationsFile, stored: ServerState) {
  const placed = [
    ...stored.applications.values(),
    ...changes.flatMap((change) => (change.kind === "application" ? change.after : [])),
  ];
  return changes.flatMap(({ kind, anchor, after }): Problem[] => {
    const { organization = "" } = after;
    const sector = "sector" in after && after.sector;
    const pathOf = (field: string) => [`${kind}s`, anchor, field];
    const unknown = unknownOrganization(organization, pathOf("organization"), { wanted, stored });
    if (unknown.length > 0) return unknown;
    const owner = sector && placed.find((other) => other.sector === sector)?.organization;
    return owner && owner !== organization
      ? [{ path: pathOf("sector"), message: `belongs to the organization ${owner}` }]
      : [];
  });
}

function unknownOrganization(
  anchor: string,
  path: Problem["path"],
  { wanted, stored }: { wanted: ApplicationsFile; stored: ServerState },
): Problem[] {
  if (stored.organizations.has(anchor) || Object.hasOwn(wanted.organizations, anchor)) return [];
  return [{ path, message: `${anchor} does not exist: add it under "organizations:"` }];
}
