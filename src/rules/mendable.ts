import { type Reason, Refusal } from "./errors.ts";

/** Each way in which a client's request can be at odds with its application's settings. */
export const MISMATCHES = [
  "disabled",
  "oidcRule",
  "deviceRule",
  "returnRule",
  "methodRule",
  "callback",
  "redirectUri",
  "codeRedirectUri",
  "postLogoutRedirectUri",
  "clientSecret",
  "authMethod",
  "clientKey",
  "clientJwt",
  "certificate",
  "pkceMissing",
  "pkceInvalid",
  "scope",
  "scopeComma",
  "resourceScope",
  "resource",
  "detailsType",
  "grant",
  "exchangeSource",
  "unpushed",
  "unsigned",
  "requestObject",
  "unbound",
] as const;

export type Mismatch = (typeof MISMATCHES)[number];

interface RefusedApplication {
  readonly anchor: string;
  readonly selfRegistered?: object | undefined;
}

export interface MismatchFacts {
  readonly application: RefusedApplication;
  readonly mismatch: Mismatch;
  /** The URI, scope or name that was refused, which a stranger may have chosen. It is never a credential. */
  readonly sent?: string | undefined;
  /** What was wrong, in words that quote nothing from the request. */
  readonly note?: string | undefined;
}

/**
 * A refusal that a change to the application or to its client would mend. Many clients hide an
 * error's text, so these are also listed in the console.
 */
export class MendableRefusal extends Refusal {
  readonly facts: MismatchFacts;

  constructor(
    reason: Reason,
    { detail, ...facts }: MismatchFacts & { readonly detail?: string | undefined },
  ) {
    super(reason, { detail });
    this.facts = facts;
  }
}

/** Names the document that has an application's rules, scopes and resources. */
export function nameRulesOwner({ selfRegistered }: RefusedApplication): string {
  return selfRegistered ? "registration template" : "application";
}
