import type { Outcome } from "../../durable-objects/inquiry-state.ts";
import type { Candidate } from "../candidate.ts";
import { takeStep, type Visit } from "../visit.ts";

export interface RevealedTokens {
  readonly accessToken: string | undefined;
  readonly refreshToken: string | undefined;
}

/** What the browser gets. With neither, the application learns of the result by polling. */
export interface Handover {
  readonly callbackUrl?: string | undefined;
  readonly revealed?: RevealedTokens;
}

export type Ending =
  | "signedIn"
  | "callbackOwed"
  | "revealed"
  | "cancelled"
  | "over"
  | "deviceApproved"
  | "deviceDenied";

/** All that one protocol adds to the pipeline: how an inquiry's result returns. */
export interface WayBack {
  /**
   * When the person must press a button first: never, `onReturn` with a session that they already
   * had, or `always`. Only a result that can reach no one but this browser needs no click.
   */
  readonly click: "never" | "onReturn" | "always";
  /** Where a person can go to start again. */
  readonly home: string | undefined;
  realize(candidate: Candidate): Promise<Handover>;
  decline(): Promise<Handover>;
  /** What to tell the inquiry's own browser when it comes back after the end. */
  ending(): Ending;
  /** A handover that the browser may have missed, as it was the first time. */
  repeat?(): Promise<Handover>;
}

/** Ends the inquiry, once. */
export async function settle(
  visit: Visit,
  outcome: Outcome,
  { redeem } = { redeem: false },
): Promise<void> {
  await takeStep(visit, async (object, step) => object.settle(step, outcome, { redeem }));
  const { services, application } = visit;
  if (outcome.status === "declined") services.audit.record("inquiry.declined", { application });
  else
    services.audit.record("inquiry.realized", { application, accountId: outcome.signIn.accountId });
}
