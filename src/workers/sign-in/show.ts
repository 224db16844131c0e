import type { CeremonyKind } from "../../durable-objects/inquiry-state.ts";
import { type Reason, Refusal } from "../../rules/errors.ts";
import { awaitedCode, ceremonyOf, lastTypedAddress } from "../../sign-in/inquiries/ceremonies.ts";
import type { Interaction } from "../../sign-in/inquiries/interaction.ts";
import type { Handover } from "../../sign-in/protocol.ts";
import { assessSignIn, type Candidate } from "../../sign-in/stages/candidate.ts";
import type { ConsentAnswers } from "../../sign-in/stages/consent.ts";
import { offeredUsername } from "../../sign-in/stages/consent-username.ts";
import { mayAddAddress } from "../../sign-in/stages/missing-address.ts";
import { offeredMethods } from "../../sign-in/stages/offered-methods.ts";
import { type Enrolment, requiresPasskeySetup } from "../../sign-in/stages/passkey-enrolment.ts";
import { endingOf, returnChannelOf } from "../../sign-in/stages/return.ts";
import { upstreamChoices } from "../../sign-in/stages/upstream-choices.ts";
import { showPage } from "../http/page-surface.tsx";
import { formPostPage } from "../ui/form-post-page.ts";
import { type Link, problemPage } from "../ui/problem-page.ts";
import { cancelForm } from "./pages/actions.ts";
import type { StartState } from "./pages/address-form.ts";
import { firstAddressPage, ownershipPage } from "./pages/address-pages.ts";
import { resendPage } from "./pages/captcha.ts";
import { codePage } from "./pages/code-page.ts";
import { consentPage } from "./pages/consent-page.tsx";
import { finishedPage, revealPage } from "./pages/end-pages.ts";
import { addPasskeyPage, usePasskeyPage } from "./pages/passkey-pages.ts";
import { resetPage } from "./pages/password-pages.ts";
import { explainRefusal } from "./pages/refused-account.ts";
import { setupPage, startPage } from "./pages/start-page.ts";
import { redirectToStep, type SignInRequest } from "./request.ts";
import type { Screen, StepName } from "./screen.ts";

// Each state of an inquiry, as a response. Nothing here changes anything.

const ABOUT_THE_ACCOUNT: readonly Reason[] = [
  "Layer2Denied",
  "AccountDisabled",
  "AccountDeleted",
  "LoginRequired",
  "AssuranceUnmet",
  "EmailDomainRequiresSso",
];

/** Refusals, other than faults, after which the same step may well succeed. */
const PASSING: readonly Reason[] = ["FormRejected", "RateLimited", "MailRateLimited"];

/** Where "use another address" leads, for a code that was not asked for on the first page. */
const RESTARTS: Partial<Record<CeremonyKind, StepName>> = {
  ADDRESS_PROOF: "add-address",
  PASSWORD_RESET: "password",
};

export async function showStart(
  { c, interaction, screen }: SignInRequest,
  state: StartState = {},
  refusal?: Refusal,
) {
  const upstreams = await upstreamChoices(interaction);
  // A connector's rule offers nothing but its button.
  const methods = offeredMethods(interaction).filter(
    (method) => method !== "ENTERPRISE_FEDERATION_APPLICATION_MANAGED",
  );
  if (methods.length + upstreams.length === 0) throw new Refusal("Layer1Denied");
  const { accountId, isSignUp = false } = interaction.inquiry.demands ?? {};
  const offer = { methods, upstreams, takesNewcomers: accountId === undefined, isSignUp };
  const preset = {
    email: presetAddress(interaction),
    refusal,
    notice: whySignIn(interaction, screen),
    siteKey: methods.includes("EMAIL_VERIFICATION") ? siteKeyOf(interaction) : undefined,
  };
  return showPage(c, startPage(screen, offer, { ...preset, ...state }), { refusal });
}

/** The address with which a form starts, so that a person who comes back to it only has to correct it. */
function presetAddress(interaction: Interaction): string | undefined {
  return lastTypedAddress(interaction) ?? interaction.inquiry.demands?.loginHint;
}

export function siteKeyOf({ services }: Interaction): string | undefined {
  return services.settings.turnstile?.siteKey;
}

