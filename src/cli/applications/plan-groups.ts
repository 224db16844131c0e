import { foldGroupName } from "../../rules/groups.ts";
import {
  type ApplicationChange,
  type ConnectorChange,
  compare,
  type GroupChange,
  type MembersChange,
  type ResourceChange,
} from "./change.ts";
import type { Application, ApplicationsFile, Resource } from "./file-schema.ts";
import type { ServerState } from "./read-server.ts";
import type { Problem } from "./source-file.ts";

/** What the file and the server have between them, once the file's connectors are saved. */
interface Known {
  readonly wanted: ApplicationsFile;
  readonly stored: ServerState;
  readonly connectors: readonly ConnectorChange[];
}

export function groupsIn({ groups }: ApplicationsFile) {
  return Object.entries(groups).flatMap(([organization, named]) =>
    Object.entries(named).map(([name, group]) => ({ organization, name, ...group })),
  );
}

/** Tells one organization's group from every other group, whatever the case of its name. */
export function groupKey({ organization, name }: { organization: string; name: string }): string {
  return `${organization} ${foldGroupName(name)}`;
}

/** The groups that an application's rules or a resource's scopes name, each with its place. */
export function groupsNamedBy(document: Application | Resource) {
  const under = (path: Problem["path"], names: readonly string[]) =>
    names.map((name, index) => ({ name, path: [...path, index] }));
  if ("identifier" in document) {
    const scopes = Object.entries(document.scopeGroups ?? {});
    return scopes.flatMap(([scope, names]) => under(["scopeGroups", scope], names));
  }
  return document.realizeRules.flatMap((rule, index) =>
    rule.constraintType === "GROUP"
      ? under(["realizeRules", index, "payload", "allowedGroups"], rule.payload.allowedGroups)
      : [],
  );
}

/** A connector's groups are named `CONNECTOR/NAME`. A name with no slash has an empty prefix. */
export function connectorPrefixOf(name: string): string {
  return foldGroupName(name.slice(0, Math.max(name.indexOf("/"), 0)));
}

/** Members are only added, since a backend or an invitation may have added those that a file lacks. */
export function planGroups(
  wanted: ApplicationsFile,
  stored: ServerState,
): (GroupChange | MembersChange)[] {
  return groupsIn(wanted).flatMap(({ organization, name, description, members }) => {
    const found = stored.groups.get(organization)?.get(foldGroupName(name));
    const before = found && { description: found.description };
    const after = { description: description ?? found?.description ?? "" };
    const group = { ...compare("group", name, { before, after }), organization };
    if (!members) return [group];
    const { addresses = [], hasOthers = false } = found ?? {};
    const additions = compare("members", name, {
      before: { members: addresses.toSorted() },
      after: { members: [...new Set(members)].sort() },
    });
    return [group, { ...additions, organization, hasOthers }];
  });
}

/** Finds the groups that the file has twice, or that only a connector can make. */
export function refusedGroups(known: Known): Problem[] {
  const spellings = Map.groupBy(groupsIn(known.wanted), groupKey);
  return [...spellings.values()].flatMap((same) =>
    same.flatMap(({ organization, name }, index) => {
      const at = (message: string) => ({ path: ["groups", organization, name], message });
      if (index > 0) return at(`is the same group as ${same[0]?.name}, since case is ignored`);
      if (!isOfConnector(organization, name, known)) return [];
      return at(`is filled by the connector ${connectorPrefixOf(name)}: leave it out`);
    }),
  );
}

/** Finds the groups that an entry newly names, and that its organization will not have. */
export function unknownGroups(
  changes: readonly (ResourceChange | ApplicationChange)[],
  known: Known,
): Problem[] {
  const declared = new Set(groupsIn(known.wanted).map(groupKey));
  return changes.flatMap(({ kind, anchor, before, after }) => {
    const { organization = "" } = after;
    const earlier = before?.organization === organization ? groupsNamedBy(before) : [];
    const kept = new Set(earlier.map(({ name }) => foldGroupName(name)));
    const isKnown = (name: string) =>
      kept.has(foldGroupName(name)) ||
      declared.has(groupKey({ organization, name })) ||
      known.stored.groups.get(organization)?.has(foldGroupName(name)) ||
      isOfConnector(organization, name, known);
    return groupsNamedBy(after)
      .filter(({ name }) => !isKnown(name))
      .map(({ name, path }) => ({
        path: [`${kind}s`, anchor, ...path],
        message: `${organization} has no group ${name}: add it under "groups:"`,
      }));
  });
}

/** Finds the keys of `scopeGroups` that are not among their resource's scopes. */
export function unknownScopes(changes: readonly ResourceChange[]): Problem[] {
  return changes.flatMap(({ anchor, after: { scopes, scopeGroups = {} } }) =>
    Object.keys(scopeGroups)
      .filter((scope) => !scopes.includes(scope))
      .map((scope) => ({
        path: ["resources", anchor, "scopeGroups", scope],
        message: "is not in scopes",
      })),
  );
}

function isOfConnector(organization: string, name: string, { stored, connectors }: Known) {
  const prefix = connectorPrefixOf(name);
  const planned = connectors.find(({ anchor }) => anchor === prefix)?.after;
  return (planned ?? stored.connectors.get(prefix))?.organization === organization;
}
