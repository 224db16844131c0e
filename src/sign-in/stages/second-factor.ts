import { confirmAddress } from "../../directory/accounts/addresses.ts";
import {
  discardBrowserSession,
  findSignInById,
  isSignedIn,
  startBrowserSession,
} from "../../directory/accounts/browser-sessions.ts";
import { linkIdentity } from "../../directory/accounts/linking.ts";
import {
  type HeldFactors,
  holds,
  readFactors,
} from "../../directory/credentials/factors/factors.ts";
import { signInNeededToAdd } from "../../directory/credentials/passkeys/own-passkeys.ts";
import type { Ceremony } from "../../durable-objects/inquiry-state.ts";
import { keepTrying } from "../../durable-objects/keep-trying.ts";
import { type AttemptLimit, countAttempt, uncountAttempt } from "../../platform/throttles.ts";
import { isRefusal, Refusal } from "../../rules/errors.ts";
import { WRONG_GUESSES_PER_ACCOUNT } from "../../rules/limits.ts";
import {
  type AssuranceLevel,
  attains,
  highest,
  type SignIn,
  withFactor,
} from "../../rules/sign-in.ts";
import type { PendingRequirement } from "../../sessions/requirements.ts";
import { ceremonyOf, contextOf, converse, withCeremony } from "../inquiries/ceremonies.ts";
import type { Interaction } from "../inquiries/interaction.ts";
import type {
  Dialogue,
  FactorContext,
  FactorResult,
  SecondFactor,
} from "../methods/authenticator.ts";
import { signInNeededToEnrol } from "../methods/factors/own-factors.ts";
import { availableFactors } from "../methods/registry.ts";
import { handOverSession, type Progress } from "./authenticate.ts";
import { assessSignIn } from "./candidate.ts";

// The stage of further factors. A session is asked only for what it lacks.

export const GUESSES: AttemptLimit = {
  counter: "factor guesses",
  quotas: WRONG_GUESSES_PER_ACCOUNT,
  refusal: "TooManyFactorGuesses",
};

/** A session that must show a further factor, with the factors that would do. */
export interface FactorOptions {
  readonly signIn: SignIn;
  readonly level: AssuranceLevel;
  readonly usable: readonly SecondFactor[];
  /** The factors that the person could enrol, when they hold none that would do. */
  readonly enrollable: readonly SecondFactor[];
}

export async function factorOptionsOf(
  { services }: Interaction,
  signIn: SignIn,
  requirement: PendingRequirement & { kind: "factor" },
): Promise<FactorOptions> {
  const held = await readFactors(services.db, signIn.accountId);
  const all = availableFactors(services);
  const fitting = all.filter((factor) => settles(factor, requirement, held));
  const usable = fitting.filter(({ method }) => holds(held, method));
  if (usable.length > 0) return { signIn, level: requirement.level, usable, enrollable: [] };
  // Nothing is added to an account before the second factor or the passkey that it has is shown.
  const owned = all.filter(({ method }) => holds(held, method));
  const isUnproved =
    held.enrolled.length + owned.length > 0 &&
    !attains(signIn.authentication.assurance, "multi-factor");
  if (isUnproved) return { signIn, level: "multi-factor", usable: owned, enrollable: [] };

  // These two calls refuse during a cooling-off, before the person has set anything up in vain.
  if (requirement.level === "phishing-resistant") await signInNeededToAdd(services.db, signIn);
  else await signInNeededToEnrol(services.db, signIn);
  const enrollable = fitting.filter(({ method }) => method !== "RECOVERY_CODE");
  return { signIn, level: requirement.level, usable, enrollable };
}

export async function requireFactorOptions(interaction: Interaction): Promise<FactorOptions> {
  const verdict = await assessSignIn(interaction);
  if (verdict.status !== "incomplete" || verdict.requirement.kind !== "factor")
    throw new Refusal("CeremonyOver");
  return factorOptionsOf(interaction, verdict.signIn, verdict.requirement);
}

