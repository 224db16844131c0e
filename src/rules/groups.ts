import * as z from "zod";
import { hasVisibleText, isPlainLine } from "../lib/typed-text.ts";
import { matchesGlob } from "./glob.ts";
import { MAX_GROUP_NAME_LENGTH } from "./limits.ts";

/** A group's name, or a pattern of names in which `*` stands for any text. */
export const GroupName = z
  .string()
  .trim()
  .min(1)
  .max(MAX_GROUP_NAME_LENGTH, { abort: true })
  .refine((name) => isPlainLine(name) && hasVisibleText(name), "must be printable text");

/** The spelling by which names are compared, so that their letter case makes no difference. */
export function foldGroupName(name: string): string {
  return name.toUpperCase().toLowerCase().normalize("NFC");
}

/** One way in which a person belongs to a group. Any membership satisfies a `GROUP` rule. */
export interface Membership {
  readonly name: string;
  /**
   * The address that the person must share before an application is told of the membership, or
   * `true` if any of their addresses will do. Without it, the membership always shows in the sector.
   */
  readonly shownWith?: string | true | undefined;
}

export function isInAnyGroup(memberships: readonly Membership[], names: readonly string[]) {
  const held = new Set(memberships.map(({ name }) => foldGroupName(name)));
  return held.size > 0 && names.some((name) => held.has(foldGroupName(name)));
}

export function matchesGroupPatterns(patterns: readonly string[], name: string): boolean {
  const folded = foldGroupName(name);
  return patterns.some((pattern) => matchesGlob(foldGroupName(pattern), folded));
}

/**
 * The sorted names of the groups that match the patterns, and that may be told to an application
 * with which the person shares this address, if any.
 */
export function shownGroups(
  memberships: readonly Membership[],
  patterns: readonly string[],
  sharedAddress: string | undefined,
): string[] {
  const isShown = ({ shownWith }: Membership) =>
    shownWith === true ? sharedAddress !== undefined : !shownWith || shownWith === sharedAddress;
  const names = new Set(memberships.filter(isShown).map(({ name }) => name));
  return [...names].filter((name) => matchesGroupPatterns(patterns, name)).sort();
}
