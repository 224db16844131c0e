import { judgeAdmission } from "../../rules/admission.ts";
import { isByTestTicket } from "../../rules/authentication.ts";
import type { Reason } from "../../rules/errors.ts";
import { attains, type SignIn } from "../../rules/sign-in.ts";
import { realValues } from "../../rules/standing.ts";
import type { PendingRequirement } from "../../sessions/requirements.ts";
import type { Interaction } from "../inquiries/interaction.ts";
import { type ConsentQuestions, consentQuestionsFor } from "./consent-questions.ts";
import { loadSignInFacts, type SignInFacts } from "./facts.ts";

// The realize stage: whether the person who is signed in may complete the inquiry.

/** Someone whom the rules admit, with what they have yet to decide. */
export interface Candidate extends ConsentQuestions {
  readonly status: "admitted";
  readonly signIn: SignIn;
  readonly epoch: number;
}

/** Someone whom the rules admit, but who must first show a factor, choose a password or take a step. */
export interface Incomplete {
  readonly status: "incomplete";
  readonly signIn: SignIn;
  readonly requirement: PendingRequirement;
}

export type SignInVerdict =
  | { readonly status: "anonymous" }
  | { readonly status: "refused"; readonly reason: Reason; readonly signIn: SignIn }
  | Incomplete
  | Candidate;

/** Loads the facts about the browser's sign-in, and judges them. */
export async function assessSignIn(interaction: Interaction): Promise<SignInVerdict> {
  return judgeSignIn(interaction, await loadSignInFacts(interaction));
}

/** This function reads nothing and changes nothing. */
function judgeSignIn(interaction: Interaction, facts: SignInFacts | undefined): SignInVerdict {
  if (!facts) return { status: "anonymous" };
  const { signIn, epoch, requirement } = facts;
  const refuse = (reason: Reason) => ({ status: "refused", reason, signIn }) as const;
  const admission = judgeAdmission(interaction.application, facts, "page");
  // A session by a method that does not count here is no refusal: the person signs in another way.
  if (!admission.allowed)
    return admission.reason === "Layer1Denied" ? { status: "anonymous" } : refuse(admission.reason);

  const { standing } = admission;
  const { subjects = [], assurances } = interaction.inquiry.demands ?? {};
  const isDemanded =
    isDemandedAccount(interaction, signIn.accountId) &&
    subjects.every((subject) => subject === standing.subject);
  if (!isDemanded) return refuse("LoginRequired");
  // A ticket can neither enrol a factor nor be stepped up, since either would make a browser session.
  if (requirement?.kind === "factor" && isByTestTicket(signIn.authentication))
    return refuse("AssuranceUnmet");
  if (requirement) return { status: "incomplete", signIn, requirement };

  // An essential `acr` must be one that was asked for (OpenID Connect Core §5.5.1.1).
  const { authentication } = signIn;
  const reportedAs = assurances?.findLast((level) => attains(authentication.assurance, level));
  if (assurances && !reportedAs) return refuse("AssuranceUnmet");
  return {
    status: "admitted",
    signIn: { ...signIn, authentication: { ...authentication, reportedAs } },
    epoch,
    ...consentQuestionsFor(interaction, standing, realValues(standing, authentication.email)),
  };
}

/** A newcomer has no id yet, and so is never the one account that an inquiry demands. */
export function isDemandedAccount(
  { inquiry }: Interaction,
  accountId: string | undefined,
): boolean {
  return (inquiry.demands?.accountId ?? accountId) === accountId;
}
