import { isOpenTo, type Outcome } from "../durable-objects/inquiry-state.ts";
import { now } from "../lib/clock.ts";
import { withParameters } from "../lib/urls.ts";
import { isUsable } from "../rules/configuration.ts";
import { allowedReturns, revealedTokens } from "../rules/return.ts";
import { openSession } from "../sessions/open-session.ts";
import type { Candidate } from "./candidate.ts";
import { mintConfirmationKey, showConfirmationKey } from "./confirmation-key.ts";
import { takeStep, type Visit } from "./visit.ts";

// The pipeline's last stage: the result returns by the ways that Layer 3 allows.

export interface RevealedTokens {
  readonly accessToken: string | undefined;
  readonly refreshToken: string | undefined;
}

/** What the browser gets. With neither, the application learns of the result by polling. */
export interface Handover {
  readonly callbackUrl: string | undefined;
  readonly revealed?: RevealedTokens;
}

/** Whether the result can reach anyone but this browser's callback, so that only a click may give it. */
export function needsClick({ inquiry }: Visit): boolean {
  return inquiry.narrowing.returnMethods.some(({ type }) => type !== "CALLBACK");
}

export async function realize(visit: Visit, { signIn, epoch }: Candidate): Promise<Handover> {
  const { services, exposureKey, application, inquiry } = visit;
  const { key, stored } = await mintConfirmationKey(services, exposureKey);
  const callbackUrl = callbackWith(visit, key);
  const isReveal = waysBack(visit).some(({ type }) => type === "REVEAL");
  const outcome: Outcome = { status: "realized", signIn, epoch, confirmationKey: stored };
  const settle = async () => {
    await takeStep(visit, async (object, step) =>
      object.settle(step, outcome, { redeem: isReveal }),
    );
    services.audit.record("inquiry.realized", { application, accountId: signIn.accountId });
  };

  if (!isReveal) {
    await settle();
    return { callbackUrl };
  }
  const { narrowing, origin } = inquiry;
  const tokens = await openSession(services, {
    application,
    narrowing,
    signIn,
    epoch,
    familyId: origin.familyId,
    spend: settle,
  });
  const shown = revealedTokens(application.returnRules);
  const revealed = {
    accessToken: shown.accessToken ? tokens.accessToken : undefined,
    refreshToken: shown.refreshToken ? tokens.refreshToken : undefined,
  };
  return { callbackUrl, revealed };
}

export async function decline(visit: Visit): Promise<void> {
  await takeStep(visit, async (object, step) =>
    object.settle(step, { status: "declined" }, { redeem: false }),
  );
  visit.services.audit.record("inquiry.declined", { application: visit.application });
}

export type Ending = "signedIn" | "callbackOwed" | "revealed" | "cancelled" | "over";

/** What to tell a browser that comes to a settled inquiry. Only its own learns how it ended. */
export function endingOf(visit: Visit): Ending {
  const { inquiry, browser } = visit;
  if (!isOpenTo(inquiry, browser.marks)) return "over";
  if (inquiry.outcome?.status === "declined") return "cancelled";
  if (inquiry.redeemedBy === inquiry.settledBy) return "revealed";
  if (isCallbackOwed(visit)) return "callbackOwed";
  return declaredCallback(visit) ? "over" : "signedIn";
}

/** Whether the browser may never have reached the callback, as when a second click cancels the first. */
function isCallbackOwed(visit: Visit): boolean {
  const { inquiry, application } = visit;
  const isUnspent = inquiry.outcome?.status === "realized" && !inquiry.redeemedBy;
  return (
    isUnspent &&
    now() < inquiry.expiresAt &&
    isUsable(application) &&
    declaredCallback(visit) !== undefined
  );
}

/** The callback that is owed, with the key that it had the first time. */
export async function repeatCallback(visit: Visit): Promise<string | undefined> {
  const { outcome } = visit.inquiry;
  if (outcome?.status !== "realized" || !isCallbackOwed(visit)) return undefined;
  return callbackWith(visit, await showConfirmationKey(visit.services, visit.exposureKey, outcome));
}

/** Where a person can go to start again. */
export function applicationHome(visit: Visit): string | undefined {
  const callback = declaredCallback(visit);
  return callback && new URL("/", callback).href;
}

function callbackWith(visit: Visit, confirmationKey: string): string | undefined {
  const callback = declaredCallback(visit);
  const keys = { "exposure-key": visit.exposureKey, "confirmation-key": confirmationKey };
  return callback && withParameters(callback, keys);
}

function declaredCallback(visit: Visit): string | undefined {
  return waysBack(visit).find((way) => way.type === "CALLBACK")?.payload.callbackUrl;
}

function waysBack({ application, inquiry }: Visit) {
  return allowedReturns(application.returnRules, inquiry.narrowing.returnMethods);
}