/** The notice for someone who may think that they are signed in already. */
function whySignIn({ protocol, inquiry }: Interaction, { words, applicationName }: Screen) {
  if (protocol.signInNotice === "errand") return words.errand.notice(applicationName);
  const isAskedAgain = inquiry.demands?.authenticatedAfter !== undefined;
  return protocol.signInNotice === "reauthentication" && isAskedAgain
    ? words.start.confirm
    : undefined;
}

/** Words the demand for single sign-on, and says so if the application does not accept that method. */
export function wordSsoDemand({ interaction, screen }: SignInRequest, refusal: Refusal): string {
  const isTaken = offeredMethods(interaction).includes("ENTERPRISE_FEDERATION_DOMAIN_MANAGED");
  const sequel = isTaken ? "" : ` ${screen.words.upstream.ssoUnaccepted(screen.applicationName)}`;
  return `${screen.word(refusal)}${sequel}`;
}

export async function showFirstAddress(
  request: SignInRequest,
  state: StartState = {},
  refusal?: Refusal,
) {
  const { c, interaction, screen } = request;
  const candidate = await assessSignIn(interaction);
  if (candidate.status !== "admitted" || candidate.values.email !== undefined)
    return redirectToStep(request);
  const email = ceremonyOf(interaction, "ADDRESS_PROOF")?.prompt.address;
  return (await mayAddAddress(interaction, candidate))
    ? showPage(c, firstAddressPage(screen, { email, ...state }), { refusal })
    : showStart(request, { notice: screen.words.firstAddress.signInAgain });
}

export function showOwnership(
  { c, screen }: SignInRequest,
  labels: readonly string[],
  isFromOperator?: boolean,
) {
  return showPage(c, ownershipPage(screen, labels, isFromOperator));
}

export function showSetup(request: SignInRequest, state: StartState = {}, refusal?: Refusal) {
  const { c, interaction, screen } = request;
  if (!requiresPasskeySetup(interaction)) return redirectToStep(request, "switch");
  const preset = { email: presetAddress(interaction), siteKey: siteKeyOf(interaction) };
  return showPage(c, setupPage(screen, { ...preset, ...state }), { refusal });
}

export function showReset(request: SignInRequest, state: StartState = {}, refusal?: Refusal) {
  const { c, interaction, screen } = request;
  if (!offeredMethods(interaction).includes("PASSWORD")) return redirectToStep(request, "switch");
  const email = presetAddress(interaction);
  const page = resetPage(screen, { email, siteKey: siteKeyOf(interaction), ...state });
  return showPage(c, page, { refusal });
}

export function showResendCheck({ c, interaction, screen }: SignInRequest, refusal?: Refusal) {
  const page = resendPage(screen, { siteKey: siteKeyOf(interaction), error: screen.word(refusal) });
  return showPage(c, page, { refusal });
}

export function showNamedPasskey(request: SignInRequest) {
  const { c, interaction, screen } = request;
  const address = ceremonyOf(interaction, "PASSKEY_REASONED")?.prompt.address;
  if (!address) return redirectToStep(request);
  return showPage(
    c,
    usePasskeyPage(screen, {
      address,
      isReasoned: true,
      isJustAdded: false,
      requiresPasskeySetup: requiresPasskeySetup(interaction),
    }),
  );
}

export function showEnrolment(
  { c, interaction, screen }: SignInRequest,
  enrolment: Enrolment,
  refusal?: Refusal,
) {
  if (enrolment.stage !== "added")
    return showPage(c, addPasskeyPage(screen, enrolment, screen.word(refusal)), { refusal });
  const isReasoned = offeredMethods(interaction).includes("PASSKEY_REASONED");
  return showPage(
    c,
    usePasskeyPage(screen, {
      address: enrolment.address,
      isReasoned,
      isJustAdded: true,
      requiresPasskeySetup: true,
    }),
  );
}

interface CodeNews {
  readonly isResent?: boolean;
  readonly ofAnswer?: Refusal;
  readonly ofResend?: Refusal;
}