export async function beginFactor(
  interaction: Interaction,
  options: FactorOptions,
  method: string | null,
): Promise<Interaction> {
  const factor = usableFactor(options, method);
  const challenge = await factor.begin(
    factorContextOf(interaction, options),
    new URLSearchParams(),
  );
  const owner = { method: factor.method, browserSessionId: options.signIn.browserSessionId };
  return withCeremony(interaction, "SECOND_FACTOR", {
    ...challenge,
    factor: owner,
    isPassive: true,
  });
}

export async function answerFactor(
  given: Interaction,
  options: FactorOptions,
  form: URLSearchParams,
): Promise<Progress> {
  const { services, application } = given;
  const { signIn } = options;
  const { accountId } = signIn;
  const factor = usableFactor(options, form.get("method"));
  const interaction = factor.form ? await beginFactor(given, options, factor.method) : given;
  if (ownCeremony(interaction, "SECOND_FACTOR", signIn)?.factor?.method !== factor.method)
    throw new Refusal("CeremonyOver");

  const progress = await spendingAnswer(
    factorContextOf(interaction, options),
    { factor, form },
    () => stepUpByAnswer(interaction, options, { factor, form }),
  );
  if (progress.sessionToken) {
    const details = { factor: factor.method };
    services.audit.record("mfa.success", { application, accountId, details });
  }
  return progress;
}

interface Answer {
  readonly factor: SecondFactor;
  readonly form: URLSearchParams;
}

/** Checks and spends the answer to a factor's one form, for someone who has no session to step up. */
export async function checkFactor(
  context: FactorContext,
  ceremony: Ceremony,
  { factor, form }: Answer,
): Promise<void> {
  const { services, application, signIn } = context;
  const { accountId } = signIn;
  const outcome = await spendingAnswer(context, { factor, form }, () =>
    counted(factor).continue(context, ceremony, factor.readAnswer(form)),
  );
  if ("prompt" in outcome || outcome.accountId !== accountId) throw new Refusal("AnswerRejected");
  const details = { factor: factor.method };
  services.audit.record("mfa.success", { application, accountId, details });
}

/**
 * A code stays spent only if it has led to a session. After a fault the guess is given back too,
 * since the person has not learned whether it was right.
 */
async function spendingAnswer<Result>(
  context: FactorContext,
  { factor, form }: Answer,
  act: () => Promise<Result>,
): Promise<Result> {
  const { services, signIn } = context;
  const { spending } = factor;
  if (!spending) return act();
  const answer = factor.readAnswer(form);
  const result = await act().catch(async (error: unknown) => {
    if (isRefusal(error, "AnswerRejected", GUESSES.refusal)) throw error;
    await keepTrying(services, "A second factor's code may have been spent in vain", () =>
      spending.takeBack(context, answer),
    );
    await uncountAttempt(services, signIn.accountId, GUESSES);
    throw error;
  });
  await spending.keep?.(context);
  return result;
}

async function stepUpByAnswer(
  interaction: Interaction,
  options: FactorOptions,
  { factor, form }: Answer,
): Promise<Progress> {
  const { signIn } = options;
  const context = factorContextOf(interaction, options);
  const kind = "SECOND_FACTOR";
  const { ceremony, result } = await converse(interaction, counted(factor), {
    kind,
    context,
    form,
  });
  if (!result) return { interaction };
  if (result.accountId !== signIn.accountId) throw new Refusal("AnswerRejected");

  const stepUp = { signIn, factor, proof: result, isSpent: factor.spending !== undefined };
  return stepUpSession(interaction, ceremony, stepUp).catch(async (error: unknown) => {
    if (!factor.form || !isRefusal(error, "CeremonyOver")) throw error;
    // A second click has put its own ceremony in this one's place, but the code is spent by now.
    const next = ceremonyOf(await beginFactor(interaction, options, factor.method), kind);
    return stepUpSession(interaction, next ?? ceremony, stepUp);
  });
}

