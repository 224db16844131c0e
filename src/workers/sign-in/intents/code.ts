import type { Ceremony, Claimant } from "../../../durable-objects/inquiry-state.ts";
import { readEmailAddress } from "../../../lib/email-address.ts";
import { isRefusal, Refusal } from "../../../rules/errors.ts";
import { CAPTCHA_FIELD } from "../../../sign-in/captcha/origin.ts";
import { CAPTCHA_REFUSALS, ensureCaptchaSolved } from "../../../sign-in/captcha/verify.ts";
import { awaitedCode } from "../../../sign-in/inquiries/ceremonies.ts";
import { reloaded } from "../../../sign-in/inquiries/interaction.ts";
import { emailCode } from "../../../sign-in/methods/email-code.ts";
import { typedAddress } from "../../../sign-in/methods/typed-address.ts";
import {
  beginAuthentication,
  checkAnswer,
  signInAs,
} from "../../../sign-in/stages/authenticate.ts";
import { answerImportQuestion } from "../../../sign-in/stages/imported-answers.ts";
import { mailLinkCode, settleOwnership } from "../../../sign-in/stages/matching-address.ts";
import { addFirstAddress, mailFirstAddressCode } from "../../../sign-in/stages/missing-address.ts";
import { offeredMethods } from "../../../sign-in/stages/offered-methods.ts";
import {
  beginPasskeySetup,
  enrolAs,
  proveAddress,
  requiresPasskeySetup,
} from "../../../sign-in/stages/passkey-enrolment.ts";
import { enterResetCode, mailResetCode } from "../../../sign-in/stages/password-reset.ts";
import { limitUnlessOwnAddress } from "../../http/client-address.ts";
import { respondToProgress, signInBy } from "../next-step.ts";
import { redirectToStep, type SignInRequest } from "../request.ts";
import {
  showCode,
  showFirstAddress,
  showResendCheck,
  showReset,
  showSetup,
  showStart,
} from "../show.ts";
import { showImportQuestion } from "../show-imported.ts";
import { divertToSso } from "./upstream.ts";

// The emailed code. It signs a person in, confirms a link, begins a reset, or only proves an address.

export const SEND_REFUSALS = [
  "EmailAddressInvalid",
  "MailNotSent",
  "MailRateLimited",
  "RateLimited",
] as const;

const WRONG_ANSWERS = [
  "AnswerRejected",
  "TooManyFactorGuesses",
  "PasswordMissing",
  "PasswordRejected",
  "PasswordCheckUnavailable",
  "TooManyPasswordGuesses",
] as const;

export async function sendCode(request: SignInRequest, form: URLSearchParams) {
  const isPasskeySetup = requiresPasskeySetup(request.interaction);
  const kind = isPasskeySetup ? "PASSKEY_DETOUR" : "EMAIL_VERIFICATION";
  return (
    (await divertToSso(request, form)) ??
    askForCode(request, form, kind, isPasskeySetup ? showSetup : showStart)
  );
}

export async function sendResetCode(request: SignInRequest, form: URLSearchParams) {
  return (
    (await divertToSso(request, form)) ?? askForCode(request, form, "PASSWORD_RESET", showReset)
  );
}

export function sendFirstAddressCode(request: SignInRequest, form: URLSearchParams) {
  return askForCode(request, form, "ADDRESS_PROOF", showFirstAddress);
}

export async function resendCode(request: SignInRequest, form: URLSearchParams) {
  const ceremony = awaitedCode(request.interaction);
  if (!ceremony?.prompt.address) return redirectToStep(request);
  const again = new URLSearchParams(form);
  again.set("email", ceremony.prompt.address);
  try {
    await mailCode(request, ceremony, again);
  } catch (error) {
    // The code's page has no widget, so its button is no failed check.
    if (isRefusal(error, ...CAPTCHA_REFUSALS))
      return showResendCheck(request, form.has(CAPTCHA_FIELD) ? error : undefined);
    if (isRefusal(error, ...SEND_REFUSALS, "CodeJustSent"))
      return showCode(request, { ofResend: error });
    throw error;
  }
  return redirectToStep(request, "resent");
}

export async function enterCode(request: SignInRequest, form: URLSearchParams) {
  const { interaction, screen } = request;
  try {
    return await answerCode(request, form);
  } catch (error) {
    if (isRefusal(error, "AddressTaken"))
      return showFirstAddress(request, { error: screen.word(error) }, error);
    if (!isRefusal(error, "CodeMalformed", "CodeRejected", "TooManyGuesses", "CeremonyOver"))
      return showObstacle(request, error);
    // The ceremony may be over because a second click on the button has just completed it.
    return showCode({ ...request, interaction: await reloaded(interaction) }, { ofAnswer: error });
  }
}

