import { SECOND, toSeconds } from "../lib/clock.ts";
import { type Refused, refused } from "../rules/errors.ts";
import type { Lifetimes } from "../rules/lifetimes.ts";
import { MAX_ENDED_FAMILIES, MAX_LIVE_FAMILIES } from "../rules/limits.ts";
import type { Access } from "../rules/scopes.ts";
import {
  type Acr,
  type AssuranceLevel,
  attains,
  type DeviceDescription,
  highest,
  levelOf,
} from "../rules/sign-in.ts";
import { meetsSsoPolicies, type SsoEvidence } from "../rules/sso.ts";
import type { LiveStanding, Standing } from "../rules/standing.ts";

export type Protocol = "connect" | "oidc";

/** How a session's person signed in, as its tokens say it (RFC 9470 §6). A refresh never changes it. */
export interface AssuranceClaims {
  readonly acr: Acr;
  readonly amr: readonly string[];
  /** The time of the sign-in, in seconds. */
  readonly auth_time: number;
}

/** How a session's person signed in, as later policies judge it. */
export interface SessionEvidence extends SsoEvidence {
  /** The level that was reached, which can be above the `acr` that the client asked to be told. */
  readonly level: AssuranceLevel;
}

/** What an application now demands of its sessions, whenever they were opened. */
export interface SessionPolicy {
  readonly minimumLevel?: AssuranceLevel | undefined;
  readonly sessionMaxSeconds?: number | undefined;
}

/** What an OpenID Connect session was granted. */
export interface OidcGrant extends Access {
  /** The browser session that the grant came from, if it came by the code flow. */
  readonly sid: string | undefined;
  /** The `grant_id` of a managed grant. The session that updates the grant takes the id over. */
  readonly id?: string | undefined;
}

export type EndCause =
  | "logout"
  | "revokeAll"
  | "reuse"
  | "signOut"
  | "withdrawn"
  | "replaced"
  | "evicted"
  | "epoch"
  | "subjectRotated"
  | "erased";

/** The application revision and account version under which Layer 2 last admitted a family. */
export interface Clearance {
  readonly revision: number;
  readonly version: number;
  /** Set when the groups that were judged were older than the version, and so may yet be replaced. */
  readonly directoryVersion?: number | undefined;
}

/** The browser in which a session began, or was approved. */
export interface SessionOrigin {
  /** Signing this browser out from the portal ends the session. */
  readonly browserId: string;
  readonly device?: DeviceDescription | undefined;
  /** Set when the browser only approved, and the tokens went to a device or a backchannel client. */
  readonly isForAnotherDevice?: boolean | undefined;
}

/** One session: a chain of refresh tokens, of which only the newest generation is live. */
export interface Family {
  readonly protocol: Protocol;
  readonly assurance: AssuranceClaims;
  /** A family that the first release opened has no evidence. */
  readonly evidence?: SessionEvidence | undefined;
  readonly grant?: OidcGrant | undefined;
  /** The access key that opened the family. */
  readonly accessKeyId?: string | undefined;
  /** A family that a program or the first release opened has no origin, nor has an ended one. */
  readonly origin?: SessionOrigin | undefined;
  readonly openedAt: number;
  /** The end that `sessionMaxSeconds` set when the live generation was issued. */
  readonly endsAt?: number | undefined;
  readonly lifetimes: Lifetimes;
  /** The address that the session speaks for. */
  readonly email: string | undefined;
  readonly clearance: Clearance;
  readonly generation: number;
  /** When the live generation was issued, and by which attempt. */
  readonly issuedAt: number;
  readonly issuedBy: string;
  /** The other attempts that the retry window has given the live generation to. */
  readonly sharedWith?: readonly string[] | undefined;
  readonly ended?: { readonly cause: EndCause; readonly by: string };
}

/** A live family, as its person is shown it. */
export interface FamilySummary
  extends Pick<Family, "protocol" | "openedAt" | "issuedAt" | "email" | "origin" | "accessKeyId"> {
  readonly method?: string | undefined;
  readonly id: string;
  readonly expiresAt: number;
  readonly scopes: readonly string[];
  /** The ledgers of the first two releases leave out the resource and the details. */
  readonly resource?: Access["resource"];
  readonly details?: Access["details"];
}

/** A refresh token as it reaches the ledger. */
export interface Presentation {
  readonly generation: number;
  readonly attemptId: string;
  /** When the token's request reached the Worker. */
  readonly receivedAt: number;
  readonly retrySeconds: number;
}

/**
 * - `live`: the newest generation.
 * - `repeated`: its parent, sent again by the attempt that spent it or within the retry window.
 * - `raced`: its parent, sent before the winner committed.
 * - `reused`: any other spent generation.
 * - `unknown`: a generation that was never issued.
 */
export type TokenState = "live" | "repeated" | "raced" | "reused" | "unknown";

