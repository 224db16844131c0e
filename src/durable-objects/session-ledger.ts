import { DurableObject } from "cloudflare:workers";
import { nextVersion, now, SECOND } from "../lib/clock.ts";
import { type ClaimPolicy, type ResolvedClaims, resolveClaims } from "../rules/claims.ts";
import { type DirectoryFacts, directoryFactsOf } from "../rules/directory-claims.ts";
import { type Refused, refused } from "../rules/errors.ts";
import type { Lifetimes } from "../rules/lifetimes.ts";
import { TOMBSTONE_LIFETIME, WEBHOOKS } from "../rules/limits.ts";
import {
  judgeStanding,
  type LiveStanding,
  mergeStandings,
  realValues,
  type Standing,
  withoutPersonalData,
} from "../rules/standing.ts";
import { type EndedSession, REPORTED_END_CAUSES } from "../rules/webhooks.ts";
import {
  type Clearance,
  classify,
  clearanceFor,
  covers,
  type EndCause,
  endedBy,
  endUnder,
  expiryOf,
  type Family,
  type FamilySummary,
  isLive,
  isPastItsEnd,
  judgeEvidence,
  type Presentation,
  type Protocol,
  type SessionPolicy,
  sharedWith,
  summarize,
  surplus,
} from "./family.ts";
import { ObjectStore } from "./object-store.ts";

interface Head {
  readonly epoch: number;
  /** Absent from a new epoch until the next sign-in, and once the ledger is retired. */
  readonly standing?: Standing;
  readonly retired?: true;
}

export interface LedgerName {
  readonly applicationId: string;
  readonly subject: string;
}

/** What every call to a ledger carries. */
interface Call {
  readonly epoch: number;
  readonly attemptId: string;
  /** The ledger's own name, if its application's webhooks are to hear of sessions that the call ends. */
  readonly reportAs?: LedgerName | undefined;
}

/** The ended sessions that have yet to be written to the outbox. */
export type Endings = readonly (LedgerName & { readonly session: EndedSession })[];

interface StandingCall extends Call {
  /** The subject that names this ledger. */
  readonly subject: string;
  readonly standing: Standing;
}

interface FamilyCall extends Call {
  readonly familyId: string;
  /** The application's revision. The call does not carry the rules, which can be large. */
  readonly revision: number;
}

interface Issuing extends SessionPolicy {
  readonly protocol: Protocol;
  readonly policy: ClaimPolicy;
}

/** All that is needed to sign one generation's pair of tokens. */
export interface Issued {
  readonly allowed: true;
  readonly generation: number;
  readonly issuedAt: number;
  readonly lifetimes: Lifetimes;
  /** No token may be valid past this instant. */
  readonly endsAt?: number | undefined;
  readonly claims: ResolvedClaims;
  readonly assurance: Family["assurance"];
  readonly grant: Family["grant"];
  /** The ledgers of the first two releases leave this out. */
  readonly directory?: DirectoryFacts | undefined;
}

/** Asks the caller to judge this standing by Layer 2, and to call again with a clearance. */
export interface Uncleared {
  readonly uncleared: LiveStanding;
}

/** What the ledger knows about one token. */
export interface LedgerView {
  readonly standing: Standing | undefined;
  readonly family: Family | undefined;
  readonly isAccessRevoked: boolean;
}

/** The refresh token that an attempt came with. */
interface Presented extends Pick<Presentation, "attemptId" | "generation"> {
  readonly familyId: string;
  readonly issuedAtSeconds: number;
}

interface TokenName {
  readonly familyId: string;
  readonly fingerprint: string;
}

/** The errand that was last handed out for this user. */
export interface LiveErrand {
  readonly exposureKey: string;
  /** The tasks that the person owed when the errand was made. */
  readonly scope: string;
  readonly expiresAt: number;
}

const HEAD = "head";
const LAST_REVOCATION = "last";
const ERRAND = "live";
const REMINDER = "endings";

/**
 * One user's refresh-token families in one application, with a copy of their standing. No method
 * awaits between reading and writing, so no two calls can advance a family from the same generation.
 */
