import { readStanding } from "../accounts/read-standing.ts";
import type { Refused } from "../errors.ts";
import { judgeAuthentication } from "../rules/authentication.ts";
import {
  type Claim,
  type ClaimDecisions,
  type ClaimValues,
  firstPartyGrants,
  openQuestions,
} from "../rules/claims.ts";
import { authenticationLayer, realizeLayer } from "../rules/layers.ts";
import { type Identity, judgeIdentity } from "../rules/realize.ts";
import type { SignIn } from "../rules/sign-in.ts";
import { judgeStanding, realValues, type Standing } from "../rules/standing.ts";
import { findSignInById, findSignInByToken } from "../sessions/browser-sessions.ts";
import type { Visit } from "./visit.ts";

// The pipeline's second stage: whether the person who is signed in may realize the inquiry.

/** Someone whom the rules admit, with what they have yet to decide. */
export interface Candidate {
  readonly allowed: true;
  readonly signIn: SignIn;
  readonly epoch: number;
  readonly values: ClaimValues;
  readonly questions: readonly Claim[];
  /** What a first-party application is granted without asking. */
  readonly assumed: ClaimDecisions;
}

/** Nobody, if the browser has no session that Layer 1 accepts here. */
export async function findCandidate(visit: Visit): Promise<Candidate | Refused | undefined> {
  const { services, application } = visit;
  const signIn = await findSignIn(visit);
  if (!signIn) return undefined;
  const { standing, epoch } = await readStanding(services, signIn.accountId, application.id);
  const account = judgeAccount(visit, standing);
  if (!account.allowed) return account;

  const { decisions } = account.standing;
  const values = realValues(account.standing, signIn.authentication.email);
  const assumed = application.firstParty ? firstPartyGrants(application.claims, decisions) : {};
  const questions = openQuestions(application.claims, {
    decisions: { ...assumed, ...decisions },
    real: values,
  });
  return { allowed: true, signIn, epoch, values, questions, assumed };
}

export function judgeAccount(visit: Visit, standing: Standing) {
  const account = judgeStanding(standing);
  if (!account.allowed) return account;
  const verdict = judgePerson(visit, account.standing);
  return verdict.allowed ? account : verdict;
}

export function judgePerson({ application, inquiry }: Visit, identity: Identity) {
  return judgeIdentity(realizeLayer(application, inquiry.narrowing), identity);
}

/** Who authenticated in this inquiry comes first, since another tab may have changed the cookie. */
async function findSignIn({ services: { db }, application, inquiry, browser }: Visit) {
  const signIn =
    (inquiry.signIn && (await findSignInById(db, inquiry.signIn.browserSessionId))) ??
    (browser.sessionToken ? await findSignInByToken(db, browser.sessionToken) : undefined);
  const layer = authenticationLayer(application, inquiry.narrowing);
  return signIn && judgeAuthentication(layer, signIn.authentication).allowed ? signIn : undefined;
}
