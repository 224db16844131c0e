import * as z from "zod";
import { sortGroupNames } from "../../../directory/federation/connector-groups.ts";
import type { Connector } from "../../../directory/federation/connectors.ts";
import type { Services } from "../../../platform/services.ts";
import { foldGroupName, GroupName, matchesGroupPatterns } from "../../../rules/groups.ts";
import { MAX_GROUPS_PER_CONNECTOR, MAX_GROUPS_PER_MEMBER } from "../../../rules/limits.ts";
import type { MappedGroups } from "../../../rules/providers.ts";

export type Claims = Readonly<Record<string, unknown>>;

const Nested = z.record(z.string(), z.unknown());
/** Some providers send a single group as a string. */
const Names = z.union([z.array(z.string()), z.string().transform((name) => [name])]);

/** Okta, Dex and others send groups only for this scope, while Entra refuses a scope that it does not list. */
export function asksForGroups(
  { groupsClaim }: Connector,
  { scopes_supported }: { readonly scopes_supported?: readonly string[] },
): boolean {
  return groupsClaim !== null && scopes_supported?.includes("groups") === true;
}

/** Whether the connector maps groups, and the ID token says nothing of them. */
export function lacksGroups({ groupsClaim }: Connector, claims: Claims): boolean {
  return groupsClaim !== null && claimIn(claims, groupsClaim) === undefined;
}

/** The organization's groups that the provider puts a person in, if the connector maps any. */
export async function readGroups(
  { db, audit }: Services,
  connector: Connector,
  claims: Claims,
): Promise<MappedGroups | undefined> {
  const { anchor, organization, groupsClaim, groupPatterns } = connector;
  if (groupsClaim === null) return undefined;
  // A cause quotes no name, since a group's name can say whose sign-in it was.
  const report = (cause: string) =>
    audit.record("connector.groups_skipped", {
      organization,
      details: { connector: anchor, cause },
    });
  const unreadable = (cause: string) => {
    report(cause);
    return { organization, names: [], isUnreadable: true };
  };

  const value = claimIn(claims, groupsClaim);
  if (value === undefined && isWithheld(claims, groupsClaim))
    return unreadable(
      "the provider left the list out as too long; have it send only the groups that are assigned to the client",
    );
  // Okta, Entra and Keycloak leave the claim out for someone who is in no group.
  if (value === undefined) report(`the claim ${groupsClaim} is missing, which counts as no groups`);
  const given = Names.safeParse(value ?? []).data;
  if (!given) return unreadable(`the claim ${groupsClaim} is not a list of names`);

  const chosen = given
    .map((name) => name.trim())
    .filter((name) => name !== "" && matchesGroupPatterns(groupPatterns ?? ["*"], name))
    .map((name) => `${anchor}/${name}`);
  const distinct = [...new Map(chosen.map((name) => [foldGroupName(name), name])).values()];
  if (distinct.length > MAX_GROUPS_PER_MEMBER)
    return unreadable(
      `a person is in more than ${MAX_GROUPS_PER_MEMBER} groups; choose fewer with groupPatterns`,
    );

  const fit = distinct.filter((name) => GroupName.safeParse(name).success);
  if (fit.length < distinct.length) report("a group's name is too long, or is not printable text");
  const { usable, foreign, excess } = await sortGroupNames(db, connector, fit);
  if (foreign.length > 0) report("a group that the connector did not make already has the name");
  if (excess.length > 0)
    report(
      `the connector has ${MAX_GROUPS_PER_CONNECTOR} groups; delete some, and choose fewer with groupPatterns`,
    );
  return { organization, names: usable };
}

/** A claim by its whole name, which may have dots, or else by a path such as `realm_access.roles`. */
function claimIn(claims: Claims, name: string): unknown {
  const fieldOf = (value: unknown, key: string) => {
    const record = Nested.safeParse(value).data;
    return record && Object.hasOwn(record, key) ? (record[key] ?? undefined) : undefined;
  };
  return fieldOf(claims, name) ?? name.split(".").reduce(fieldOf, claims);
}

/** Entra's two marks for a person with too many groups. The first is OpenID Connect Core §5.6.2. */
function isWithheld(claims: Claims, name: string): boolean {
  const distributed = Nested.safeParse(claims._claim_names).data ?? {};
  return Object.hasOwn(distributed, name) || (name === "groups" && Boolean(claims.hasgroups));
}
