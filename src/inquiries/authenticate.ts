import { findAccountId, registerAccount } from "../accounts/accounts.ts";
import { readStanding } from "../accounts/read-standing.ts";
import type { Authenticator, Proof } from "../authenticators/authenticator.ts";
import { emailCode } from "../authenticators/email-code.ts";
import { reasonedPasskey, usernamelessPasskey } from "../authenticators/passkey.ts";
import type { Ceremony, CeremonyKind } from "../durable-objects/inquiry-state.ts";
import { ensure, isRefusal, type Reason, Refusal } from "../errors.ts";
import { now } from "../lib/clock.ts";
import {
  type AuthenticationMethod,
  judgeAuthentication,
  judgeMethod,
} from "../rules/authentication.ts";
import { authenticationLayer } from "../rules/layers.ts";
import type { SignIn } from "../rules/sign-in.ts";
import {
  discardBrowserSession,
  startBrowserSession,
  supersedeBrowserSession,
} from "../sessions/browser-sessions.ts";
import { judgeAccount, judgePerson } from "./candidate.ts";
import { completeCeremony, contextOf, openCeremony, spendTry } from "./ceremonies.ts";
import type { Visit } from "./visit.ts";

// The pipeline's first stage: someone proves who they are by a method that Layer 1 allows.

const AUTHENTICATORS: readonly Authenticator[] = [emailCode, usernamelessPasskey, reasonedPasskey];

/** The methods that the rules allow and that Postern can carry out in a browser. */
export function offeredMethods({ services, application, inquiry }: Visit): AuthenticationMethod[] {
  const layer = authenticationLayer(application, inquiry.narrowing);
  return AUTHENTICATORS.filter(({ isAvailable }) => isAvailable?.(services.settings) ?? true)
    .map(({ method }) => method)
    .filter((method) => judgeMethod(layer, method).allowed);
}

export async function beginAuthentication(
  visit: Visit,
  method: string | null,
  form: URLSearchParams,
) {
  const authenticator = offeredAuthenticator(visit, method);
  return openCeremony(
    visit,
    authenticator.method,
    await authenticator.begin(contextOf(visit), form),
  );
}

/** Checks an answer. A right one from someone whom the rules admit starts a browser session. */
export async function authenticate(visit: Visit, method: string | null, form: URLSearchParams) {
  const authenticator = offeredAuthenticator(visit, method);
  const { ceremony, proof } = await checkAnswer(visit, authenticator, {
    kind: authenticator.method,
    form,
  });
  const authentication = {
    method: authenticator.method,
    amr: proof.amr ?? authenticator.amr,
    assurance: proof.assurance ?? authenticator.assurance,
    authenticatedAt: now(),
    email: proof.email,
  };
  ensure(
    judgeAuthentication(
      authenticationLayer(visit.application, visit.inquiry.narrowing),
      authentication,
    ),
  );
  const accountId = await admit(visit, ceremony, { proof, provedBy: authenticator.method });
  return signInAs(visit, ceremony, { accountId, authentication });
}

export async function checkAnswer(
  visit: Visit,
  authenticator: Authenticator,
  { kind, form }: { kind: CeremonyKind; form: URLSearchParams },
) {
  const answer = authenticator.readAnswer(form);
  const ceremony = await spendTry(visit, kind);
  const proof = await authenticator
    .continue(contextOf(visit), ceremony, answer)
    .catch((error: unknown) => {
      if (error instanceof Refusal && error.status < 500)
        recordFailure(visit, ceremony, error.reason);
      throw error;
    });
  return { ceremony, proof };
}

/**
 * The account of someone whom its status and Layer 2 admit. A newcomer is judged by their address
 * before their account is made, so one who is refused leaves nothing behind.
 */
export async function admit(
  visit: Visit,
  ceremony: Ceremony,
  { proof, provedBy }: { proof: Proof; provedBy: AuthenticationMethod },
): Promise<string> {
  const { services, application } = visit;
  const refuse = async (reason: Reason, accountId?: string) => {
    await completeCeremony(visit, ceremony, {});
    recordFailure(visit, ceremony, reason, accountId);
    throw new Refusal(reason);
  };
  const admitKnown = async (accountId: string) => {
    const verdict = judgeAccount(
      visit,
      (await readStanding(services, accountId, application.id)).standing,
    );
    return verdict.allowed ? accountId : refuse(verdict.reason, accountId);
  };

  if (proof.email === undefined) return admitKnown(proof.accountId);
  const owner = await findAccountId(services.db, proof.email);
  if (owner) return admitKnown(owner);
  const verdict = judgePerson(visit, { emails: [proof.email] });
  return verdict.allowed
    ? registerAccount(services, { address: proof.email, provedBy })
    : refuse(verdict.reason);
}

/** The session is made first and the ceremony consumed last, so a fault between them loses nothing. */
async function signInAs(
  visit: Visit,
  ceremony: Ceremony,
  person: Omit<SignIn, "browserSessionId">,
) {
  const { services, application, browser } = visit;
  const { signIn, token } = await startBrowserSession(services.db, person, browser);
  const signedIn = await completeCeremony(visit, ceremony, { signIn }).catch(
    async (error: unknown) => {
      if (!isRefusal(error, "ServiceUnavailable")) await discardBrowserSession(services.db, signIn);
      throw error;
    },
  );
  if (browser.sessionToken)
    await supersedeBrowserSession(services.db, browser.sessionToken, signIn);
  services.audit.record("session.created", { accountId: person.accountId });
  services.audit.record("login.success", {
    application,
    accountId: person.accountId,
    details: { method: ceremony.kind },
  });
  return { visit: signedIn, sessionToken: token };
}

function offeredAuthenticator(visit: Visit, method: string | null): Authenticator {
  const authenticator = AUTHENTICATORS.find((candidate) => candidate.method === method);
  if (!authenticator || !offeredMethods(visit).includes(authenticator.method))
    throw new Refusal("Layer1Denied");
  return authenticator;
}

function recordFailure(
  { services, application }: Visit,
  { kind }: Ceremony,
  reason: Reason,
  accountId?: string,
) {
  services.audit.record("login.failed", {
    application,
    accountId,
    details: { method: kind, reason },
  });
}
