import * as z from "zod";
import { skeletonOf } from "../lib/look-alike.ts";
import { tidy } from "../lib/typed-text.ts";
import type { Reason } from "./errors.ts";
import { RENAMES, USERNAME_LENGTH } from "./limits.ts";

/** Applications put a username into paths and command lines, so it begins with no dot or dash. */
export const Username = z
  .string()
  .overwrite(tidy)
  .max(USERNAME_LENGTH.max, { abort: true })
  .regex(/^\w[\w.-]*$/, "must be letters, digits, ., _ and -, and not begin with . or -");

/** The refusals that a form shows beside its username field. */
export const USERNAME_REFUSALS = [
  "UsernameInvalid",
  "UsernameReserved",
  "UsernameTaken",
  "TooManyRenames",
  "TooManyUsernameChecks",
] as const satisfies Reason[];

/** Names that applications treat as special, or that a reader would take for the service's own. */
const RESERVED_NAMES = `abuse admin administrator admins anonymous api daemon git guest help helpdesk
  hostmaster moderator nobody noreply null official operator owner postern postmaster root security
  service staff sudo superadmin superuser support sysadmin system undefined webmaster www`;

const RESERVED_SKELETONS = new Set(RESERVED_NAMES.split(/\s+/).map(skeletonOf));

/** The stem of a suggestion for someone who shares nothing that a name could be made from. */
export const NEUTRAL_STEM = "user";

/** The spelling in which usernames are compared. */
export function foldUsername(username: string): string {
  return username.toLowerCase();
}

/** Whether only an operator may give the name. `Ad.min` and `r00t` count as what they look like. */
export function isReservedUsername(username: string): boolean {
  return RESERVED_SKELETONS.has(skeletonOf(username));
}

export function standInUsername(hash: string): string {
  return `anon-${hash.slice(0, 16)}`;
}

/**
 * Whether the name has the form of a stand-in, a subject or an account's id. An application or an
 * operator may know someone else by it, so no account can have such a name.
 */
export function isGeneratedName(username: string): boolean {
  return /^(?:anon-[\da-f]{16}|sub_[\da-z]{16}|acc_[\da-f]+)$/.test(foldUsername(username));
}

/** The earlier renames that still count against the limit at an instant, the oldest first. */
export function countedRenames(renamedAt: readonly number[], instant: number): number[] {
  return renamedAt.filter((at) => at > instant - RENAMES.window);
}

/** The beginning of a suggested username: the first of the texts that leaves a usable name. */
export function usernameStem(texts: readonly string[]): string {
  const isUsable = (stem: string) =>
    stem !== "" && !isReservedUsername(stem) && !isGeneratedName(stem);
  return texts.map(toStem).find(isUsable) ?? NEUTRAL_STEM;
}

/** Gitea and others refuse punctuation at either end of a name, or twice in a row. */
function toStem(text: string): string {
  return text
    .normalize("NFKD")
    .toLowerCase()
    .replace(/\s/g, ".")
    .replace(/[^\w.-]/g, "")
    .replace(/([._-])[._-]+/g, "$1")
    .slice(0, USERNAME_LENGTH.suggestedStem)
    .replace(/^[._-]|[._-]$/g, "");
}
