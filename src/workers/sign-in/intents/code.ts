import { isRefusal } from "../../../errors.ts";
import { limitByClientAddress } from "../../../http/client-address.ts";
import { beginAuthentication } from "../../../inquiries/authenticate.ts";
import { beginDetour, hasDetour, proveAddress } from "../../../inquiries/enrolment.ts";
import { readInquiry } from "../../../inquiries/inquiry-object.ts";
import { readEmailAddress } from "../../../lib/email-address.ts";
import { signInBy } from "../arrive.ts";
import { codeAddressOf, showCode, showSetup, showStart } from "../show.ts";
import { goTo, type Turn } from "../turn.ts";

// The emailed code. It signs a person in, or on the passkey detour only proves their address.

const EMAIL = "EMAIL_VERIFICATION";
const SEND_REFUSALS = [
  "EmailAddressInvalid",
  "MailNotSent",
  "MailRateLimited",
  "RateLimited",
] as const;

export async function sendCode(turn: Turn, form: URLSearchParams) {
  try {
    await mailCode(turn, form);
  } catch (error) {
    if (isRefusal(error, "CodeJustSent")) return goTo(turn, "verify");
    if (!isRefusal(error, ...SEND_REFUSALS)) throw error;
    const email = form.get("email") ?? "";
    const state = { email, error: turn.screen.word(error), unreachable: readEmailAddress(email) };
    return (hasDetour(turn.visit) ? showSetup : showStart)(turn, state, error);
  }
  return goTo(turn, "verify");
}

export async function resendCode(turn: Turn) {
  const email = codeAddressOf(turn.visit);
  if (!email) return goTo(turn);
  try {
    await mailCode(turn, new URLSearchParams({ email }));
  } catch (error) {
    if (isRefusal(error, ...SEND_REFUSALS, "CodeJustSent"))
      return showCode(turn, { ofResend: error });
    throw error;
  }
  return goTo(turn, "resent");
}

export async function enterCode(turn: Turn, form: URLSearchParams) {
  const { visit, screen } = turn;
  try {
    if (!hasDetour(visit)) return await signInBy(turn, EMAIL, form);
    await proveAddress(visit, form);
    return goTo(turn);
  } catch (error) {
    if (isRefusal(error, "PasskeyAlreadyAdded", "PasskeyCoolingOff"))
      return showStart(turn, { notice: screen.word(error) }, error);
    if (!isRefusal(error, "CodeMalformed", "CodeRejected", "TooManyGuesses", "CeremonyOver"))
      throw error;
    // The ceremony may be over because a second click on the button has just completed it.
    const inquiry = await readInquiry(visit.services, visit.exposureKey);
    return showCode({ ...turn, visit: { ...visit, inquiry } }, { ofAnswer: error });
  }
}

async function mailCode({ c, visit }: Turn, form: URLSearchParams): Promise<void> {
  await limitByClientAddress(visit.services, c.req.raw, "mail");
  await (hasDetour(visit) ? beginDetour(visit, form) : beginAuthentication(visit, EMAIL, form));
}
