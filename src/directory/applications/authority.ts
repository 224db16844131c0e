import { isSamePublicKey } from "../../platform/keys/rsa.ts";
import type { Configuration } from "../../rules/configuration.ts";
import { Refusal } from "../../rules/errors.ts";
import { DEFAULT_ORGANIZATION } from "../../rules/fields.ts";
import { oidcClientIn } from "../../rules/return.ts";
import {
  type Author,
  type Authors,
  CREDENTIALS,
  operatorsScopesOf,
  powersOf,
} from "../../rules/roles.ts";
import { isDisabledByOperator } from "../organizations/disabling.ts";
import type { ApplicationRow } from "./documents.ts";

// What a save of an application may do, given who makes it and who made what is already there.

type Parts = Pick<ApplicationRow, "configuration" | "clientSecretHash" | "clientAuthPublicKey">;

export function isSuspended({ configuration, disabledBy }: ApplicationRow): boolean {
  return isDisabledByOperator({ enabled: configuration.enabled, disabledBy });
}

/** The `disabledBy` after a save. Refuses a member's save that enables a suspended application. */
export function disabledByAfterSave(
  existing: ApplicationRow | undefined,
  { enabled }: Configuration,
  author: Author,
): Author | null {
  if (author === "member" && existing && isSuspended(existing)) {
    if (enabled) throw new Refusal("DisabledByOperator");
    return "operator";
  }
  return enabled ? null : author;
}

/** The operator-only powers that a save adds. */
export function powersGained(existing: ApplicationRow, configuration: Configuration): string[] {
  const held = new Set(powersOf(existing.configuration));
  return powersOf(configuration).filter((power) => !held.has(power));
}

/**
 * Refuses to give something that only an operator can give to an organization that the request did
 * not name. Anchors and names go to whoever asks first, so the operator may take it for their own.
 */
export function ensureOrganizationNamed(named: string | undefined, owner: string): void {
  if (named === undefined && owner !== DEFAULT_ORGANIZATION)
    throw new Refusal("OrganizationNotNamed", { detail: `organization: ${owner}` });
}

/** Whether a save lets the application's credentials reach operators' data or another organization. */
export function reachesFurther(
  existing: ApplicationRow,
  { organization, configuration }: Pick<ApplicationRow, "organization" | "configuration">,
): boolean {
  const held = operatorsScopesOf(existing.configuration);
  return (
    organization !== existing.organization ||
    operatorsScopesOf(configuration).some((scope) => !held.includes(scope))
  );
}

/** Whether a save may give a member's key back to an application that opens the admin API. */
export function restoresMembersKey(existing: ApplicationRow, row: ApplicationRow): boolean {
  return (
    operatorsScopesOf(row.configuration).length > 0 &&
    existing.authors.clientAuthPublicKey === "operator" &&
    row.authors.clientAuthPublicKey === "member"
  );
}

/** Refuses an application that has a credential which a member made, or may have made. */
export function ensureOperatorsCredentials(row: ApplicationRow): void {
  const parts = partsOf(row);
  const others = CREDENTIALS.filter((name) => parts[name] && row.authors[name] !== "operator");
  if (others.length > 0)
    throw new Refusal("CredentialsNotOperators", { detail: others.join(", ") });
}

/**
 * The author of each part after a save. An operator's document may be an old copy with a member's
 * key in it, so it never takes a credential over. Only a rotation does that, or a save without it.
 */
export async function authorsAfterSave(
  existing: ApplicationRow | undefined,
  saved: Parts,
  author: Author,
): Promise<Authors> {
  const [before, after] = [existing && partsOf(existing), partsOf(saved)];
  const authors: Authors = { ...existing?.authors };
  for (const name of CREDENTIALS) {
    // Postern makes every secret itself, so a new one comes from no document.
    const isFresh = name === "clientSecret" || (!before?.[name] && authors[name] !== "member");
    if (author === "operator" && !after[name]) authors[name] = undefined;
    else if (after[name] !== before?.[name] && (author === "member" || isFresh))
      authors[name] = author;
  }
  if (
    existing?.authors.earlierKey === "member" &&
    !(await isSamePublicKey(existing.clientAuthPublicKey, saved.clientAuthPublicKey))
  )
    authors.clientAuthPublicKey = "member";
  if (after.passwordRule !== before?.passwordRule)
    authors.passwordRule = after.passwordRule ? author : undefined;
  return authors;
}

function partsOf({ configuration, clientSecretHash, clientAuthPublicKey }: Parts) {
  const { jwks, jwksUri, tlsClientAuthSubjectDn } = oidcClientIn(configuration.returnRules) ?? {};
  return {
    clientSecret: clientSecretHash ?? undefined,
    clientAuthPublicKey,
    jwks: jwks && JSON.stringify(jwks),
    jwksUri,
    tlsClientAuthSubjectDn,
    passwordRule: configuration.authenticationRules.some(({ method }) => method === "PASSWORD"),
  } satisfies Partial<Record<keyof Authors, unknown>>;
}
