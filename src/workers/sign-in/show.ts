import { type Reason, Refusal } from "../../errors.ts";
import { showPage } from "../../http/page-surface.tsx";
import { ceremonyOf, offeredMethods } from "../../inquiries/authenticate.ts";
import type { Candidate } from "../../inquiries/candidate.ts";
import type { ConsentAnswers } from "../../inquiries/consent.ts";
import { endingOf, wayBackOf } from "../../inquiries/finish.ts";
import type { Handover } from "../../inquiries/ways-back/way-back.ts";
import { type Link, problemPage } from "../../ui/problem-page.tsx";
import { codePage } from "./pages/code-page.tsx";
import { consentPage } from "./pages/consent-page.tsx";
import { finishedPage, revealPage } from "./pages/end-pages.tsx";
import { type StartState, startPage } from "./pages/start-page.tsx";
import { goTo, type Turn } from "./turn.ts";

// Each state of an inquiry, as a response. Nothing here changes anything.

const ABOUT_THE_ACCOUNT: readonly Reason[] = ["Layer2Denied", "AccountDisabled", "AccountDeleted"];

export function showStart({ c, visit, screen }: Turn, state: StartState = {}, refusal?: Refusal) {
  if (offeredMethods(visit).length === 0) throw new Refusal("Layer1Denied");
  return showPage(c, startPage(screen, { ...state, error: screen.word(refusal) }), { refusal });
}

interface CodeNews {
  readonly isResent?: boolean;
  readonly ofAnswer?: Refusal;
  readonly ofResend?: Refusal;
}

export function showCode(turn: Turn, { isResent = false, ofAnswer, ofResend }: CodeNews = {}) {
  const { c, visit, screen } = turn;
  const ceremony = ceremonyOf(visit, "EMAIL_VERIFICATION");
  if (!ceremony) return goTo(turn);
  const page = codePage(screen, {
    address: ceremony.prompt.address,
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
    policy: visit.application.claims,
    origin: visit.inquiry.origin,
    needsCaution: wayBackOf(visit).click === "onReturn" && !visit.inquiry.signIn,
  };
  return showPage(c, consentPage(screen, state), { refusal: refused?.refusal });
}

/** A reveal comes before the callback, so that the person can copy the tokens first. */
export function showHandover(turn: Turn, { callbackUrl, revealed }: Handover) {
  if (revealed) return showPage(turn.c, revealPage(turn.screen, revealed, callbackUrl));
  return callbackUrl ? turn.c.redirect(callbackUrl, 303) : goTo(turn);
}

export function showFinished({ c, visit, screen }: Turn) {
  return showPage(c, finishedPage(screen, endingOf(visit), wayBackOf(visit).home));
}

export function showRefusal({ c, visit, screen }: Turn, refusal: Refusal) {
  const { words, locale, applicationName } = screen;
  const home = wayBackOf(visit).home;
  const links: Link[] = [];
  if (ABOUT_THE_ACCOUNT.includes(refusal.reason)) {
    links.push({ href: screen.urlOf("switch"), label: words.useAnotherAccount });
  } else if (refusal.status >= 500 || refusal.reason === "FormRejected") {
    const step = visit.inquiry.ceremonies.length > 0 ? "verify" : undefined;
    links.push({ href: screen.urlOf(step), label: words.problem.tryAgain });
  }
  if (home) links.push({ href: home, label: words.backTo(applicationName) });
  const { requestId } = visit.services;
  return showPage(c, problemPage({ locale, refusal, requestId, applicationName, links }), {
    refusal,
  });
}
