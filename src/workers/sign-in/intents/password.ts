import { POLICY_REFUSALS } from "../../../directory/credentials/passwords/policy.ts";
import { readEmailAddress } from "../../../lib/email-address.ts";
import { isRefusal } from "../../../rules/errors.ts";
import { behindCaptcha } from "../../../sign-in/captcha/guess-gate.ts";
import { CAPTCHA_REFUSALS } from "../../../sign-in/captcha/verify.ts";
import { password } from "../../../sign-in/methods/password.ts";
import { typedAddress } from "../../../sign-in/methods/typed-address.ts";
import { authenticateAtOnce, type Progress } from "../../../sign-in/stages/authenticate.ts";
import {
  addressUseAmong,
  offeredAuthenticator,
  offeredMethods,
} from "../../../sign-in/stages/offered-methods.ts";
import { choosePassword, noteResetAddress } from "../../../sign-in/stages/password-reset.ts";
import { limitUnlessOwnAddress } from "../../http/client-address.ts";
import { respondToProgress } from "../next-step.ts";
import { redirectToStep, type SignInRequest } from "../request.ts";
import { showReset, showStart, siteKeyOf } from "../show.ts";
import { showPendingAgain } from "../show-requirement.ts";
import { SEND_REFUSALS, sendCode } from "./code.ts";
import { nameAccount } from "./passkey.ts";
import { divertToSso } from "./upstream.ts";

/** Takes the start page's form where it has a password field. With that field empty, only the address is used. */
export async function usePassword(request: SignInRequest, form: URLSearchParams) {
  const { interaction } = request;
  if (form.has("forgot")) return goToReset(request, form.get("email") ?? "");
  const otherwise = addressUseAmong(offeredMethods(interaction));
  if (otherwise && (form.has("without") || !form.get("password")))
    return otherwise === "code" ? sendCode(request, form) : nameAccount(request, form);
  offeredAuthenticator(interaction, password.method);
  try {
    return (
      (await divertToSso(request, form)) ??
      (await respondToProgress(request, await guess(request, form)))
    );
  } catch (error) {
    return showRetry(request, form, error);
  }
}

export async function saveNewPassword(request: SignInRequest, form: URLSearchParams) {
  try {
    return await respondToProgress(request, await choosePassword(request.interaction, form));
  } catch (refusal) {
    if (isRefusal(refusal, "CeremonyOver")) return redirectToStep(request);
    if (!isRefusal(refusal, ...POLICY_REFUSALS)) throw refusal;
    return showPendingAgain(request, { refusal });
  }
}

/** Opens the reset's form with what was typed. No mail is sent yet, and the address stays out of the URL. */
async function goToReset(request: SignInRequest, typed: string) {
  offeredAuthenticator(request.interaction, password.method);
  const address = readEmailAddress(typed);
  if (!address && typed.trim() !== "") return showReset(request, { email: typed });
  if (address) await noteResetAddress(request.interaction, address);
  return redirectToStep(request, "password");
}

async function guess({ interaction }: SignInRequest, form: URLSearchParams): Promise<Progress> {
  const { services } = interaction;
  const address = typedAddress(form);
  password.readAnswer(form);
  await limitUnlessOwnAddress(services, "password", address);
  return behindCaptcha(services, { address, form }, () =>
    authenticateAtOnce(interaction, password.method, form),
  );
}

function showRetry(request: SignInRequest, form: URLSearchParams, error: unknown) {
  const { interaction, screen } = request;
  // A second click has taken this one's place.
  if (isRefusal(error, "CeremonyOver", "CodeJustSent")) return redirectToStep(request);
  // From the first failure on the form has the widget, so that the guess which needs it has a token.
  const kept = { email: form.get("email") ?? "", siteKey: siteKeyOf(interaction) };
  if (isRefusal(error, "EmailAddressInvalid"))
    return showStart(request, { ...kept, error: screen.word(error) }, error);
  if (isRefusal(error, "PasswordMissing", "PasswordRejected", "TooManyPasswordGuesses"))
    return showStart(request, { ...kept, passwordError: screen.word(error) }, error);
  if (!isRefusal(error, "PasswordCheckUnavailable", ...SEND_REFUSALS, ...CAPTCHA_REFUSALS))
    throw error;
  return showStart(request, { ...kept, notice: screen.word(error) }, error);
}
