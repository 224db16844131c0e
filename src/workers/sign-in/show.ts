import { type Reason, Refusal } from "../../errors.ts";
import { showPage } from "../../http/page-surface.tsx";
import { offeredMethods } from "../../inquiries/authenticate.ts";
import type { Candidate } from "../../inquiries/candidate.ts";
import { ceremonyOf } from "../../inquiries/ceremonies.ts";
import type { ConsentAnswers } from "../../inquiries/consent.ts";
import { type Enrolment, hasDetour } from "../../inquiries/enrolment.ts";
import { endingOf, wayBackOf } from "../../inquiries/finish.ts";
import type { Visit } from "../../inquiries/visit.ts";
import type { Handover } from "../../inquiries/ways-back/way-back.ts";
import { formPostPage } from "../../ui/form-post-page.tsx";
import { type Link, problemPage } from "../../ui/problem-page.tsx";
import { codePage } from "./pages/code-page.tsx";
import { consentPage } from "./pages/consent-page.tsx";
import { finishedPage, revealPage } from "./pages/end-pages.tsx";
import { addPasskeyPage, usePasskeyPage } from "./pages/passkey-pages.tsx";
import { type StartState, setupPage, startPage } from "./pages/start-page.tsx";
import { goTo, type Turn } from "./turn.ts";

// Each state of an inquiry, as a response. Nothing here changes anything.

const ABOUT_THE_ACCOUNT: readonly Reason[] = ["Layer2Denied", "AccountDisabled", "AccountDeleted"];

export function showStart({ c, visit, screen }: Turn, state: StartState = {}, refusal?: Refusal) {
  const methods = offeredMethods(visit);
  if (methods.length === 0) throw new Refusal("Layer1Denied");
  const { origin, demands } = visit.inquiry;
  const isConfirming = origin.protocol === "built-in" && demands?.authenticatedAfter !== undefined;
  const notice = isConfirming ? screen.words.start.confirm : undefined;
  return showPage(c, startPage(screen, methods, { email: demands?.loginHint, notice, ...state }), {
    refusal,
  });
}

export function showSetup(turn: Turn, state: StartState = {}, refusal?: Refusal) {
  return hasDetour(turn.visit)
    ? showPage(turn.c, setupPage(turn.screen, state), { refusal })
    : goTo(turn, "switch");
}

export function showNamedPasskey(turn: Turn) {
  const { c, visit, screen } = turn;
  const address = ceremonyOf(visit, "PASSKEY_REASONED")?.prompt.address;
  if (!address) return goTo(turn);
  return showPage(
    c,
    usePasskeyPage(screen, {
      address,
      isReasoned: true,
      isJustAdded: false,
      hasDetour: hasDetour(visit),
    }),
  );
}

export function showEnrolment({ c, visit, screen }: Turn, enrolment: Enrolment, refusal?: Refusal) {
  if (enrolment.stage !== "added")
    return showPage(c, addPasskeyPage(screen, enrolment, screen.word(refusal)), { refusal });
  const isReasoned = offeredMethods(visit).includes("PASSKEY_REASONED");
  return showPage(
    c,
    usePasskeyPage(screen, {
      address: enrolment.address,
      isReasoned,
      isJustAdded: true,
      hasDetour: true,
    }),
  );
}

/** Where the inquiry's live code was sent. */
export function codeAddressOf(visit: Visit): string | undefined {
  return ceremonyOf(visit, hasDetour(visit) ? "PASSKEY_DETOUR" : "EMAIL_VERIFICATION")?.prompt
    .address;
}

interface CodeNews {
  readonly isResent?: boolean;
  readonly ofAnswer?: Refusal;
  readonly ofResend?: Refusal;
}

export function showCode(turn: Turn, { isResent = false, ofAnswer, ofResend }: CodeNews = {}) {
  const { c, visit, screen } = turn;
  const address = codeAddressOf(visit);
  if (!address) return goTo(turn);
  const page = codePage(screen, {
    address,
    offersPasskey: !hasDetour(visit) && offeredMethods(visit).includes("PASSKEY_REASONED"),
    hasMailbox: visit.services.settings.mail.transport === "mailbox",
    isResent,
    error: screen.word(ofAnswer),
    notice: screen.word(ofResend),
  });
  return showPage(c, page, { refusal: ofAnswer ?? ofResend });
}

export function showConsent(
  { c, visit, screen }: Turn,
  candidate: Candidate,
  refused?: { answers: ConsentAnswers; refusal: Refusal },
) {
  const state = {
    candidate,
    refused,
    origin: visit.inquiry.origin,
    needsCaution:
      visit.inquiry.origin.protocol === "connect" &&
      wayBackOf(visit).click !== "never" &&
      !visit.inquiry.signIn,
  };
  return showPage(c, consentPage(screen, state), { refusal: refused?.refusal });
}

/** A reveal comes before the callback, so that the person can copy the tokens first. */
export function showHandover(turn: Turn, { callbackUrl, formPost, revealed }: Handover) {
  if (formPost)
    return showPage(
      turn.c,
      formPostPage(turn.screen.locale, turn.screen.applicationName, formPost),
    );
  if (revealed) return showPage(turn.c, revealPage(turn.screen, revealed, callbackUrl));
  return callbackUrl ? turn.c.redirect(callbackUrl, 303) : goTo(turn);
}

export function showFinished({ c, visit, screen }: Turn) {
  const { home, exit } = wayBackOf(visit);
  return showPage(c, finishedPage(screen, endingOf(visit), home ?? exit));
}

export function showRefusal({ c, visit, screen }: Turn, refusal: Refusal) {
  const { words, locale, applicationName } = screen;
  const { exit, home } = wayBackOf(visit);
  // Another browser may have taken the inquiry since this request read it.
  const back = refusal.reason === "InquiryInAnotherBrowser" ? home : (exit ?? home);
  const links: Link[] = [];
  if (ABOUT_THE_ACCOUNT.includes(refusal.reason)) {
    links.push({ href: screen.urlOf("switch"), label: words.useAnotherAccount });
  } else if (refusal.status >= 500 || refusal.reason === "FormRejected") {
    const step = codeAddressOf(visit) ? "verify" : undefined;
    links.push({ href: screen.urlOf(step), label: words.problem.tryAgain });
  }
  if (back) links.push({ href: back, label: words.backTo(applicationName) });
  const { requestId } = visit.services;
  return showPage(c, problemPage({ locale, refusal, requestId, applicationName, links }), {
    refusal,
  });
}
