import type { Attributes } from "./attributes.ts";
import {
  type ClaimDecisions,
  type ClaimValues,
  isProfileClaim,
  type ProfileValues,
  perClaim,
} from "./claims.ts";
import { type Refused, refused } from "./errors.ts";
import type { Identity } from "./realize.ts";
import type { SsoPolicy } from "./sso.ts";

/** What one application's sessions must know about an account that still exists. */
export interface LiveStanding extends Identity, ProfileValues {
  /** The account's version. It rises with every change to anything here. */
  readonly version: number;
  readonly status: "ACTIVE" | "DISABLED";
  readonly decisions: ClaimDecisions;
  /** The keys of the permissions that the person has given the application. */
  readonly permissions: readonly string[];
  /**
   * The address that a list or a webhook gives, if the email claim is granted. A sign-in changes it
   * without a new version, so a ledger must not use it.
   */
  readonly sharedAddress?: string | undefined;
  /** What the organization says of the person's subject in the sector. */
  readonly attributes?: Attributes | undefined;
  /** Whether the organization has shut the person out of this application. */
  readonly isBlocked?: boolean | undefined;
  /** When the grant was last withdrawn, or the subject rotated. Every session from before then ends. */
  readonly withdrawnAt?: number | undefined;
  /**
   * When the account was last signed out everywhere. Every session from before then ends, in every
   * application.
   */
  readonly signedOutAt?: number | undefined;
  /** The `SSO_ONLY` policies of the domains of the account's addresses. */
  readonly ssoPolicies?: readonly SsoPolicy[] | undefined;
  /**
   * The stand-ins for `SYNTHETIC` claims. There are none until the account has a subject in the
   * sector.
   */
  readonly placeholders: ClaimValues;
}

export type Standing = LiveStanding | { readonly version: number; readonly status: "DELETED" };

export function judgeStanding(
  standing: Standing,
):
  | { readonly allowed: true; readonly standing: LiveStanding }
  | Refused<"AccountDisabled" | "AccountDeleted"> {
  if (standing.status === "DELETED") return refused("AccountDeleted");
  if (standing.status === "DISABLED") return refused("AccountDisabled");
  return { allowed: true, standing };
}

/**
 * The address that a session speaks for: the one that it proved, for as long as the account still
 * owns it, and otherwise the primary one.
 */
export function sessionEmail(
  standing: LiveStanding,
  proved: string | undefined,
): string | undefined {
  return proved !== undefined && standing.emails.includes(proved) ? proved : standing.emails[0];
}

/** The account's real value for each claim, whether or not it is shared. */
export function realValues(standing: LiveStanding, provedEmail: string | undefined): ClaimValues {
  return perClaim((claim) =>
    isProfileClaim(claim) ? standing[claim] : sessionEmail(standing, provedEmail),
  );
}
