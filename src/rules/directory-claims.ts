import { type Attributes, attributeClaims } from "./attributes.ts";
import type { Configuration } from "./configuration.ts";
import { shownGroups } from "./groups.ts";
import { type LiveStanding, sessionEmail } from "./standing.ts";

// What an organization says about a person, as one of its applications is told it.

/** The part of a standing that decides one session's groups, attributes and scopes. */
export interface DirectoryFacts
  extends Pick<
    LiveStanding,
    "organization" | "groups" | "resourceGroups" | "attributes" | "permissions"
  > {
  /** The address that the session speaks for, if the person has granted it to the application. */
  readonly grantedAddress?: string | undefined;
}

export interface DirectoryClaims {
  /** Absent if the recipient asks for no groups, and empty if the person has none of them. */
  readonly groups?: readonly string[] | undefined;
  readonly attributes?: Attributes | undefined;
}

/** The part of an application that says what it is told. */
export type DirectoryPolicy = Pick<Configuration, "claims" | "groups" | "attributeClaims">;

export function directoryFactsOf(
  standing: LiveStanding,
  provedEmail: string | undefined,
): DirectoryFacts {
  const { organization, groups, resourceGroups, attributes, permissions, decisions } = standing;
  const grantedAddress =
    decisions.email === "GRANTED" ? sessionEmail(standing, provedEmail) : undefined;
  return { organization, groups, resourceGroups, attributes, permissions, grantedAddress };
}

export function usesDirectory({ groups, attributeClaims: names }: DirectoryPolicy): boolean {
  return groups !== undefined || names !== undefined;
}

/** A grant of the address counts only while the application asks for it. */
export function sharedAddress({ claims }: DirectoryPolicy, { grantedAddress }: DirectoryFacts) {
  return claims.email === "OFF" ? undefined : grantedAddress;
}

export function directoryClaims(policy: DirectoryPolicy, facts: DirectoryFacts): DirectoryClaims {
  const { groups: patterns, attributeClaims: names } = policy;
  return {
    groups: patterns && shownGroups(facts.groups ?? [], patterns, sharedAddress(policy, facts)),
    attributes: names && attributeClaims(facts.attributes ?? {}, names),
  };
}

/** The claims as a token, userinfo or introspection has them, all at the top level. */
export function flatClaims({ groups, attributes }: DirectoryClaims) {
  return { ...attributes, groups };
}
