import { labelOf } from "../accounts/identities.ts";
import type { Authenticator } from "../authenticators/authenticator.ts";
import { availableAuthenticators } from "../authenticators/registry.ts";
import type { Arrival, Ceremony, CeremonyKind } from "../durable-objects/inquiry-state.ts";
import { isRefusal, Refusal } from "../errors.ts";
import { now } from "../lib/clock.ts";
import { type AuthenticationMethod, judgeMethod } from "../rules/authentication.ts";
import { authenticationLayer } from "../rules/layers.ts";
import {
  discardBrowserSession,
  startBrowserSession,
  supersedeBrowserSession,
} from "../sessions/browser-sessions.ts";
import { admit, recordFailure } from "./admit.ts";
import { completeCeremony, contextOf, openCeremony, spendTry } from "./ceremonies.ts";
import type { Visit } from "./visit.ts";

// The pipeline's first stage: someone proves who they are by a method that Layer 1 allows.

/** Without a token nobody is signed in yet: a further ceremony is open. */
export interface Progress {
  readonly visit: Visit;
  readonly sessionToken?: string;
}

/** The methods that the rules allow and that Postern can carry out in a browser. */
export function offeredMethods({ services, application, inquiry }: Visit): AuthenticationMethod[] {
  const layer = authenticationLayer(application, inquiry.narrowing);
  return availableAuthenticators(services.settings)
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
export async function authenticate(
  visit: Visit,
  method: string | null,
  form: URLSearchParams,
): Promise<Progress> {
  const authenticator = offeredAuthenticator(visit, method);
  const { ceremony, arrival } = await checkAnswer(visit, authenticator, {
    kind: authenticator.method,
    form,
  });
  return signInAs(visit, ceremony, arrival);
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
  const { email, accountId, identity } = proof;
  const authentication = {
    ...proof.evidence,
    method: authenticator.method,
    amr: proof.amr ?? authenticator.amr,
    assurance: proof.assurance ?? authenticator.assurance,
    authenticatedAt: now(),
    email: email ?? identity?.email,
    provider: identity?.provider,
    label: identity && labelOf(identity),
  };
  const arrival: Arrival = { authentication, accountId, address: email, identity };
  return { ceremony, arrival };
}

/** The session is made first and the ceremony consumed last, so a fault between them loses nothing. */
export async function signInAs(
  visit: Visit,
  ceremony: Ceremony,
  arrival: Arrival,
): Promise<Progress> {
  const { services, application, browser } = visit;
  const accountId = await admit(visit, ceremony, arrival);
  if (!accountId) return { visit };

  const { authentication } = arrival;
  const { signIn, token } = await startBrowserSession(
    services.db,
    { accountId, authentication },
    browser,
  );
  const signedIn = await completeCeremony(visit, ceremony, { signIn }).catch(
    async (error: unknown) => {
      if (!isRefusal(error, "ServiceUnavailable")) await discardBrowserSession(services.db, signIn);
      throw error;
    },
  );
  if (browser.sessionToken)
    await supersedeBrowserSession(services.db, browser.sessionToken, signIn);
  services.audit.record("session.created", { accountId });
  services.audit.record("login.success", {
    application,
    accountId,
    details: { method: authentication.method },
  });
  return { visit: signedIn, sessionToken: token };
}

export function offeredAuthenticator(visit: Visit, method: string | null): Authenticator {
  const authenticator = availableAuthenticators(visit.services.settings).find(
    (candidate) => candidate.method === method,
  );
  if (!authenticator || !offeredMethods(visit).includes(authenticator.method))
    throw new Refusal("Layer1Denied");
  return authenticator;
}