export function showCode(
  request: SignInRequest,
  { isResent = false, ofAnswer, ofResend }: CodeNews = {},
) {
  const { c, interaction, screen } = request;
  const { kind, prompt, mailMark, arrival: claimant } = awaitedCode(interaction) ?? {};
  if (prompt?.kind !== "code") return redirectToStep(request);
  const { isLong = false } = prompt;
  const isMalformedLong = isLong && ofAnswer?.reason === "CodeMalformed";
  const page = codePage(screen, {
    isLong,
    mailMark,
    address: prompt.address,
    linking: claimant?.authentication.label,
    followsPassword: claimant?.password !== undefined,
    restart: (kind && RESTARTS[kind]) ?? "switch",
    offersPasskey:
      kind === "EMAIL_VERIFICATION" && offeredMethods(interaction).includes("PASSKEY_REASONED"),
    hasMailbox: interaction.services.settings.mail.transport === "mailbox",
    isResent,
    error: isMalformedLong ? screen.words.code.long.malformed : screen.word(ofAnswer),
    notice: screen.word(ofResend),
  });
  return showPage(c, page, { refusal: ofAnswer ?? ofResend });
}

export async function showConsent(
  { c, interaction, screen }: SignInRequest,
  candidate: Candidate,
  refused?: { answers: ConsentAnswers; refusal: Refusal },
) {
  const state = {
    candidate,
    refused,
    offeredUsername: refused?.answers.username
      ? undefined
      : await offeredUsername(interaction, candidate),
    device: interaction.protocol.device,
    redirectUri: interaction.protocol.redirectUri,
    selfRegistered: interaction.application.selfRegistered,
    needsCaution:
      interaction.protocol.warnsOfForeignLinks === true &&
      returnChannelOf(interaction).click !== "never" &&
      !interaction.inquiry.signIn,
  };
  return showPage(c, consentPage(screen, state), { refusal: refused?.refusal });
}

/** A reveal comes before the callback, so that the person can copy the tokens first. */
export function showHandover(
  request: SignInRequest,
  { callbackUrl, formPost, revealed }: Handover,
) {
  if (formPost)
    return showPage(
      request.c,
      formPostPage(request.screen.locale, request.screen.applicationName, formPost),
    );
  if (revealed) return showPage(request.c, revealPage(request.screen, revealed, callbackUrl));
  return callbackUrl ? request.c.redirect(callbackUrl, 303) : redirectToStep(request);
}

export async function showFinished({ c, interaction, screen }: SignInRequest) {
  const { home, exit } = returnChannelOf(interaction);
  return showPage(c, finishedPage(screen, endingOf(interaction), home ?? (await exit?.())));
}

/** For someone who cancelled, but may not decline the request. It stays open until it expires. */
export function showUndecided(request: SignInRequest) {
  return request.interaction.protocol.needsSignInToDecline
    ? showPage(request.c, finishedPage(request.screen, "undecided", undefined))
    : redirectToStep(request);
}

export async function showRefusal({ c, interaction, screen }: SignInRequest, refusal: Refusal) {
  const { words, locale, applicationName } = screen;
  const { exit, home } = returnChannelOf(interaction);
  // Another browser may have taken the inquiry since this request read it.
  const isOwn = refusal.reason !== "InquiryInAnotherBrowser";
  // Signing the link can fail for the very reason that this page is shown.
  const back = (isOwn && (await exit?.().catch(() => undefined))) || home;
  const links: Link[] = [];
  const isAboutTheAccount = ABOUT_THE_ACCOUNT.includes(refusal.reason);
  if (isAboutTheAccount) {
    links.push({ href: screen.urlOf("switch"), label: words.useAnotherAccount });
  } else if (refusal.status >= 500 || PASSING.includes(refusal.reason)) {
    const step = awaitedCode(interaction) ? "verify" : undefined;
    links.push({ href: screen.urlOf(step), label: words.problem.tryAgain });
  }
  if (back) links.push({ href: back, label: words.backTo(applicationName) });
  const page = problemPage({
    locale,
    refusal,
    requestId: interaction.services.requestId,
    applicationName,
    links,
    explanation: explainRefusal(screen, refusal),
    wayOut: isAboutTheAccount && !back ? cancelForm(screen, "quiet") : undefined,
  });
  return showPage(c, page, { refusal });
}
