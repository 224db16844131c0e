import { DurableObject } from "cloudflare:workers";
import { now } from "../lib/clock.ts";
import { isByTestTicket } from "../rules/authentication.ts";
import { type Refused, refused } from "../rules/errors.ts";
import { TOMBSTONE_LIFETIME } from "../rules/limits.ts";
import {
  type Ceremony,
  type CeremonyResult,
  type InquiryDecision,
  type InquiryState,
  isAnswerable,
  isForAnyBrowser,
  isOpenElsewhere,
  isOpenTo,
  isRepeat,
  judgeAction,
  type Outcome,
  originOf,
  restarted,
} from "./inquiry-state.ts";
import { ObjectStore } from "./object-store.ts";
import { type FormClaim, type FormResult, SentForms, type Submission } from "./sent-forms.ts";

/** A browser's request to move an inquiry on. */
export interface BrowserAction {
  readonly attemptId: string;
  /** The marks by which the browser is known. The first one binds an inquiry that is still free. */
  readonly browserMarks: readonly [string, ...string[]];
  /** Set if this browser may take the inquiry from another one, whose progress is then dropped. */
  readonly mayTakeOver?: boolean | undefined;
}

const STATE = "state";

/** One sign-in attempt, from its start to the handover of its result. */
export class Inquiry extends DurableObject {
  readonly #store = new ObjectStore(this.ctx.storage);
  readonly #states = this.#store.shelf<InquiryState>("inquiry");
  /** Attempts that have given up, for a redemption that is still on its way. */
  readonly #takenBack = this.#store.shelf<true>("takenBack");
  readonly #forms = new SentForms(this.#store);

  create(inquiry: InquiryState): void {
    if (!this.read()) this.#save(inquiry);
  }

  read(): InquiryState | undefined {
    return this.#states.get(STATE);
  }

