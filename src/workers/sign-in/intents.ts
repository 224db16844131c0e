import { isRefusal, Refusal } from "../../errors.ts";
import { forgetSession, keepSession } from "../../http/browser.ts";
import { limitByClientAddress } from "../../http/client-address.ts";
import { answerCeremony, beginCeremony, ceremonyOf } from "../../inquiries/authenticate.ts";
import { findCandidate } from "../../inquiries/candidate.ts";
import { wayBackOf } from "../../inquiries/finish.ts";
import { readInquiry } from "../../inquiries/inquiry-object.ts";
import { ensureCanProceed, ensureOwnBrowser } from "../../inquiries/visit.ts";
import { signOut } from "../../sessions/browser-sessions.ts";
import { approve } from "./arrive.ts";
import { showCode, showConsent, showFinished, showHandover, showStart } from "./show.ts";
import { goTo, type Turn } from "./turn.ts";

type Intent = (turn: Turn, form: URLSearchParams) => Promise<Response>;

const EMAIL = "EMAIL_VERIFICATION";
const SEND_REFUSALS = [
  "EmailAddressInvalid",
  "MailNotSent",
  "MailRateLimited",
  "RateLimited",
] as const;

/** What each form asks for, by its hidden `intent` field. */
const INTENTS = new Map<string | null, Intent>([
  ["send-code", sendCode],
  ["resend-code", resendCode],
  ["enter-code", enterCode],
  ["decide", decide],
]);

export async function submit(turn: Turn, form: URLSearchParams): Promise<Response> {
  if (form.get("intent") === "sign-out") return leave(turn);
  if (turn.visit.inquiry.outcome) {
    return form.get("intent") === "resume" ? resume(turn) : showFinished(turn);
  }
  ensureCanProceed(turn.visit);
  const intent = INTENTS.get(form.get("intent"));
  if (!intent) throw new Refusal("InvalidBody");
  return intent(turn, form);
}

async function sendCode(turn: Turn, form: URLSearchParams) {
  try {
    await mailCode(turn, form);
  } catch (error) {
    if (isRefusal(error, ...SEND_REFUSALS))
      return showStart(turn, { email: form.get("email") ?? "" }, error);
    if (!isRefusal(error, "CodeJustSent")) throw error;
  }
  return goTo(turn, "verify");
}

async function resendCode(turn: Turn) {
  const email = ceremonyOf(turn.visit, EMAIL)?.prompt.address;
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

async function mailCode({ c, visit }: Turn, form: URLSearchParams) {
  await limitByClientAddress(visit.services, c.req.raw, "mail");
  await beginCeremony(visit, EMAIL, form);
}

async function enterCode(turn: Turn, form: URLSearchParams) {
  try {
    const { visit, sessionToken } = await answerCeremony(turn.visit, EMAIL, form);
    keepSession(turn.c, sessionToken);
    // Entering the code was the click, so with nothing to ask the sign-in is finished.
    const candidate = await findCandidate(visit);
    const isReady =
      candidate?.allowed && candidate.questions.length === 0 && wayBackOf(visit).click !== "always";
    return isReady ? await approve({ ...turn, visit }, candidate) : goTo(turn);
  } catch (error) {
    if (!isRefusal(error, "CodeMalformed", "CodeRejected", "TooManyGuesses", "CeremonyOver"))
      throw error;
    // The ceremony may be over because a second click on the button has just completed it.
    const inquiry = await readInquiry(turn.visit.services, turn.visit.exposureKey);
    return showCode({ ...turn, visit: { ...turn.visit, inquiry } }, { ofAnswer: error });
  }
}

async function decide(turn: Turn, form: URLSearchParams) {
  const decision = form.get("decision");
  if (decision === "deny") return showHandover(turn, await wayBackOf(turn.visit).decline());
  if (decision !== "approve") throw new Refusal("InvalidBody");

  const candidate = await findCandidate(turn.visit);
  if (!candidate) return goTo(turn);
  if (!candidate.allowed) throw new Refusal(candidate.reason);
  const answers = {
    asked: form.get("asked")?.split(" ") ?? [],
    shared: form.getAll("share"),
    firstName: form.get("firstName") ?? undefined,
    lastName: form.get("lastName") ?? undefined,
  };
  // Since the page was made, another tab may have changed the account, or the operator the claims.
  const isCurrent =
    candidate.signIn.browserSessionId === form.get("session") &&
    candidate.questions.every((claim) => answers.asked.includes(claim));
  if (!isCurrent) return showConsent(turn, candidate);
  try {
    return await approve(turn, candidate, answers);
  } catch (refusal) {
    if (!isRefusal(refusal, "ClaimNotShared", "NameInvalid")) throw refusal;
    return showConsent(turn, candidate, { answers, refusal });
  }
}

async function leave(turn: Turn) {
  await signOut(turn.visit.services, turn.visit.browser);
  forgetSession(turn.c);
  return goTo(turn);
}

async function resume(turn: Turn) {
  ensureOwnBrowser(turn.visit);
  return showHandover(turn, (await wayBackOf(turn.visit).repeat?.()) ?? {});
}
