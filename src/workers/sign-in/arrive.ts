import { Refusal } from "../../errors.ts";
import { type Candidate, findCandidate } from "../../inquiries/candidate.ts";
import { type ConsentAnswers, giveConsent } from "../../inquiries/consent.ts";
import { wayBackOf } from "../../inquiries/finish.ts";
import { ensureCanProceed } from "../../inquiries/visit.ts";
import { showCode, showConsent, showFinished, showHandover, showStart } from "./show.ts";
import type { Turn } from "./turn.ts";

/** Answers a browser that opens, reloads or comes back to the sign-in page. */
export async function arrive(turn: Turn): Promise<Response> {
  const { c, visit, screen } = turn;
  if (visit.inquiry.outcome) return showFinished(turn);
  ensureCanProceed(visit);

  const step = c.req.query("step");
  if (step === "verify" || step === "resent")
    return showCode(turn, { isResent: step === "resent" });
  const candidate = step === "switch" ? undefined : await findCandidate(visit);
  if (!candidate) return showStart(turn);
  if (!candidate.allowed)
    return showStart(turn, { notice: screen.word(new Refusal(candidate.reason)) });

  // Someone who set out to sign in as another account is not taken on as the old one unasked.
  const isSwitching = visit.inquiry.browser !== undefined && !visit.inquiry.signIn;
  const mustAsk =
    candidate.questions.length > 0 ||
    wayBackOf(visit).click !== "never" ||
    isSwitching ||
    c.req.raw.method === "HEAD";
  return mustAsk ? showConsent(turn, candidate) : approve(turn, candidate);
}

export async function approve(
  turn: Turn,
  candidate: Candidate,
  answers: ConsentAnswers = { asked: [], shared: [] },
) {
  await giveConsent(turn.visit, candidate, answers);
  return showHandover(turn, await wayBackOf(turn.visit).realize(candidate));
}
