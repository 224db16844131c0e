import type { SQL } from "drizzle-orm";
import {
  discardBrowserSession,
  startBrowserSession,
  supersedeBrowserSession,
} from "../../directory/accounts/browser-sessions.ts";
import { labelOf } from "../../directory/accounts/identities.ts";
import { isStillLinked, stillHas } from "../../directory/accounts/ways-in.ts";
import { isStillThePassword } from "../../directory/credentials/passwords/passwords.ts";
import type { Ceremony, CeremonyKind, Claimant } from "../../durable-objects/inquiry-state.ts";
import { keepTrying } from "../../durable-objects/keep-trying.ts";
import { now } from "../../lib/clock.ts";
import { randomId } from "../../lib/ids.ts";
import type { Database } from "../../platform/db/database.ts";
import { type AuthenticationMethod, isByTestTicket } from "../../rules/authentication.ts";
import { isRefusal, Refusal } from "../../rules/errors.ts";
import type { SignIn } from "../../rules/sign-in.ts";
import {
  completeCeremony,
  contextOf,
  converse,
  openCeremony,
  withCeremony,
} from "../inquiries/ceremonies.ts";
import type { Interaction } from "../inquiries/interaction.ts";
import type {
  AuthenticationResult,
  Authenticator,
  CeremonyContext,
  Dialogue,
} from "../methods/authenticator.ts";
import { offeredAuthenticator } from "./offered-methods.ts";
import { recordFailure, resolveAccount } from "./resolve-account.ts";

// The first stage: someone proves who they are by a method that Layer 1 allows.

/** What an answer led to. Without a session token either a further ceremony is open, or a test user has signed in. */
export interface Progress {
  readonly interaction: Interaction;
  readonly sessionToken?: string;
  /** Set if the session is only for this inquiry, so that the browser keeps the cookie that it has. */
  readonly isConfined?: boolean;
}

export async function beginAuthentication(
  interaction: Interaction,
  method: string | null,
  form: URLSearchParams,
) {
  const authenticator = offeredAuthenticator(interaction, method);
  return openCeremony(
    interaction,
    authenticator.method,
    await authenticator.begin(contextOf(interaction), form),
  );
}

/** Checks an answer. A right one from someone whom the rules admit starts a browser session. */
export async function authenticate(
  interaction: Interaction,
  method: string | null,
  form: URLSearchParams,
): Promise<Progress> {
  const authenticator = offeredAuthenticator(interaction, method);
  const { ceremony, proof } = await putAnswer(interaction, authenticator, {
    kind: authenticator.method,
    form,
  });
  return proof
    ? signInAs(interaction, ceremony, claimantOf(authenticator, proof))
    : { interaction };
}

/** Begins and answers in one request, for a method whose form has both the person's name and their answer. */
export async function authenticateAtOnce(
  interaction: Interaction,
  method: AuthenticationMethod,
  form: URLSearchParams,
): Promise<Progress> {
  const challenge = await offeredAuthenticator(interaction, method).begin(
    contextOf(interaction),
    form,
  );
  return authenticate(await withCeremony(interaction, method, challenge), method, form);
}

interface Answer {
  readonly kind: CeremonyKind;
  readonly form: URLSearchParams;
}

/** Checks the answer to an authenticator that asks only one question. Nobody is signed in by it. */
export async function checkAnswer(
  interaction: Interaction,
  authenticator: Authenticator,
  answer: Answer,
) {
  const { ceremony, proof } = await putAnswer(interaction, authenticator, answer);
  if (!proof) throw new Refusal("CeremonyOver");
  return { ceremony, claimant: claimantOf(authenticator, proof) };
}

async function putAnswer(
  interaction: Interaction,
  authenticator: Authenticator,
  { kind, form }: Answer,
) {
  const audited: Dialogue<CeremonyContext, AuthenticationResult> = {
    ...authenticator,
    continue: (context, ceremony, answer) =>
      authenticator.continue(context, ceremony, answer).catch((error: unknown) => {
        if (error instanceof Refusal && error.status < 500)
          recordFailure(interaction, ceremony, error.reason);
        throw error;
      }),
  };
  const { ceremony, result } = await converse(interaction, audited, {
    kind,
    context: contextOf(interaction),
    form,
  });
  return { ceremony, proof: result };
}