/** Only an answer that is looked at counts against the account, or is audited. */
function counted(factor: SecondFactor): Dialogue<FactorContext, FactorResult> {
  return {
    ...factor,
    async continue(context, ceremony, answer) {
      const { services, application, signIn } = context;
      const { accountId } = signIn;
      // Counted as wrong until it is shown right, so parallel guesses cannot pass the cap.
      if (!factor.isUnguessable) await countAttempt(services, accountId, GUESSES);
      const outcome = await factor.continue(context, ceremony, answer).catch((error: unknown) => {
        const about = { application, accountId, details: { factor: factor.method } };
        if (error instanceof Refusal && error.status < 500)
          services.audit.record("mfa.failed", about);
        throw error;
      });
      if (!factor.isUnguessable) await uncountAttempt(services, accountId, GUESSES);
      return outcome;
    },
  };
}

export interface StepUp {
  readonly signIn: SignIn;
  readonly factor: SecondFactor;
  readonly proof?: FactorResult | undefined;
  /** Set if D1 has already seen to it that the answer works only once. */
  readonly isSpent?: boolean;
}

/** The stronger session has a new cookie, so whoever copied the weaker one gains nothing. */
export async function stepUpSession(
  interaction: Interaction,
  ceremony: Ceremony,
  { signIn, factor, proof, isSpent }: StepUp,
) {
  const { accountId } = signIn;
  const { pendingLink, pendingAddress, ...first } = signIn.authentication;
  const authentication = {
    ...withFactor(first, {
      method: factor.method,
      amr: proof?.amr ?? factor.amr,
      assurance: highest(factor.assurance, proof?.assurance),
    }),
    ...(proof?.passkeyId && { passkeyIds: [...(first.passkeyIds ?? []), proof.passkeyId] }),
  };
  const { services, browser } = interaction;
  const { db } = services;
  const session = await startBrowserSession(db, { accountId, authentication }, browser);
  try {
    // A sign-out or a reset that came while the answer was being checked ends the new session too.
    if (!(await findSignInById(db, signIn.browserSessionId))) throw new Refusal("CeremonyOver");
    if (pendingLink)
      await linkIdentity(
        services,
        { accountId, locale: browser.locale },
        pendingLink,
        isSignedIn(db, signIn),
      );
    if (pendingAddress) await confirmAddress(db, accountId, pendingAddress);
  } catch (error) {
    await discardBrowserSession(db, session.signIn);
    throw error;
  }
  return handOverSession(interaction, ceremony, { ...session, isSpent });
}

/** The ceremony of this kind, if this session began it. Another tab may have changed who is signed in. */
export function ownCeremony(
  interaction: Interaction,
  kind: Ceremony["kind"],
  { browserSessionId }: SignIn,
): Ceremony | undefined {
  const ceremony = ceremonyOf(interaction, kind);
  return ceremony?.factor?.browserSessionId === browserSessionId ? ceremony : undefined;
}

export function factorContextOf(
  interaction: Interaction,
  { signIn, level }: Pick<FactorOptions, "signIn" | "level">,
): FactorContext {
  return { ...contextOf(interaction), signIn, needed: level };
}

function usableFactor({ usable }: FactorOptions, method: string | null): SecondFactor {
  const factor = usable.find((it) => it.method === method);
  if (!factor) throw new Refusal("CeremonyOver");
  return factor;
}

function settles(
  { method }: SecondFactor,
  requirement: PendingRequirement & { kind: "factor" },
  held: HeldFactors,
): boolean {
  if (requirement.level === "phishing-resistant") return method === "PASSKEY_SECOND_FACTOR";
  if (requirement.method === undefined) return true;
  return (
    method === requirement.method ||
    (method === "RECOVERY_CODE" && held.enrolled.includes(requirement.method))
  );
}
