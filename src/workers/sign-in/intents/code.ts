import { emailCode } from "../../../authenticators/email-code.ts";
import { typedAddress } from "../../../authenticators/typed-address.ts";
import type { Ceremony } from "../../../durable-objects/inquiry-state.ts";
import { isRefusal, Refusal } from "../../../errors.ts";
import { limitByClientAddress } from "../../../http/client-address.ts";
import { beginAuthentication, checkAnswer, signInAs } from "../../../inquiries/authenticate.ts";
import { awaitedCode } from "../../../inquiries/ceremonies.ts";
import { beginDetour, enrolAs, hasDetour, proveAddress } from "../../../inquiries/enrolment.ts";
import { readInquiry } from "../../../inquiries/inquiry-object.ts";
import { mailLinkCode, settleOwnership } from "../../../inquiries/matching-address.ts";
import { addFirstAddress, mailFirstAddressCode } from "../../../inquiries/missing-address.ts";
import { readEmailAddress } from "../../../lib/email-address.ts";
import { goOn, signInBy } from "../arrive.ts";
import { showCode, showFirstAddress, showSetup, showStart } from "../show.ts";
import { goTo, type Turn } from "../turn.ts";
import { divertToSso } from "./upstream.ts";

// The emailed code. It signs a person in, confirms a link, or only proves an address.

const SEND_REFUSALS = [
  "EmailAddressInvalid",
  "MailNotSent",
  "MailRateLimited",
  "RateLimited",
] as const;

export async function sendCode(turn: Turn, form: URLSearchParams) {
  const isDetour = hasDetour(turn.visit);
  const kind = isDetour ? "PASSKEY_DETOUR" : "EMAIL_VERIFICATION";
  return (
    (await divertToSso(turn, form)) ??
    askForCode(turn, form, kind, isDetour ? showSetup : showStart)
  );
}

export function sendFirstAddressCode(turn: Turn, form: URLSearchParams) {
  return askForCode(turn, form, "ADDRESS_PROOF", showFirstAddress);
}

export async function resendCode(turn: Turn) {
  const ceremony = awaitedCode(turn.visit);
  if (!ceremony?.prompt.address) return goTo(turn);
  try {
    await mailCode(turn, ceremony, ceremony.prompt.address);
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
    return await answerCode(turn, form);
  } catch (error) {
    if (isRefusal(error, "AddressTaken"))
      return showFirstAddress(turn, { error: screen.word(error) }, error);
    if (!isRefusal(error, "CodeMalformed", "CodeRejected", "TooManyGuesses", "CeremonyOver"))
      return showObstacle(turn, error);
    // The ceremony may be over because a second click on the button has just completed it.
    const inquiry = await readInquiry(visit.services, visit.exposureKey);
    return showCode({ ...turn, visit: { ...visit, inquiry } }, { ofAnswer: error });
  }
}

export async function answerOwnership(turn: Turn, form: URLSearchParams) {
  const { visit } = turn;
  const decision = form.get("decision");
  if (decision !== "approve" && decision !== "deny") throw new Refusal("InvalidBody");
  try {
    const { ceremony, arrival } = await settleOwnership(visit, decision === "approve");
    if (!arrival.isDetour) return await goOn(turn, await signInAs(visit, ceremony, arrival));
    await enrolAs(visit, ceremony, arrival);
  } catch (error) {
    if (!isRefusal(error, "CeremonyOver")) return showObstacle(turn, error);
  }
  return goTo(turn);
}

async function askForCode(
  turn: Turn,
  form: URLSearchParams,
  kind: Ceremony["kind"],
  showForm: typeof showSetup | typeof showStart,
) {
  try {
    await mailCode(turn, { kind }, form.get("email") ?? "");
  } catch (error) {
    if (isRefusal(error, "CodeJustSent")) return goTo(turn, "verify");
    if (!isRefusal(error, "AddressUnderSso", ...SEND_REFUSALS)) throw error;
    const email = form.get("email") ?? "";
    return showForm(
      turn,
      { email, error: turn.screen.word(error), unreachable: readEmailAddress(email) },
      error,
    );
  }
  return goTo(turn, "verify");
}

async function mailCode(
  { c, visit }: Turn,
  { kind, arrival }: Pick<Ceremony, "kind" | "arrival">,
  email: string,
) {
  await limitByClientAddress(visit.services, c.req.raw, "mail");
  const form = new URLSearchParams({ email });
  if (arrival) return mailLinkCode(visit, arrival, email);
  if (kind === "ADDRESS_PROOF") return mailFirstAddressCode(visit, typedAddress(form));
  return kind === "PASSKEY_DETOUR"
    ? beginDetour(visit, form)
    : beginAuthentication(visit, kind, form);
}

async function answerCode(turn: Turn, form: URLSearchParams): Promise<Response> {
  const { visit } = turn;
  const kind =
    awaitedCode(visit)?.kind ?? (hasDetour(visit) ? "PASSKEY_DETOUR" : "EMAIL_VERIFICATION");
  switch (kind) {
    case "LINK_CONFIRMATION": {
      const { ceremony, arrival: proved } = await checkAnswer(visit, emailCode, { kind, form });
      if (!ceremony.arrival) throw new Refusal("CeremonyOver");
      return goOn(
        turn,
        await signInAs(visit, ceremony, { ...ceremony.arrival, address: proved.address }),
      );
    }
    case "ADDRESS_PROOF":
      await addFirstAddress(visit, form);
      return goTo(turn);
    case "PASSKEY_DETOUR":
      await proveAddress(visit, form);
      return goTo(turn);
    default:
      return signInBy(turn, kind, form);
  }
}

function showObstacle(turn: Turn, error: unknown) {
  if (!isRefusal(error, "PasskeyAlreadyAdded", "PasskeyCoolingOff", "SecondFactorRequired"))
    throw error;
  return showStart(turn, { notice: turn.screen.word(error) }, error);
}