export async function answerOwnership(request: SignInRequest, form: URLSearchParams) {
  if (form.has("question")) return answerAboutImport(request, form);
  const { interaction } = request;
  const decision = form.get("decision");
  if (decision !== "approve" && decision !== "deny") throw new Refusal("InvalidBody");
  try {
    return await resume(request, await settleOwnership(interaction, decision === "approve"));
  } catch (error) {
    return isRefusal(error, "CeremonyOver")
      ? redirectToStep(request)
      : showObstacle(request, error);
  }
}

async function answerAboutImport(request: SignInRequest, form: URLSearchParams) {
  const { interaction } = request;
  try {
    return await resume(request, await answerImportQuestion(interaction, form));
  } catch (error) {
    if (!isRefusal(error, "CeremonyOver", ...WRONG_ANSWERS)) return showObstacle(request, error);
    const refusal = isRefusal(error, ...WRONG_ANSWERS) ? error : undefined;
    const current = { ...request, interaction: await reloaded(interaction) };
    return showImportQuestion(current, { refusal, method: form.get("method") });
  }
}

/** Goes on with the sign-in, or the passkey's set-up, that a question about the account interrupted. */
async function resume(
  request: SignInRequest,
  { ceremony, claimant }: { ceremony: Ceremony; claimant: Claimant },
) {
  const { interaction } = request;
  if (!claimant.isDetour)
    return respondToProgress(request, await signInAs(interaction, ceremony, claimant));
  await enrolAs(interaction, ceremony, claimant);
  return redirectToStep(request);
}

async function askForCode(
  request: SignInRequest,
  form: URLSearchParams,
  kind: Ceremony["kind"],
  showForm: typeof showSetup | typeof showStart,
) {
  const email = form.get("email") ?? "";
  try {
    await mailCode(request, { kind }, form);
  } catch (error) {
    if (isRefusal(error, "CodeJustSent")) return redirectToStep(request, "verify");
    const unreachable = readEmailAddress(email);
    if (isRefusal(error, ...CAPTCHA_REFUSALS))
      return showForm(request, { email, notice: request.screen.word(error), unreachable }, error);
    if (!isRefusal(error, "AddressUnderSso", ...SEND_REFUSALS)) throw error;
    return showForm(request, { email, error: request.screen.word(error), unreachable }, error);
  }
  return redirectToStep(request, "verify");
}

async function mailCode(
  { interaction }: SignInRequest,
  { kind, arrival: claimant }: Pick<Ceremony, "kind" | "arrival">,
  form: URLSearchParams,
) {
  await limitUnlessOwnAddress(
    interaction.services,
    "mail",
    readEmailAddress(form.get("email") ?? ""),
  );
  const address = typedAddress(form);
  // A link's code and a first address's code need no captcha: they go to someone who has signed in, here or upstream.
  if (claimant) return mailLinkCode(interaction, claimant, address);
  if (kind === "ADDRESS_PROOF") return mailFirstAddressCode(interaction, address);
  await ensureCaptchaSolved(interaction.services, form);
  if (kind === "PASSWORD_RESET") return mailResetCode(interaction, address);
  return kind === "PASSKEY_DETOUR"
    ? beginPasskeySetup(interaction, form)
    : beginAuthentication(interaction, kind, form);
}

async function answerCode(request: SignInRequest, form: URLSearchParams): Promise<Response> {
  const { interaction } = request;
  const kind = awaitedCode(interaction)?.kind ?? likelyKind(request);
  switch (kind) {
    case "LINK_CONFIRMATION": {
      const { ceremony, claimant: proved } = await checkAnswer(interaction, emailCode, {
        kind,
        form,
      });
      if (!ceremony.arrival) throw new Refusal("CeremonyOver");
      return respondToProgress(
        request,
        await signInAs(interaction, ceremony, { ...ceremony.arrival, address: proved.address }),
      );
    }
    case "ADDRESS_PROOF":
      await addFirstAddress(interaction, form);
      return redirectToStep(request);
    case "PASSKEY_DETOUR":
      await proveAddress(interaction, form);
      return redirectToStep(request);
    case "PASSWORD_RESET":
      return respondToProgress(request, await enterResetCode(interaction, form));
    default:
      return signInBy(request, kind, form);
  }
}

/** The probable purpose of a code that no ceremony awaits any more, as after the back button. */
function likelyKind({ interaction }: SignInRequest): Ceremony["kind"] {
  if (requiresPasskeySetup(interaction)) return "PASSKEY_DETOUR";
  return offeredMethods(interaction).includes("PASSWORD") ? "PASSWORD_RESET" : "EMAIL_VERIFICATION";
}

function showObstacle(request: SignInRequest, error: unknown) {
  if (
    !isRefusal(
      error,
      "PasskeyAlreadyAdded",
      "PasskeyCoolingOff",
      "SecondFactorRequired",
      "AddressGuarded",
    )
  )
    throw error;
  return showStart(request, { notice: request.screen.word(error) }, error);
}
