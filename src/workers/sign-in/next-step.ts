import { creditNetwork } from "../../platform/network-limits.ts";
import { isRefusal, type Reason, Refusal } from "../../rules/errors.ts";
import { ensureCanProceed } from "../../sign-in/inquiries/interaction.ts";
import { finishSignIn, mayFormApprove, type NextStep, nextStep } from "../../sign-in/pipeline.ts";
import { refusalOf } from "../../sign-in/stages/account-name.ts";
import { authenticate, type Progress } from "../../sign-in/stages/authenticate.ts";
import type { Candidate } from "../../sign-in/stages/candidate.ts";
import type { ConsentAnswers } from "../../sign-in/stages/consent.ts";
import { returnChannelOf } from "../../sign-in/stages/return.ts";
import { keepSession, rememberSignIn } from "../http/browser.ts";
import type { SurfaceContext } from "../http/surface.ts";
import { redirectToStep, type SignInRequest } from "./request.ts";
import {
  showCode,
  showConsent,
  showEnrolment,
  showFirstAddress,
  showHandover,
  showOwnership,
  showRefusal,
  showStart,
  wordSsoDemand,
} from "./show.ts";
import { showImportQuestion } from "./show-imported.ts";
import { showCustomPrompt, showOwedCodes, showRequirement } from "./show-requirement.ts";

// The pipeline names the next step, and these functions turn it into a response.

/** Answers a browser that loads the page, wherever the inquiry and its session left off. */
export async function showNextStep(request: SignInRequest): Promise<Response> {
  const { c, interaction } = request;
  const kind = c.req.raw.method === "HEAD" ? "preview" : "page";
  const step = await nextStep(interaction, { kind }, { skipsOwedCodes: c.get("wantsJson") });
  switch (step.name) {
    case "authenticate":
      return showStart(request);
    case "answer-custom-method":
      return showCustomPrompt(request);
    case "confirm-link":
      return showCode(request);
    case "settle-ownership":
      return showOwnership(request, step.labels, step.isFromOperator);
    case "claim-imported":
      return showImportQuestion(request, { method: c.req.query("factor") });
    case "save-recovery-codes":
      return showOwedCodes(request, step.owed);
    case "enrol-passkey":
      return showEnrolment(request, step.enrolment);
    case "refuse":
      return showAccountRefusal(
        request,
        await refusalOf(interaction.services.db, step.signIn, step.reason),
      );
    case "meet-requirement":
      return showRequirement(request, step.pending);
    case "add-address":
      return showFirstAddress(request);
    case "consent":
      return showConsent(request, step.candidate);
    case "return":
      return handOver(request, step.candidate);
  }
}

/** No page may be shown, so a step that would need one goes back to the application as an error. */
export async function answerSilently(request: SignInRequest): Promise<Response> {
  const { interaction } = request;
  try {
    ensureCanProceed(interaction);
    const step = await nextStep(interaction, { kind: "silent" });
    if (step.name !== "return") throw new Refusal(silentFailureOf(step));
    return await handOver(request, step.candidate);
  } catch (error) {
    const handover = error instanceof Refusal && (await returnChannelOf(interaction).fail?.(error));
    if (!handover) throw error;
    return showHandover(request, handover);
  }
}

/**
 * Returns the result to the application. The person may have been signed in for days, and counts for
 * their network all the same.
 */
export async function handOver(
  request: SignInRequest,
  candidate: Candidate,
  answers?: ConsentAnswers,
): Promise<Response> {
  const handover = await finishSignIn(request.interaction, candidate, answers);
  creditNetwork(request.interaction.services, candidate.signIn.accountId);
  return showHandover(request, handover);
}

/** Answers a form that succeeded. Any further page is reached by a redirect, so that it can be reloaded. */
export async function respondToForm(request: SignInRequest): Promise<Response> {
  const { c, interaction } = request;
  const step = mayFormApprove(interaction)
    ? await nextStep(interaction, { kind: "form" }, { skipsOwedCodes: c.get("wantsJson") })
    : undefined;
  return step?.name === "return"
    ? showHandover(request, await finishSignIn(interaction, step.candidate))
    : redirectToStep(request);
}

/** Answers a form that may have started a browser session, and sets that session's cookie. */
export async function respondToProgress(
  request: SignInRequest,
  progress: Progress,
): Promise<Response> {
  const { interaction, sessionToken } = progress;
  if (!sessionToken) return redirectToStep(request);
  keepProgress(request.c, progress);
  const { signIn } = interaction.inquiry;
  if (signIn) await rememberSignIn(request.c, signIn.accountId);
  return respondToForm({ ...request, interaction });
}

/** Sets the cookie of the session that a form has started, unless only its inquiry may use it. */
export function keepProgress(c: SurfaceContext, { sessionToken, isConfined }: Progress): void {
  if (sessionToken && !isConfined) keepSession(c, sessionToken);
}

export async function signInBy(
  request: SignInRequest,
  method: string | null,
  form: URLSearchParams,
): Promise<Response> {
  return respondToProgress(request, await authenticate(request.interaction, method, form));
}

async function showAccountRefusal(request: SignInRequest, refusal: Refusal): Promise<Response> {
  const { c, interaction, screen } = request;
  // Someone who has just signed in, and is still not who the request demands, is not asked again.
  const isFinal =
    interaction.inquiry.signIn && isRefusal(refusal, "LoginRequired", "AssuranceUnmet");
  const handover = isFinal && (await returnChannelOf(interaction).fail?.(refusal));
  if (handover) return showHandover(request, handover);
  const isSso = refusal.reason === "EmailDomainRequiresSso";
  // The form is the way on if the request wants another account or method. A JSON client always gets
  // it, because the `start` prompt is the released answer to a refused session.
  const needsForm = isSso || isRefusal(refusal, "LoginRequired", "AssuranceUnmet");
  if (!needsForm && !c.get("wantsJson")) return showRefusal(request, refusal);
  const notice = isSso ? wordSsoDemand(request, refusal) : screen.word(refusal);
  return showStart(request, { notice, refusal });
}

const UNMET_SILENTLY = {
  factor: "AssuranceUnmet",
  password: "LoginRequired",
  step: "ConsentRequired",
} as const;

/** A silent request learns only what kind of page was needed, and nothing about the account. */
function silentFailureOf(step: NextStep): Reason {
  if (step.name === "consent" || step.name === "add-address") return "ConsentRequired";
  if (step.name === "meet-requirement") return UNMET_SILENTLY[step.pending.requirement.kind];
  return step.name === "refuse" && step.reason === "AssuranceUnmet" ? step.reason : "LoginRequired";
}
