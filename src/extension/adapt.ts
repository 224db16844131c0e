import * as z from "zod";
import type {
  Authenticator,
  CeremonyContext,
  Challenge,
  Dialogue,
  FactorContext,
  SecondFactor,
} from "../authenticators/authenticator.ts";
import { takeFromTally } from "../authenticators/throttles.ts";
import { Refusal } from "../errors.ts";
import { credentialOf } from "../factors/factors.ts";
import { SECOND } from "../lib/clock.ts";
import { parseJson } from "../lib/json.ts";
import { FORM_PROMPT, INQUIRY_LIFETIME, MAX_TOKEN_LENGTH } from "../limits.ts";
import { Handle } from "../rules/fields.ts";
import type { Locale } from "../ui/messages/catalogue.ts";
import type {
  AuthenticatorContext,
  Conversation,
  CustomAuthenticator,
} from "./custom-authenticator.ts";
import { inLanguage, promptIn, readAnswers } from "./prompts.ts";
import { aFunction, expectShape, promptSchema, Words } from "./shapes.ts";

// Puts an operator's authenticator behind the interface that the built-in ones have.

const Prompt = promptSchema();
const Ask = z.strictObject({
  prompt: Prompt,
  scratch: z.record(z.string(), z.string()).optional(),
  lifetimeSeconds: z
    .int()
    .min(1)
    .max(INQUIRY_LIFETIME / SECOND)
    .optional(),
  tries: z.int().min(1).max(20).optional(),
  deliver: aFunction<() => Promise<void>>().optional(),
});
const Kept = z.object({ fields: Prompt.shape.fields, scratch: Ask.shape.scratch.unwrap() });

export function asAuthenticator(custom: CustomAuthenticator): Authenticator {
  const result = z
    .strictObject({ subject: Handle, label: z.string().optional() })
    .transform(({ subject, label = subject }) => ({
      identity: { provider: custom.name, subject, label },
    }));
  return {
    ...described(custom),
    assurance: "single-factor",
    ...dialogueOf(custom, custom, () => result),
  };
}

export function asSecondFactor(custom: CustomAuthenticator): SecondFactor {
  const accepted = ({ signIn }: FactorContext) =>
    z
      .strictObject({ accepted: z.literal(true) })
      .transform(() => ({ accountId: signIn.accountId }));
  const enrolled = z.strictObject({ credential: z.string().min(1).max(MAX_TOKEN_LENGTH) });
  return {
    ...described(custom),
    assurance: "multi-factor",
    ...dialogueOf(custom, custom, accepted),
    ...(custom.enrolment && { enrolment: dialogueOf(custom, custom.enrolment, () => enrolled) }),
  };
}

function described({ name, amr, label }: CustomAuthenticator) {
  return { method: name, amr, label: (locale: Locale) => inLanguage(label, locale) };
}

/** Nothing but a result of exactly the right shape ends it. */
function dialogueOf<Context extends CeremonyContext, Result>(
  { name }: CustomAuthenticator,
  conversation: Conversation<unknown>,
  resultFor: (context: Context) => z.ZodType<Result>,
): Dialogue<Context, Result> {
  return {
    begin: async (context) =>
      challengeOf(context, name, await conversation.begin(await publicContext(context, name))),
    readAnswer: (form) => form.toString(),
    async continue(context, ceremony, answer) {
      const kept = parseJson(ceremony.scratch.kept ?? "", Kept);
      if (!kept) throw new Refusal("CeremonyOver");
      const reply = {
        scratch: kept.scratch,
        answers: readAnswers(kept.fields, new URLSearchParams(answer)),
      };
      const outcome = await conversation.continue(await publicContext(context, name), reply);
      if (outcome instanceof Object && "rejected" in outcome)
        throw new Refusal("AnswerRejected", {
          detail: inLanguage(expectShape(Words, outcome.rejected, name), context.locale),
        });
      return outcome instanceof Object && "prompt" in outcome
        ? challengeOf(context, name, outcome)
        : expectShape(resultFor(context), outcome, name);
    },
  };
}

function challengeOf({ locale }: CeremonyContext, name: string, asked: unknown): Challenge {
  const {
    prompt,
    scratch = {},
    lifetimeSeconds,
    tries = FORM_PROMPT.tries,
    deliver,
  } = expectShape(Ask, asked, name);
  return {
    prompt: { kind: "form", form: promptIn(prompt, locale) },
    scratch: { kept: JSON.stringify({ fields: prompt.fields, scratch }) },
    lifetime: lifetimeSeconds ? lifetimeSeconds * SECOND : FORM_PROMPT.lifetime,
    tries,
    ...(deliver && { deliver: async () => deliver() }),
  };
}

async function publicContext(
  context: CeremonyContext | FactorContext,
  name: string,
): Promise<AuthenticatorContext> {
  const { services, locale, application } = context;
  const accountId = "signIn" in context ? context.signIn.accountId : undefined;
  return {
    env: services.env,
    locale: locale.tag,
    application: application.anchor,
    accountId,
    credential: accountId && (await credentialOf(services, accountId, name)),
    limit: (key, { count, seconds }) =>
      takeFromTally(services, `${name} ${key}`, {
        counter: "custom",
        quotas: [{ count, window: seconds * SECOND }],
        refusal: "RateLimited",
      }),
  };
}