export class SessionLedger extends DurableObject {
  readonly #store = new ObjectStore(this.ctx.storage);
  readonly #heads = this.#store.shelf<Head>("ledger");
  readonly #families = this.#store.shelf<Family>("family");
  readonly #revokedAccess = this.#store.shelf<true>("revoked");
  /** The browser sessions and access keys that have ended, so that a late `open` is refused. */
  readonly #signedOut = this.#store.shelf<true>("signedOut");
  /** When all sessions were last ended, so that a sign-in that was approved before then opens none. */
  readonly #revokedAllAt = this.#store.shelf<number>("revokedAll");
  /** The attempts that have given up, so that a `rotate` of theirs that arrives late is refused. */
  readonly #takenBack = this.#store.shelf<true>("takenBack");
  readonly #errands = this.#store.shelf<LiveErrand>("errand");
  readonly #endings = this.#store.shelf<Endings[number]>("ending");
  /** A reminder holds nothing. It is there to expire, which sets off the alarm. */
  readonly #reminders = this.#store.shelf<true>("reminder");

  /** Opens a family, or finds the one that an earlier try opened. It revives no ended family. */
  open(
    call: StandingCall &
      FamilyCall &
      Issuing &
      Pick<
        Family,
        "lifetimes" | "email" | "assurance" | "evidence" | "grant" | "accessKeyId" | "origin"
      > & {
        /** When the person approved. Without it, the earlier time of their authentication counts. */
        readonly realizedAt?: number;
        /** Set when the new family replaces the live family that has the same `grant_id`. */
        readonly isUpdate?: boolean;
        /** For a merge, the family that is added to, which must still be the grant's live one. */
        readonly basedOn?: string | undefined;
      },
  ): Issued | Refused {
    const head = this.#accept(call);
    if (head.retired) return refused("ApplicationNotFound");
    if (!head.standing || head.epoch > call.epoch) return refused("ServiceUnavailable");
    const account = judgeStanding(head.standing);
    if (!account.allowed) return account;
    if (account.standing.isBlocked) return refused("Layer2Denied");
    // The standing that the caller judged may be out of date. Its next try reads the new one.
    const isOutdated =
      account.standing.subject !== call.subject ||
      cutOffBetween(call.standing, account.standing) !== undefined;
    if (isOutdated) return refused("ServiceUnavailable");
    if (endedBy(call).some((id) => this.#signedOut.get(id))) return refused("SignedOut");

    const existing = this.#families.get(call.familyId);
    if (existing?.ended || existing?.generation) return refused("InquiryAlreadyRedeemed");
    if (existing && isPastItsEnd(existing, call, now())) return refused("InquiryExpired");
    const { realizedAt = call.assurance.auth_time * SECOND } = call;
    if (realizedAt < (this.#revokedAllAt.get(LAST_REVOCATION) ?? 0)) return refused("SignedOut");

    const family: Family = existing ?? {
      protocol: call.protocol,
      assurance: call.assurance,
      evidence: call.evidence,
      grant: call.grant,
      accessKeyId: call.accessKeyId,
      origin: call.origin,
      openedAt: now(),
      endsAt: endUnder(call, now()),
      lifetimes: call.lifetimes,
      email: call.email,
      clearance: clearanceFor(call.revision, call.standing),
      generation: 0,
      issuedAt: now(),
      issuedBy: call.attemptId,
    };
    const claims = claimsOf(account.standing, family, call.policy);
    if (!claims.allowed) return claims;
    if (!existing) {
      const replaced = call.isUpdate ? this.#withGrantId(call.grant?.id) : [];
      const isCurrent = replaced.some(([id]) => (call.basedOn ?? id) === id);
      if (call.isUpdate && !isCurrent) return refused("GrantIdInvalid");
      for (const [id, earlier] of replaced) this.#end(id, earlier, "replaced", call);
      this.#makeRoom(call);
      this.#save(call.familyId, family);
    }
    return issued(family, account.standing, claims);
  }

  /** Spends a refresh token. Only a success writes, unless the token was spent before. */
  rotate(
    call: FamilyCall & Issuing & Presentation & { readonly clearance?: Clearance | undefined },
  ): Issued | Uncleared | Refused {
    if (this.#takenBack.get(call.attemptId)) return refused("ServiceUnavailable");
    const standing = this.#enter(call)?.standing;
    if (standing?.status === "DELETED") return refused("AccountDeleted");
    const family = this.#families.get(call.familyId);
    if (family?.protocol !== call.protocol) return refused("RefreshTokenNotFound");

    const state = classify(family, call, now());
    if (state === "unknown") return refused("RefreshTokenNotFound");
    if (state === "raced" || state === "reused") {
      this.#end(call.familyId, family, "reuse", call);
      return refused(
        state === "raced" ? "RefreshTokenRotationRaceLost" : "RefreshTokenFamilyCompromised",
      );
    }
    if (family.ended || !standing) return refused("RefreshTokenSuspended");
    if (isPastItsEnd(family, call, now())) return refused("RefreshTokenExpired");
    if (standing.status === "DISABLED") return refused("AccountDisabled");
    // An older release's Worker would clear a blocked person, so the ledger refuses them itself.
    if (standing.isBlocked) return refused("Layer2Denied");
    const evidence = judgeEvidence(family, call, standing);
    if (!evidence.allowed) return evidence;

    const current = clearanceFor(call.revision, standing);
    const clearance = [family.clearance, call.clearance].find((it) => it && covers(it, current));
    if (!clearance) return { uncleared: standing };
    const claims = claimsOf(standing, family, call.policy);
    if (!claims.allowed) return claims;
    if (state === "repeated") {
      const shared = sharedWith(family, call.attemptId);
      if (shared) this.#save(call.familyId, shared);
      return issued(family, standing, claims);
    }

    const { sharedWith: _, ...lasting } = family;
    const generation = family.generation + 1;
    const rotated = {
      ...lasting,
      clearance,
      generation,
      endsAt: endUnder(call, family.openedAt),
      issuedAt: now(),
      issuedBy: call.attemptId,
    };
    this.#save(call.familyId, rotated);
    return issued(rotated, standing, claims);
  }

  /**
   * Undoes the rotation of an attempt that will hand nothing out. Once every attempt that was given the
   * successor has done so, nobody has it, and the token that was presented is again the only live one.
   */
  takeBack({ attemptId, familyId, generation, issuedAtSeconds }: Presented): void {
    const family = this.#families.get(familyId);
    if (!family) return;
    this.#takenBack.put(attemptId, true, now() + TOMBSTONE_LIFETIME);
    const { sharedWith: sharers = [], ...unshared } = family;
    const holders = [family.issuedBy, ...sharers];
    if (family.generation !== generation + 1 || !holders.includes(attemptId)) return;
    const [issuedBy, ...others] = holders.filter((holder) => holder !== attemptId);
    this.#save(
      familyId,
      issuedBy
        ? { ...family, issuedBy, sharedWith: others }
        : { ...unshared, generation, issuedAt: issuedAtSeconds * SECOND },
    );
  }

  inspect(
    call: Call & { readonly familyId: string; readonly fingerprints: readonly string[] },
  ): LedgerView {
    return {
      standing: this.#enter(call)?.standing,
      family: this.#families.get(call.familyId),
      isAccessRevoked: call.fingerprints.some((it) => this.#revokedAccess.get(it)),
    };
  }

  /**
   * Lists the live families. Listing writes nothing, so families from an earlier epoch are only
   * left out, and a later call ends them.
   */
  list({ epoch }: Pick<Call, "epoch">): FamilySummary[] {
    if ((this.#heads.get(HEAD)?.epoch ?? 0) < epoch) return [];
    return this.#families
      .entries()
      .filter(([, family]) => isLive(family, now()))
      .map(([id, family]) => summarize(id, family));
  }

  /** Ends one family, and says whether this attempt was the one that ended it. */
  revoke(call: Call & { readonly familyId: string; readonly cause: EndCause }): boolean {
    this.#enter(call);
    const family = this.#families.get(call.familyId);
    if (family) this.#end(call.familyId, family, call.cause, call);
    return this.#families.get(call.familyId)?.ended?.by === call.attemptId;
  }

  /** The live family that has a `grant_id`. */
  findGrant(
    call: Call & { readonly grantId: string },
  ): (Family & { readonly id: string }) | undefined {
    this.#enter(call);
    return this.#withGrantId(call.grantId).map(([id, family]) => ({ ...family, id }))[0];
  }

  /** Ends the live family that has a `grant_id`, and says whether this attempt ended it. */
  revokeGrant(call: Call & { readonly grantId: string }): boolean {
    this.#enter(call);
    for (const [id, family] of this.#withGrantId(call.grantId))
      this.#end(id, family, "logout", call);
    return this.#families
      .entries()
      .some(([, { grant, ended }]) => grant?.id === call.grantId && ended?.by === call.attemptId);
  }

  /** Revokes one access token, and says whether this call was the one that revoked it. */
  revokeAccess({
    familyId,
    fingerprint,
    expiresAt,
  }: TokenName & { readonly expiresAt: number }): boolean {
    if (!this.#families.get(familyId) || this.#revokedAccess.get(fingerprint)) return false;
    this.#revokedAccess.put(fingerprint, true, expiresAt + TOMBSTONE_LIFETIME);
    return true;
  }

  /** Ends the families whose parent session or browser is `sid`, and lets no more open under it. */
  signOut(call: Omit<Call, "epoch"> & { readonly sid: string }): void {
    this.#signedOut.put(call.sid, true, now() + TOMBSTONE_LIFETIME);
    for (const [id, family] of this.#families.entries()) {
      if (endedBy(family).includes(call.sid)) this.#end(id, family, "signOut", call);
    }
  }

  /**
   * Ends every live family, and every sign-in that is approved but has yet to open one. Counts the
   * families that this attempt ended.
   */
  revokeAll(call: Call): number {
    this.#enter(call);
    this.#revokedAllAt.put(LAST_REVOCATION, now(), now() + TOMBSTONE_LIFETIME);
    this.#endAll("revokeAll", call);
    return this.#families
      .entries()
      .filter(([, { ended }]) => ended?.cause === "revokeAll" && ended.by === call.attemptId)
      .length;
  }

  /** The answer tells a caller what an older release's ledger would store and then ignore. */
  updateStanding(
    call: StandingCall,
  ): { readonly judgesPolicies: true; readonly judgesDirectory?: true } | undefined {
    this.#accept(call);
    return { judgesPolicies: true, judgesDirectory: true };
  }

  endings(): Endings {
    return this.#endings.entries().map(([, ending]) => ending);
  }

  forgetEndings(familyIds: readonly string[]): void {
    for (const id of familyIds) this.#endings.delete(id);
  }

  errand(): LiveErrand | undefined {
    return this.#errands.get(ERRAND);
  }

  /** Returns the errand to hand out: the given one, unless another call replaced the stale one. */
  replaceErrand(staleKey: string | undefined, errand: LiveErrand): LiveErrand {
    const current = this.errand();
    if (current && current.exposureKey !== staleKey) return current;
    this.#errands.put(ERRAND, errand, errand.expiresAt);
    return errand;
  }

  /** Forgets everything, because the application is deleted, and refuses any late sign-in. */
  retire(): void {
    for (const [id] of this.#families.entries()) this.#families.delete(id);
    // Epochs follow the clock, so only a later epoch, as after a restore, reopens the ledger.
    this.#saveHead({ epoch: nextVersion(this.#heads.get(HEAD)?.epoch), retired: true });
  }

  override alarm(): Promise<void> {
    // The head must outlive the last family. Extending it here keeps a refresh to one written row.
    const head = this.#heads.get(HEAD);
    const needed = Math.max(0, ...this.#families.entries().map(([, family]) => keepUntil(family)));
    if (head && needed > now())
      this.#heads.put(HEAD, head, Math.max(needed, now() + TOMBSTONE_LIFETIME));
    if (this.endings().length > 0) this.#remindOfEndings();
    return this.#store.sweep();
  }

  /** Returns the head, after catching up with the caller's epoch. */
  #enter(call: Call): Head | undefined {
    const head = this.#heads.get(HEAD);
    if (!head || head.epoch >= call.epoch) return head;
    this.#endAll("epoch", call);
    return this.#saveHead({ epoch: call.epoch });
  }

  /** Stores a standing, unless the ledger already has a later one. */
  #accept(call: StandingCall): Head {
    const { standing } = call;
    const head = this.#enter(call) ?? { epoch: call.epoch };
    // A standing from before a restore can have a higher version than any since.
    if (head.retired || head.epoch > call.epoch) return head;
    const merged = mergeStandings(head.standing, standing);
    if (merged === head.standing) return head;

    const isRotated = merged.status !== "DELETED" && merged.subject !== call.subject;
    const cause = isRotated ? "subjectRotated" : cutOffBetween(head.standing, merged);
    if (cause) this.#endAll(cause, call);
    return this.#saveHead({
      epoch: head.epoch,
      standing: isRotated ? withoutPersonalData(merged) : merged,
    });
  }

  #withGrantId(grantId: string | undefined) {
    return this.#families
      .entries()
      .filter(([, family]) => grantId && family.grant?.id === grantId && isLive(family, now()));
  }

  #makeRoom(call: Call): void {
    const { evict, forget } = surplus(this.#families.entries(), now());
    for (const [id, family] of evict) this.#end(id, family, "evicted", call);
    for (const [id] of forget) this.#families.delete(id);
  }

  #endAll(cause: EndCause, call: Call): void {
    for (const [id, family] of this.#families.entries()) {
      if (cause !== "revokeAll" || isLive(family, now())) this.#end(id, family, cause, call);
    }
  }

  /**
   * Ends a family and drops its address, origin and authorization details, so that no ended family
   * holds them after an erasure.
   */
  #end(id: string, family: Family, cause: EndCause, call: Omit<Call, "epoch">): void {
    if (family.ended) return;
    const { attemptId, reportAs } = call;
    const reason = REPORTED_END_CAUSES.find((reported) => reported === cause);
    if (reportAs && reason && isLive(family, now())) {
      const session = { sessionId: id, sid: family.grant?.sid, reason };
      this.#endings.put(id, { ...reportAs, session }, now() + WEBHOOKS.keptFor);
      this.#remindOfEndings();
    }
    this.#save(id, {
      ...family,
      email: undefined,
      origin: undefined,
      grant: family.grant && { ...family.grant, details: undefined },
      ended: { cause, by: attemptId },
    });
  }

  #remindOfEndings(): void {
    this.#reminders.put(REMINDER, true, now() + WEBHOOKS.reportAfter);
  }

  #save(id: string, family: Family): void {
    this.#families.put(id, family, keepUntil(family));
  }

