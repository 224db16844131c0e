import { type Change, subjectOf } from "./change.ts";

/** What a change does to groups, or leaves undone, that its diff does not say. */
export function groupWarnings(change: Change): string[] {
  if (change.kind === "members" && change.hasOthers) {
    return [
      `group ${change.anchor} of ${change.organization} has members that the file does not list. They stay until they are removed in the console or by the admin API.`,
    ];
  }
  if (change.kind === "connector" && change.before?.groupsClaim && !change.after.groupsClaim)
    return [`${subjectOf(change)} stops mapping groups, which deletes them with their members.`];
  if (change.kind !== "resource") return [];
  const { scopes, scopeGroups = {} } = change.after;
  return Object.keys(change.before?.scopeGroups ?? {})
    .filter((scope) => scopes.includes(scope) && !Object.hasOwn(scopeGroups, scope))
    .map((scope) => `${scope} of ${subjectOf(change)} leaves scopeGroups, so anyone can get it.`);
}
