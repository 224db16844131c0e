import type { StoredGroup } from "./groups.ts";
import { policyWith } from "./plan-federation.ts";
import { connectorPrefixOf, groupKey, groupsNamedBy } from "./plan-groups.ts";
import type { ServerState } from "./read-server.ts";

/** All that a server holds, as a file. It has no `variables:`, so each text is read back as it is. */
export function exportAll(stored: ServerState) {
  const domains = [...stored.domains]
    .filter(([, named]) => named.size > 0)
    .map(([organization, named]) => {
      const policies = [...named].map(([name, { connector }]) => [name, policyWith(connector)]);
      return [organization, Object.fromEntries(policies)] as const;
    });
  return {
    organizations: organizationsAmong(stored, () => true),
    ...section("connectors", [...stored.connectors]),
    ...section("domains", domains),
    ...section(
      "groups",
      groupsAmong(stored, () => true),
    ),
    ...section("resources", [...stored.resources]),
    applications: Object.fromEntries(stored.applications),
    ...section("webhooks", webhooksOf(stored)),
  };
}

/** Some applications as a file, with their organizations and webhooks, and what their rules name. */
export function exportApplications(stored: ServerState, anchors: readonly string[]) {
  const applications = [...stored.applications].filter(([anchor]) => anchors.includes(anchor));
  const owners = new Set(applications.map(([, { organization }]) => organization));
  const named = applications.flatMap(([, application]) =>
    groupsNamedBy(application).map(({ name }) => ({
      organization: application.organization ?? "",
      name,
    })),
  );
  const keys = new Set(named.map(groupKey));
  const connectors = [...stored.connectors].filter(
    ([anchor, { organization }]) =>
      named.some(
        (it) => it.organization === organization && connectorPrefixOf(it.name) === anchor,
      ) ||
      applications.some(
        ([, application]) =>
          application.organization === organization &&
          application.authenticationRules.some(
            ({ payload }) => "connectorAnchor" in payload && payload.connectorAnchor === anchor,
          ),
      ),
  );
  return {
    organizations: organizationsAmong(stored, (anchor) => owners.has(anchor)),
    ...section("connectors", connectors),
    ...section(
      "groups",
      groupsAmong(stored, (group) => keys.has(groupKey(group))),
    ),
    applications: Object.fromEntries(applications),
    ...section("webhooks", webhooksOf(stored)),
  };
}

/** A connector's groups are left out, since only its provider can make them. */
function groupsAmong(stored: ServerState, isWanted: (group: StoredGroup) => boolean) {
  return [...stored.groups].flatMap(([organization, groups]) => {
    const entries = [...groups.values()]
      .filter((group) => group.connector === null && isWanted(group))
      .map(({ name, description, addresses }) => {
        return [name, { description, ...(addresses && { members: addresses }) }] as const;
      });
    return Object.entries(section(organization, entries));
  });
}

/** An export never says `enabled: true`, which would take over a webhook that a member set. */
function webhooksOf(stored: ServerState) {
  return [...stored.webhooks].flatMap(([application, webhooks]) => {
    const entries = [...webhooks].map(
      ([name, { enabled, ...fields }]) =>
        [name, { ...fields, ...(!enabled && { enabled }) }] as const,
    );
    return Object.entries(section(application, entries));
  });
}

function organizationsAmong(stored: ServerState, isWanted: (anchor: string) => boolean) {
  const entries = [...stored.organizations]
    .filter(([anchor]) => isWanted(anchor))
    .map(([anchor, { name }]) => [
      anchor,
      { name, ...(stored.foundedByMembers.has(anchor) && { foundedByMember: true }) },
    ]);
  return Object.fromEntries(entries);
}

/** A section with no entry is left out. */
function section(name: string, entries: readonly (readonly [string, object])[]) {
  return entries.length > 0 ? { [name]: Object.fromEntries(entries) } : {};
}