export function classify(family: Family, token: Presentation, at: number): TokenState {
  const behind = family.generation - token.generation;
  if (behind < 0) return "unknown";
  if (behind === 0) return "live";
  if (behind > 1) return "reused";
  if (token.attemptId === family.issuedBy) return "repeated";
  if (token.retrySeconds > 0 && at - family.issuedAt <= token.retrySeconds * SECOND)
    return "repeated";
  return token.receivedAt < family.issuedAt ? "raced" : "reused";
}

/**
 * The id of what a family must not outlive: the access key that opened it or, without
 * `offline_access`, the browser session that it came from.
 */
export function parentSessionOf({
  grant,
  accessKeyId,
}: Pick<Family, "grant" | "accessKeyId">): string | undefined {
  return accessKeyId ?? (grant?.scopes.includes("offline_access") ? undefined : grant?.sid);
}

/** The ids whose sign-out ends a family: that of its parent session, and that of its browser. */
export function endedBy(family: Pick<Family, "grant" | "accessKeyId" | "origin">): string[] {
  return [parentSessionOf(family), family.origin?.browserId].filter((id) => id !== undefined);
}

/**
 * How many attempts `sharedWith` names. Any further ones are recorded together as `OTHERS`, which
 * never takes a rotation back.
 */
const MAX_SHARERS = 8;
const OTHERS = "others";

/**
 * Adds an attempt to the holders of the live generation. Returns nothing if it is already counted.
 */
export function sharedWith(family: Family, attemptId: string): Family | undefined {
  const { issuedBy, sharedWith: sharers = [] } = family;
  const isKnown = [issuedBy, ...sharers].some(
    (holder) => holder === attemptId || holder === OTHERS,
  );
  return isKnown
    ? undefined
    : { ...family, sharedWith: [...sharers, sharers.length < MAX_SHARERS ? attemptId : OTHERS] };
}

export function expiryOf(family: Family): number {
  const lapsesAt = family.issuedAt + family.lifetimes.refreshTokenTtlSeconds * SECOND;
  return Math.min(lapsesAt, family.endsAt ?? lapsesAt);
}

/** When `sessionMaxSeconds` ends a session. The instant is a whole second, as a token's `exp` is. */
export function endUnder(
  { sessionMaxSeconds }: SessionPolicy,
  openedAt: number,
): number | undefined {
  return sessionMaxSeconds && (toSeconds(openedAt) + sessionMaxSeconds) * SECOND;
}

/** Whether a session has reached the end that its tokens carry, or an earlier one that was set since. */
export function isPastItsEnd(family: Family, policy: SessionPolicy, at: number): boolean {
  const ends = [family.endsAt, endUnder(policy, family.openedAt)];
  return ends.some((end) => end !== undefined && at >= end);
}

/** Whether the way in which a session was signed in to is still good enough. */
export function judgeEvidence(
  { evidence, assurance }: Family,
  { minimumLevel }: SessionPolicy,
  { ssoPolicies = [] }: LiveStanding,
): { readonly allowed: true } | Refused<"Layer1Denied" | "EmailDomainRequiresSso"> {
  const level = highest(evidence?.level, levelOf(assurance.acr));
  if (minimumLevel && !attains(level, minimumLevel)) return refused("Layer1Denied");
  return meetsSsoPolicies(evidence, ssoPolicies)
    ? { allowed: true }
    : refused("EmailDomainRequiresSso");
}

export function isLive(family: Family, at: number): boolean {
  return !family.ended && at < expiryOf(family);
}

export function summarize(id: string, family: Family): FamilySummary {
  const { protocol, openedAt, issuedAt, email, grant, origin, accessKeyId, evidence } = family;
  const access = {
    scopes: grant?.scopes ?? [],
    resource: grant?.resource,
    details: grant?.details,
  };
  const start = { origin, accessKeyId, method: evidence?.method };
  return {
    id,
    protocol,
    openedAt,
    issuedAt,
    email,
    expiresAt: expiryOf(family),
    ...access,
    ...start,
  };
}

/**
 * Whether Layer 2's earlier verdict still holds. A call with an older revision comes from an
 * isolate that is behind, and the newer rules have already admitted the family.
 */
export function covers(clearance: Clearance, current: Clearance): boolean {
  const { revision, version, directoryVersion = current.directoryVersion } = clearance;
  return (
    revision >= current.revision &&
    version === current.version &&
    directoryVersion === current.directoryVersion
  );
}

export function clearanceFor(revision: number, standing: Standing): Clearance {
  const directoryVersion = standing.status === "DELETED" ? undefined : standing.directoryVersion;
  return { revision, version: standing.version, directoryVersion };
}

/** The least recently used families that must end, or be forgotten, for one more to fit. */
export function surplus(families: readonly (readonly [id: string, family: Family])[], at: number) {
  const newestFirst = families.toSorted(([, left], [, right]) => right.issuedAt - left.issuedAt);
  return {
    evict: newestFirst.filter(([, family]) => isLive(family, at)).slice(MAX_LIVE_FAMILIES - 1),
    forget: newestFirst.filter(([, family]) => !isLive(family, at)).slice(MAX_ENDED_FAMILIES),
  };
}