  #saveHead(head: Head): Head {
    this.#heads.put(HEAD, head, now() + TOMBSTONE_LIFETIME);
    return head;
  }
}

/** The event between two standings, if any, that ends every session of the earlier one. */
function cutOffBetween(earlier: Standing | undefined, later: Standing): EndCause | undefined {
  if (later.status === "DELETED") return "erased";
  const before = earlier?.status === "DELETED" ? undefined : earlier;
  if (later.withdrawnAt !== before?.withdrawnAt) return "withdrawn";
  return later.signedOutAt === before?.signedOutAt ? undefined : "signOut";
}

function keepUntil(family: Family): number {
  return expiryOf(family) + TOMBSTONE_LIFETIME;
}

function claimsOf(standing: LiveStanding, family: Family, policy: ClaimPolicy) {
  const { decisions, placeholders } = standing;
  return resolveClaims(policy, {
    decisions,
    placeholders,
    real: realValues(standing, family.email),
  });
}

function issued(
  { generation, issuedAt, lifetimes, endsAt, assurance, grant, email }: Family,
  standing: LiveStanding,
  claims: ResolvedClaims,
): Issued {
  const person = { claims, directory: directoryFactsOf(standing, email) };
  return { allowed: true, generation, issuedAt, lifetimes, endsAt, assurance, grant, ...person };
}