function claimantOf(authenticator: Authenticator, proof: AuthenticationResult): Claimant {
  const { email, accountId, identity, password } = proof;
  const authentication = {
    ...proof.evidence,
    method: authenticator.method,
    amr: proof.amr ?? authenticator.amr,
    assurance: proof.assurance ?? authenticator.assurance,
    authenticatedAt: now(),
    email: email ?? identity?.email,
    provider: identity?.provider,
    label: identity && labelOf(identity),
    passkeyIds: proof.passkeyId === undefined ? undefined : [proof.passkeyId],
  };
  return { authentication, accountId, address: email, identity, password };
}

export async function signInAs(
  interaction: Interaction,
  ceremony: Ceremony,
  claimant: Claimant,
): Promise<Progress> {
  const { services, application } = interaction;
  const admitted = await resolveAccount(interaction, ceremony, claimant);
  if (!admitted) return { interaction };
  const { accountId, ...pending } = admitted;
  const authentication = { ...claimant.authentication, ...pending };
  const person = { accountId, authentication };
  const progress = await (isByTestTicket(authentication)
    ? signInWithoutSession(interaction, ceremony, person)
    : replaceSession(interaction, ceremony, { ...claimant, ...person }));
  if (progress.sessionToken) services.audit.record("session.created", { accountId });
  services.audit.record("login.success", {
    application,
    accountId,
    details: { method: authentication.method },
  });
  return progress;
}

/** The inquiry alone knows of this sign-in. Its id names no browser session, so it can open nothing else. */
async function signInWithoutSession(
  interaction: Interaction,
  ceremony: Ceremony,
  person: Omit<SignIn, "browserSessionId">,
): Promise<Progress> {
  const signIn = { ...person, browserSessionId: randomId() };
  return { interaction: await completeCeremony(interaction, ceremony, { signIn }) };
}

/** Someone whose account is known, with what they have shown of it. */
type Entrant = Omit<SignIn, "browserSessionId"> &
  Pick<Claimant, "password" | "identity" | "address">;

/** The session is made first and the ceremony consumed last, so a fault between them loses nothing. */
export async function replaceSession(
  interaction: Interaction,
  ceremony: Ceremony,
  person: Entrant,
): Promise<Required<Progress>> {
  const { services, browser } = interaction;
  const condition = isStillAWayIn(services.db, person);
  const session = await startBrowserSession(services.db, person, browser, condition);
  return handOverSession(interaction, ceremony, session);
}

/** A sign-in that was under way must not outlive the change or removal of what it has shown. */
function isStillAWayIn(
  db: Database,
  { accountId, authentication, password, identity, address }: Entrant,
): SQL | undefined {
  if (password) return isStillThePassword(db, password);
  if (identity && !authentication.pendingLink) return isStillLinked(db, accountId, identity);
  if (address) return stillHas(db, { accountId, kind: "address", key: address });
  const [passkeyId] = authentication.passkeyIds ?? [];
  return passkeyId ? stillHas(db, { accountId, kind: "passkey", key: passkeyId }) : undefined;
}

interface NewSession {
  readonly signIn: SignIn;
  readonly token: string;
  /** Set if D1 has already seen to it that the ceremony's answer works only once. */
  readonly isSpent?: boolean | undefined;
}

/**
 * Consumes the ceremony, and puts a session in place of the browser's earlier one. Once the answer
 * is spent no fault keeps the session from the person, who could not give that answer again.
 * A reset's session replaces nothing until its password is chosen, so an abandoned reset costs nothing.
 */
export async function handOverSession(
  interaction: Interaction,
  ceremony: Ceremony,
  { signIn, token, isSpent }: NewSession,
): Promise<Required<Progress>> {
  const { services, browser } = interaction;
  const { db } = services;
  const signedIn = await completeCeremony(interaction, ceremony, { signIn }).catch(
    async (error: unknown) => {
      if (!isRefusal(error, "ServiceUnavailable")) await discardBrowserSession(db, signIn);
      else if (isSpent) return interaction;
      throw error;
    },
  );
  const { sessionToken } = browser;
  const isConfined = signIn.authentication.owesPassword === true;
  if (sessionToken && !isConfined)
    await keepTrying(services, "A browser's earlier session was not superseded", () =>
      supersedeBrowserSession(db, sessionToken, signIn),
    );
  return { interaction: signedIn, sessionToken: token, isConfined };
}
