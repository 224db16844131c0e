import { findAccountId, registerAccount } from "../accounts/accounts.ts";
import { readStanding } from "../accounts/read-standing.ts";
import type { Authenticator, CeremonyContext, Proof } from "../authenticators/authenticator.ts";
import { emailCode } from "../authenticators/email-code.ts";
import type { Ceremony } from "../durable-objects/inquiry-state.ts";
import { ensure, isRefusal, type Reason, Refusal } from "../errors.ts";
import { now, SECOND } from "../lib/clock.ts";
import { type AuthenticationMethod, judgeMethod } from "../rules/authentication.ts";
import { authenticationLayer, judgeAttempt } from "../rules/layers.ts";
import type { Authentication, SignIn } from "../rules/sign-in.ts";
import {
  discardBrowserSession,
  startBrowserSession,
  supersedeBrowserSession,
} from "../sessions/browser-sessions.ts";
import { judgeAccount } from "./candidate.ts";
import { takeStep, type Visit } from "./visit.ts";

// The pipeline's first stage: someone proves who they are by a method that Layer 1 allows.

const AUTHENTICATORS: readonly Authenticator[] = [emailCode];

/** The methods that the rules allow and that Postern can carry out in a browser. */
export function offeredMethods({ application, inquiry }: Visit): AuthenticationMethod[] {
  const layer = authenticationLayer(application, inquiry.narrowing);
  return AUTHENTICATORS.map(({ method }) => method).filter(
    (method) => judgeMethod(layer, method).allowed,
  );
}

export function ceremonyOf({ inquiry }: Visit, method: string): Ceremony | undefined {
  return inquiry.ceremonies.find((ceremony) => ceremony.method === method);
}

/** The challenge is kept before it is sent, so of two clicks at once only one sends anything. */
export async function beginCeremony(visit: Visit, method: string, form: URLSearchParams) {
  const authenticator = offeredAuthenticator(visit, method);
  const {
    lifetime,
    repeatGap = 0,
    deliver,
    ...kept
  } = await authenticator.begin(contextOf(visit), form);
  const ceremony: Ceremony = {
    ...kept,
    id: visit.services.attemptId,
    method: authenticator.method,
    repeatableAt: now() + repeatGap,
    expiresAt: now() + lifetime,
    triedBy: [],
  };
  await takeStep(visit, async (object, step) => object.beginCeremony(step, ceremony)).catch(
    (error: unknown) => {
      if (!isRefusal(error, "CodeJustSent")) throw error;
      const repeatableAt = ceremonyOf(visit, method)?.repeatableAt ?? ceremony.repeatableAt;
      throw new Refusal("CodeJustSent", { retryAfter: Math.max(repeatableAt - now(), SECOND) });
    },
  );
  await deliver?.().catch(async (error: unknown) => {
    await takeStep(visit, async (object, step) => object.abandonCeremony(step, ceremony.id));
    throw error;
  });
}

/** Checks an answer. A right one from someone whom the rules admit starts a browser session. */
export async function answerCeremony(visit: Visit, method: string, form: URLSearchParams) {
  const authenticator = offeredAuthenticator(visit, method);
  const ceremony = ceremonyOf(visit, method);
  if (!ceremony) throw new Refusal("CeremonyOver");
  const answer = authenticator.readAnswer(form);

  await takeStep(visit, async (object, step) => object.spendTry(step, ceremony.id));
  const proof = await authenticator
    .continue(contextOf(visit), ceremony, answer)
    .catch((error: unknown) => {
      if (error instanceof Refusal && error.status < 500)
        recordFailure(visit, method, error.reason);
      throw error;
    });
  const { amr, assurance } = authenticator;
  const authentication = {
    method: authenticator.method,
    amr,
    assurance,
    authenticatedAt: now(),
    email: proof.email,
  };
  const complete = (signIn: SignIn | undefined) =>
    takeStep(visit, async (object, step) => object.completeCeremony(step, ceremony.id, signIn));

  const { accountId, verdict } = await judgeProof(visit, proof, authentication);
  if (!verdict.allowed) {
    await complete(undefined);
    recordFailure(visit, method, verdict.reason, accountId);
    throw new Refusal(verdict.reason);
  }
  const owner =
    accountId ??
    (await registerAccount(visit.services, {
      address: proof.email,
      provedBy: authentication.method,
    }));
  return signInAs(visit, { accountId: owner, authentication }, complete);
}

/** A newcomer is judged by their address alone, so one who is refused leaves no account behind. */
async function judgeProof(visit: Visit, proof: Proof, authentication: Authentication) {
  const { services, application, inquiry } = visit;
  const accountId = await findAccountId(services.db, proof.email);
  if (!accountId) {
    const attempt = {
      narrowing: inquiry.narrowing,
      evidence: authentication,
      identity: { emails: [proof.email] },
    };
    return { accountId, verdict: judgeAttempt(application, attempt) };
  }
  const { standing } = await readStanding(services, accountId, application.id);
  return { accountId, verdict: judgeAccount(visit, standing, authentication) };
}

/** The session is made first and the ceremony consumed last, so a fault between them loses nothing. */
async function signInAs(
  { services, application, browser }: Visit,
  { accountId, authentication }: Omit<SignIn, "browserSessionId">,
  complete: (signIn: SignIn) => Promise<Visit>,
): Promise<{ visit: Visit; sessionToken: string }> {
  const { signIn, token } = await startBrowserSession(
    services.db,
    { accountId, authentication },
    browser.marks[0],
  );
  const visit = await complete(signIn).catch(async (error: unknown) => {
    if (!isRefusal(error, "ServiceUnavailable")) await discardBrowserSession(services.db, signIn);
    throw error;
  });
  if (browser.sessionToken) await supersedeBrowserSession(services.db, browser.sessionToken);
  services.audit.record("login.success", {
    application,
    accountId,
    details: { method: authentication.method },
  });
  return { visit, sessionToken: token };
}

function offeredAuthenticator({ application, inquiry }: Visit, method: string): Authenticator {
  const authenticator = AUTHENTICATORS.find((candidate) => candidate.method === method);
  if (!authenticator) throw new Refusal("Layer1Denied");
  ensure(judgeMethod(authenticationLayer(application, inquiry.narrowing), authenticator.method));
  return authenticator;
}

function contextOf({ services, application, exposureKey, browser }: Visit): CeremonyContext {
  return { services, application, exposureKey, locale: browser.locale };
}

function recordFailure(
  { services, application }: Visit,
  method: string,
  reason: Reason,
  accountId?: string,
) {
  services.audit.record("login.failed", { application, accountId, details: { method, reason } });
}
