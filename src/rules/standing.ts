import type { Attributes } from "./attributes.ts";
import {
  type ClaimDecisions,
  type ClaimValues,
  isProfileClaim,
  type ProfileValues,
  perClaim,
} from "./claims.ts";
import { type Refused, refused } from "./errors.ts";
import type { Membership } from "./groups.ts";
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
  /** The organization that `groups` and `attributes` come from. */
  readonly organization?: string | undefined;
  /** Memberships in other organizations, whose resources the person shares their address with. */
  readonly resourceGroups?: readonly (Membership & { readonly organization: string })[] | undefined;
  /**
   * The version at which the groups, attributes and block were read, if it is not `version`. A
   * ledger sets it when it keeps them because an older release's Worker has sent none.
   */
  readonly directoryVersion?: number | undefined;
  /** When the grant was last withdrawn, or the subject rotated. Every session from before then ends. */
  readonly withdrawnAt?: number | undefined;
  /** When the account was last signed out everywhere, which ends every session from before then. */
  readonly signedOutAt?: number | undefined;
  /** The `SSO_ONLY` policies of the domains of the account's addresses. */
  readonly ssoPolicies?: readonly SsoPolicy[] | undefined;
  /** The stand-ins for `SYNTHETIC` claims, once the account has a subject in the sector. */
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

/**
 * A standing with no personal data. The ledger of a former subject keeps only this, since an
 * erasure can no longer reach it.
 */
export function withoutPersonalData({ version }: Standing): Standing {
  return {
    version,
    status: "ACTIVE",
    emails: [],
    decisions: {},
    permissions: [],
    placeholders: {},
  };
}

/**
 * What a ledger keeps when it receives a standing. That is the very one that it holds, if the
 * received one adds nothing.
 */
export function mergeStandings(held: Standing | undefined, received: Standing): Standing {
  if (!held) return received;
  const isLater = received.version > held.version;
  // A former subject's standing has no subject, and so never takes personal data back.
  if (held.status === "DELETED" || received.status === "DELETED" || !isSameSubject(held, received))
    return isLater ? received : held;
  if (isLater) return completedFrom(held, received);

  const news = {
    ...(received.version === held.version && newsAtSameVersion(held, received)),
    ...(received.groups && received.version >= directoryVersionOf(held)
      ? directoryFor(held, received)
      : undefined),
  };
  return changesAnyField(held, news) ? { ...held, ...news } : held;
}

function isSameSubject(one: LiveStanding, other: LiveStanding): boolean {
  return one.subject !== undefined && one.subject === other.subject;
}

/** An older release's Worker leaves out what it does not know, which must lift nothing. */
function completedFrom(held: LiveStanding, later: LiveStanding): LiveStanding {
  return {
    ...later,
    ssoPolicies: later.ssoPolicies ?? held.ssoPolicies,
    placeholders: { ...held.placeholders, ...later.placeholders },
    ...(!later.groups && held.groups && directoryFor(later, held)),
  };
}

/**
 * A new release adds fields and stand-ins without raising any version. A domain's policy changes
 * before its job raises each account's version, and an outdated one is put right by that job.
 */
function newsAtSameVersion(held: LiveStanding, received: LiveStanding): Partial<LiveStanding> {
  return {
    ...Object.fromEntries(Object.entries(received).filter(([name]) => !(name in held))),
    ssoPolicies: received.ssoPolicies ?? held.ssoPolicies,
    placeholders: { ...held.placeholders, ...received.placeholders },
  };
}

function directoryVersionOf({ groups, directoryVersion, version }: LiveStanding): number {
  return groups ? (directoryVersion ?? version) : 0;
}

/**
 * The groups, attributes and block of `source`, less the memberships that may rest on an address since
 * removed. One whose invitation was accepted does not say which address that is.
 */
function directoryFor(standing: LiveStanding, source: LiveStanding): Partial<LiveStanding> {
  const { organization, groups, resourceGroups, attributes, isBlocked } = source;
  const isOwned = (address: string) => standing.emails.includes(address);
  const isKept = ({ shownWith }: Membership) =>
    shownWith === true || (shownWith ? isOwned(shownWith) : source.emails.every(isOwned));
  const version = directoryVersionOf(source);
  return {
    organization,
    groups: groups?.filter(isKept),
    resourceGroups: resourceGroups?.filter(isKept),
    attributes,
    isBlocked,
    directoryVersion: version === standing.version ? undefined : version,
  };
}

function changesAnyField(standing: LiveStanding, fields: Partial<LiveStanding>): boolean {
  const held = new Map(Object.entries(standing));
  return Object.entries(fields).some(
    ([name, value]) => JSON.stringify(value) !== JSON.stringify(held.get(name)),
  );
}
