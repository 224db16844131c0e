import { type AssuranceRequirements, checkAssurance } from "./assurance.ts";
import { InsufficientScopeError } from "./errors.ts";
import { isTextList } from "./shape.ts";

export const REQUIREMENT_NAMES = ["scopes", "allowedGroups", "minimumAcr", "maxAgeSeconds"];

/** The characters of a scope (RFC 6749 §3.3), none of which needs an escape in a challenge. */
const SCOPE = /^[\x21\x23-\x5b\x5d-\x7e]+$/;

/** What a token must say, beyond being valid. */
export interface Requirements extends AssuranceRequirements {
  /** The scopes that the token must have, all of them. */
  readonly scopes?: readonly string[];
  /** The person must be in one of these groups. Letter case is ignored, and `*` is not special. */
  readonly allowedGroups?: readonly string[];
}

/**
 * Throws a `TypeError` for a requirement that is misspelt or `undefined`, since it would require
 * nothing.
 */
export function checkRequirements(requirements: Requirements): void {
  if (typeof requirements !== "object") throw new TypeError("The requirements must be an object.");
  const unknown = Object.keys(requirements).find((name) => !REQUIREMENT_NAMES.includes(name));
  if (unknown)
    throw new TypeError(`${unknown} is not a requirement: use ${REQUIREMENT_NAMES.join(", ")}.`);
  if ("scopes" in requirements && !isScopeList(requirements.scopes))
    throw new TypeError("scopes must be a list of one or more scopes, without spaces or quotes.");
  if ("allowedGroups" in requirements && !isNameList(requirements.allowedGroups))
    throw new TypeError("allowedGroups must be a list of one or more names of groups.");
  checkAssurance(requirements);
}

export function ensureScopes(granted: readonly string[], { scopes = [] }: Requirements): void {
  const missing = scopes.filter((scope) => !granted.includes(scope));
  if (missing.length > 0)
    throw new InsufficientScopeError(`It lacks ${missing.join(" ")}.`, scopes);
}

function isNameList(names: unknown): boolean {
  return isTextList(names) && names.length > 0 && names.every(Boolean);
}

function isScopeList(scopes: unknown): boolean {
  const isScope = (scope: unknown) => typeof scope === "string" && SCOPE.test(scope);
  return Array.isArray(scopes) && scopes.length > 0 && scopes.every(isScope);
}
