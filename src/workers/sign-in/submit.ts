import { signOut } from "../../directory/accounts/sign-out.ts";
import { Refusal } from "../../rules/errors.ts";
import {
  ensureCanProceed,
  ensureOwnBrowser,
  reloaded,
  ticketSignInOf,
} from "../../sign-in/inquiries/interaction.ts";
import { nextStep } from "../../sign-in/pipeline.ts";
import { returnChannelOf } from "../../sign-in/stages/return.ts";
import { forgetSession } from "../http/browser.ts";
import {
  answerOwnership,
  enterCode,
  resendCode,
  sendCode,
  sendFirstAddressCode,
  sendResetCode,
} from "./intents/code.ts";
import { decide } from "./intents/decide.ts";
import {
  answerEnrolment,
  answerPrompt,
  enrolFactor,
  enrolPasskey,
  enrolPasskeyOptions,
  finishStep,
  passkeyFactorOptions,
  proveFactor,
  useCustom,
  useFactor,
} from "./intents/factors.ts";
import {
  addPasskey,
  addPasskeyOptions,
  nameAccount,
  skip,
  usePasskey,
  usePasskeyOptions,
} from "./intents/passkey.ts";
import { saveNewPassword, usePassword } from "./intents/password.ts";
import { confirmCodesSaved } from "./intents/recovery-codes.ts";
import { forgetTestUser, useTestTicket } from "./intents/test-ticket.ts";
import { useUpstream } from "./intents/upstream.ts";
import { handOver } from "./next-step.ts";
import { type Intent, redirectToStep, type SignInRequest } from "./request.ts";
import { showFinished, showHandover } from "./show.ts";

/** What each form of an open inquiry asks for, by its hidden `intent` field. */
export const INTENTS = new Map<string | null, Intent>([
  ["send-code", sendCode],
  ["resend-code", resendCode],
  ["enter-code", enterCode],
  ["add-address", sendFirstAddressCode],
  ["settle-ownership", answerOwnership],
  ["use-password", usePassword],
  ["reset-password", sendResetCode],
  ["choose-password", saveNewPassword],
  ["use-upstream", useUpstream],
  ["use-ticket", useTestTicket],
  ["name-account", nameAccount],
  ["use-passkey-options", usePasskeyOptions],
  ["use-passkey", usePasskey],
  ["add-passkey-options", addPasskeyOptions],
  ["add-passkey", addPasskey],
  ["skip-offer", skip],
  ["use-custom", useCustom],
  ["answer-prompt", answerPrompt],
  ["use-factor", useFactor],
  ["answer-factor", proveFactor],
  ["answer-passkey-options", passkeyFactorOptions],
  ["answer-passkey", proveFactor],
  ["enrol-factor", enrolFactor],
  ["answer-enrolment", answerEnrolment],
  ["enrol-passkey-options", enrolPasskeyOptions],
  ["enrol-passkey", enrolPasskey],
  ["save-recovery-codes", returningAtOnce(confirmCodesSaved)],
  ["complete-step", returningAtOnce(finishStep)],
  ["decide", decide],
]);

export async function submit(request: SignInRequest, form: URLSearchParams): Promise<Response> {
  const name = form.get("intent");
  if (name === "sign-out") return leave(request);
  if (request.interaction.inquiry.outcome)
    return name === "resume" ? repeatHandover(request) : showFinished(request);
  ensureCanProceed(request.interaction);
  const intent = INTENTS.get(name);
  if (!intent) throw new Refusal("InvalidBody");
  return intent(request, form);
}

/**
 * For a form that can be a sign-in's last, and that redirects to the next step. If that step would
 * return the result, the form's own answer does, because only that answer can be given again.
 */
function returningAtOnce(intent: Intent): Intent {
  return async (request, form) => {
    const response = await intent(request, form);
    if (response.headers.get("Location") !== request.screen.urlOf()) return response;
    const interaction = await reloaded(request.interaction);
    if (interaction.inquiry.outcome) return response;
    const step = await nextStep(interaction, { kind: "page" });
    return step.name === "return"
      ? handOver({ ...request, interaction }, step.candidate)
      : response;
  };
}

async function leave(request: SignInRequest) {
  if (ticketSignInOf(request.interaction)) return forgetTestUser(request);
  await signOut(request.interaction.services, request.interaction.browser);
  forgetSession(request.c);
  return redirectToStep(request);
}

async function repeatHandover(request: SignInRequest) {
  ensureOwnBrowser(request.interaction);
  return showHandover(request, (await returnChannelOf(request.interaction).repeat?.()) ?? {});
}
