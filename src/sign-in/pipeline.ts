import { isAnswerable } from "../durable-objects/inquiry-state.ts";
import { now } from "../lib/clock.ts";
import { isDotted } from "../rules/authentication.ts";
import type { Reason } from "../rules/errors.ts";
import type { SignIn } from "../rules/sign-in.ts";
import type { Interaction } from "./inquiries/interaction.ts";
import type { Handover } from "./protocol.ts";
import {
  assessSignIn,
  type Candidate,
  type Incomplete,
  type SignInVerdict,
} from "./stages/candidate.ts";
import { type ConsentAnswers, giveConsent, noteDetails } from "./stages/consent.ts";
import { topicsOf } from "./stages/consent-questions.ts";
import { needsAddress } from "./stages/missing-address.ts";
import { type Enrolment, findEnrolment } from "./stages/passkey-enrolment.ts";
import { returnChannelOf } from "./stages/return.ts";
import { findOwedCodes, type OwedCodes } from "./stages/unsaved-codes.ts";

// The sign-in pipeline. Every sign-in in a browser, whatever its protocol, goes through these stages:
//
//   authenticate (Layer 1) → further factors → realize (Layer 2) → consent → return (Layer 3)
//
// No progress is stored beyond the inquiry and the browser session. Each request loads the facts
// (stages/facts.ts), has them judged (stages/candidate.ts), and is told its next step here.

export type NextStep =
  /** Nobody is signed in in a way that this inquiry accepts. */
  | { readonly name: "authenticate" }
  /** An operator's own method has asked a question. */
  | { readonly name: "answer-custom-method" }
  /** A mailed code must confirm that an upstream identity belongs with an existing account, or prove an imported address. */
  | { readonly name: "confirm-link" }
  /** The person must say whether the account that has their address is their own. */
  | {
      readonly name: "settle-ownership";
      readonly labels: readonly string[];
      readonly isFromOperator?: boolean | undefined;
    }
  /** The person has proved an imported address, and is asked for its account's factor or password. */
  | { readonly name: "claim-imported" }
  /** The person has recovery codes, and has not said that they have saved them. */
  | { readonly name: "save-recovery-codes"; readonly owed: OwedCodes }
  | { readonly name: "enrol-passkey"; readonly enrolment: Enrolment }
  | { readonly name: "refuse"; readonly reason: Reason; readonly signIn: SignIn }
  /** A second factor, a new password or a step of `loginFlow` is pending. */
  | { readonly name: "meet-requirement"; readonly pending: Incomplete }
  /** The application requires an address, and the account has none. */
  | { readonly name: "add-address" }
  | { readonly name: "consent"; readonly candidate: Candidate }
  | { readonly name: "return"; readonly candidate: Candidate };

/** What the browser has just done, which decides whether that counts as the person's approval. */
export type Trigger =
  /** The browser opened or reloaded the page. A `preview` is a HEAD request, which must change nothing. */
  | { readonly kind: "page" | "preview" }
  /** The browser opened the page for a request that forbids showing one. */
  | { readonly kind: "silent" }
  /** The person sent one of the forms that come before consent. */
  | { readonly kind: "form" }
  /** The person approved a consent page that was made for this session and showed these topics. */
  | {
      readonly kind: "approval";
      readonly browserSessionId: string | null;
      readonly asked: readonly string[];
    };

interface StepOptions {
  /** Set for a JSON client, which expects recovery codes only as the answer to an enrolment. */
  readonly skipsOwedCodes?: boolean | undefined;
}

export async function nextStep(
  interaction: Interaction,
  trigger: Trigger,
  { skipsOwedCodes }: StepOptions = {},
): Promise<NextStep> {
  // Neither a silent request nor an approval waits for an unanswered question, codes or an offer.
  if (trigger.kind === "silent" || trigger.kind === "approval")
    return stepAfter(interaction, await assessSignIn(interaction), trigger);

  const unanswered = unansweredQuestion(interaction);
  if (unanswered) return unanswered;
  const assessing = assessSignIn(interaction);
  const [verdict, enrolment] = await Promise.all([
    assessing,
    findEnrolment(interaction, () => assessing),
  ]);
  const owed = !skipsOwedCodes && (await findOwedCodes(interaction, verdict));
  if (owed) return { name: "save-recovery-codes", owed };
  return enrolment
    ? { name: "enrol-passkey", enrolment }
    : stepAfter(interaction, verdict, trigger);
}

/** Takes the `return` step: records the consent, and hands the result to the protocol. */
export async function finishSignIn(
  interaction: Interaction,
  candidate: Candidate,
  answers: ConsentAnswers = { asked: [], shared: [] },
): Promise<Handover> {
  await giveConsent(interaction, candidate, answers);
  noteDetails(interaction, candidate);
  return returnChannelOf(interaction).realize(candidate);
}

/** Whether a form can stand for the click, because its sender authenticated in this inquiry. */
export function mayFormApprove(interaction: Interaction): boolean {
  return (
    interaction.inquiry.signIn !== undefined && returnChannelOf(interaction).click !== "always"
  );
}

/** A question that an authentication has left open, before anyone is signed in. */
function unansweredQuestion({ inquiry }: Interaction): NextStep | undefined {
  const ceremony = inquiry.ceremonies.at(-1);
  if (ceremony?.kind === "LINK_CONFIRMATION") return { name: "confirm-link" };
  if (!ceremony || !isAnswerable(ceremony, now())) return undefined;
  if (ceremony.prompt.kind === "import") return { name: "claim-imported" };
  if (ceremony.prompt.kind === "ownership") {
    const { labels, isFromOperator } = ceremony.prompt;
    return { name: "settle-ownership", labels, isFromOperator };
  }
  return isDotted(ceremony.kind) ? { name: "answer-custom-method" } : undefined;
}

function stepAfter(interaction: Interaction, verdict: SignInVerdict, trigger: Trigger): NextStep {
  switch (verdict.status) {
    case "anonymous":
      return { name: "authenticate" };
    case "refused":
      return { name: "refuse", reason: verdict.reason, signIn: verdict.signIn };
    case "incomplete":
      return { name: "meet-requirement", pending: verdict };
    case "admitted":
      if (needsAddress(verdict)) return { name: "add-address" };
      return {
        name: isApproved(interaction, verdict, trigger) ? "return" : "consent",
        candidate: verdict,
      };
  }
}

/** Whether the result may return now, with no further click. */
function isApproved(interaction: Interaction, candidate: Candidate, trigger: Trigger): boolean {
  const { inquiry } = interaction;
  const topics = topicsOf(candidate);
  const { browserSessionId } = candidate.signIn;
  const needsNoClick = () => topics.length === 0 && returnChannelOf(interaction).click === "never";
  switch (trigger.kind) {
    case "preview":
      return false;
    case "silent":
      return needsNoClick();
    case "page": {
      // Someone who set out to sign in as another account is not taken on as the old one unasked.
      const isSwitchingAccounts = inquiry.browser !== undefined && !inquiry.signIn;
      return needsNoClick() && !isSwitchingAccounts;
    }
    case "form":
      return (
        topics.length === 0 &&
        mayFormApprove(interaction) &&
        browserSessionId === inquiry.signIn?.browserSessionId
      );
    case "approval":
      // Since the page was made, another tab may have changed the account, or the operator the claims.
      return (
        browserSessionId === trigger.browserSessionId &&
        topics.every((topic) => trigger.asked.includes(topic))
      );
  }
}