  /** Starts a ceremony, in place of an earlier one of its kind. */
  beginCeremony(action: BrowserAction, ceremony: Ceremony): InquiryDecision {
    // Merely opening the page must not take the inquiry over, so its challenge joins what is there.
    const owner = action.mayTakeOver && isForAnyBrowser(ceremony) && this.read()?.browser;
    const acting: BrowserAction = owner ? { ...action, browserMarks: [owner] } : action;
    return this.#advance(acting, ({ ceremonies, browser }) => {
      const effect = ceremony.isPassive ? { browser } : { signIn: undefined, enrollee: undefined };
      if (ceremonies.some(({ id }) => id === ceremony.id)) return effect;
      const earlier = ceremonies.find(({ kind }) => kind === ceremony.kind);
      if (earlier && isRepeat(earlier, ceremony, now())) return refused("CodeJustSent");
      const begun = { ...ceremony, displaced: earlier && { ...earlier, displaced: undefined } };
      return {
        ceremonies: [...ceremonies.filter((other) => other !== earlier), begun],
        ...effect,
      };
    });
  }

  /** Takes back a ceremony whose challenge did not reach the person. */
  abandonCeremony(action: BrowserAction, ceremonyId: string): InquiryDecision {
    return this.#advance(action, ({ ceremonies }) => ({
      ceremonies: ceremonies.flatMap((ceremony) =>
        ceremony.id === ceremonyId ? (ceremony.displaced ?? []) : ceremony,
      ),
    }));
  }

  /** Counts a try before its answer is looked at, so parallel guesses get no more than their share. */
  spendTry(action: BrowserAction, ceremonyId: string): InquiryDecision {
    return this.#advance(action, ({ ceremonies }) => {
      const ceremony = ceremonies.find(({ id }) => id === ceremonyId);
      if (ceremony?.triedBy.includes(action.attemptId)) return {};
      if (!ceremony || !isAnswerable(ceremony, now())) return refused("CeremonyOver");
      const tried = { ...ceremony, triedBy: [...ceremony.triedBy, action.attemptId] };
      return { ceremonies: ceremonies.map((other) => (other === ceremony ? tried : other)) };
    });
  }

  /** Consumes a ceremony that was answered rightly. */
  completeCeremony(
    action: BrowserAction,
    ceremonyId: string,
    { signIn, enrollee }: CeremonyResult,
  ): InquiryDecision {
    return this.#advance(action, ({ ceremonies, authenticatedBy }) => {
      if (authenticatedBy === action.attemptId) return {};
      if (!ceremonies.some(({ id }) => id === ceremonyId)) return refused("CeremonyOver");
      return { ceremonies: [], signIn, enrollee, authenticatedBy: action.attemptId };
    });
  }

  /** Realizes or declines the inquiry, once. A reveal redeems it in the same write. */
  settle(
    action: BrowserAction,
    outcome: Outcome,
    { redeem }: { redeem: boolean },
  ): InquiryDecision {
    const inquiry = this.read();
    if (inquiry?.settledBy === action.attemptId) return { allowed: true, inquiry };
    return this.#advance(action, () => ({
      ceremonies: [],
      signIn: undefined,
      outcome,
      settledBy: action.attemptId,
      ...(redeem && { redeemedBy: action.attemptId }),
    }));
  }

  /** Spends the confirmation key, which the caller has checked. */
  redeem(attemptId: string, subject: string): InquiryDecision {
    if (this.#takenBack.get(attemptId)) return refused("ServiceUnavailable");
    const inquiry = this.read();
    if (inquiry?.outcome?.status !== "realized") return refused("InquiryNotRealized");
    if (inquiry.redeemedBy === attemptId) return { allowed: true, inquiry };
    if (inquiry.redeemedBy) return refused("InquiryAlreadyRedeemed");
    return this.#save({ ...inquiry, redeemedBy: attemptId, redeemedFor: subject });
  }

  /** Undoes the redemption of an attempt that will sign nothing. */
  takeBack(attemptId: string): void {
    const inquiry = this.read();
    if (!inquiry) return;
    this.#takenBack.put(attemptId, true, keepUntilOf(inquiry));
    const { redeemedBy, redeemedFor, ...unredeemed } = inquiry;
    if (redeemedBy === attemptId) this.#save(unredeemed);
  }

  /** Only a browser that may act in the inquiry, or take it over, has its forms recorded. */
  claimForm(submission: Submission, browserMarks: readonly string[]): FormClaim {
    const inquiry = this.read();
    if (!inquiry || !(isOpenTo(inquiry, browserMarks) || isMovable(inquiry)))
      return { status: "unrecorded" };
    const claim = this.#forms.claim(submission, keepUntilOf(inquiry));
    return claim.status === "repeated" ? { ...claim, result: this.#noteCode(claim.result) } : claim;
  }

  finishForm(submission: Submission, result: FormResult): void {
    const inquiry = this.read();
    if (!inquiry) return;
    const { signIn } = inquiry.outcome?.status === "realized" ? inquiry.outcome : inquiry;
    // A test ticket opens no browser session, so its answers cannot depend on one.
    const hasSession = signIn && !isByTestTicket(signIn.authentication);
    const browserSessionId =
      result.ending === "accepted" && hasSession ? signIn.browserSessionId : undefined;
    this.#forms.finish(submission, { ...result, browserSessionId }, keepUntilOf(inquiry));
  }

  readForm(formId: string): FormResult | undefined {
    const result = this.#forms.read(formId);
    return result && this.#noteCode(result);
  }

  override alarm(): Promise<void> {
    return this.#store.sweep();
  }

  /** A reveal redeems the inquiry itself, and its answer is the tokens, which the person still needs. */
  #noteCode(result: FormResult): FormResult {
    const { redeemedBy, settledBy } = this.read() ?? {};
    return { ...result, isCodeSpent: redeemedBy !== undefined && redeemedBy !== settledBy };
  }

  #advance(
    { browserMarks, mayTakeOver }: BrowserAction,
    change: (inquiry: InquiryState) => Partial<InquiryState> | Refused,
  ): InquiryDecision {
    const stored = this.read();
    const takesOver = stored && mayTakeOver && isOpenElsewhere(stored, browserMarks);
    const open = judgeAction(takesOver ? restarted(stored) : stored, browserMarks, now());
    if (!open.allowed) return open;
    const changes = change(open.inquiry);
    if ("allowed" in changes) return changes;
    return this.#save({
      ...open.inquiry,
      browser: open.inquiry.browser ?? browserMarks[0],
      ...changes,
    });
  }

  #save(inquiry: InquiryState): InquiryDecision {
    this.#states.put(STATE, inquiry, keepUntilOf(inquiry));
    return { allowed: true, inquiry };
  }
}

/** An errand and a CIBA request may be taken over by another browser. */
function isMovable(inquiry: InquiryState): boolean {
  return Boolean(originOf(inquiry, "errand") ?? originOf(inquiry, "device")?.backchannel);
}

function keepUntilOf({ expiresAt }: InquiryState): number {
  return expiresAt + TOMBSTONE_LIFETIME;
}
