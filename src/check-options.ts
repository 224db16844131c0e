import * as z from "zod";
import { CONSOLE, PORTAL } from "./directory/applications/built-in.ts";
import { Languages } from "./i18n/languages.ts";
import type { PosternOptions } from "./platform/options/options.ts";
import { DottedName } from "./rules/authentication.ts";
import { Anchor, ResourceIdentifier } from "./rules/fields.ts";
import { GRANT_TYPES } from "./rules/grants.ts";
import { aFunction, expectShape, promptSchema, Words } from "./rules/option-shapes.ts";

/** The registered authentication method references (RFC 8176 §2). */
const AMR_VALUES =
  "face fpt geo hwk iris kba mca mfa otp pin pwd rba retina sc sms swk tel user vbm wia".split(" ");

/** Throws while the Worker starts, so that a deployment with a bad configuration is never served. */
export function checkOptions(options: PosternOptions): void {
  if (Object.keys(options).length === 0) return;
  const {
    authenticators = [],
    grants = [],
    loginFlow,
  } = expectShape(optionsSchema(), options, "createPostern");
  const fail = (fault: string) => new TypeError(`createPostern: ${fault}`);

  const names = authenticators.map(({ name }) => name);
  const repeated = names.find((name, index) => names.indexOf(name) !== index);
  if (repeated) throw fail(`authenticators: two are named ${repeated}`);

  const types = [...GRANT_TYPES, ...grants.map(({ type }) => type)];
  const taken = types.find((type, index) => types.indexOf(type) !== index);
  if (taken) throw fail(`grants: another grant has the type ${taken}`);

  // Steps are remembered by name, so whoever took one of two namesakes would never see the other.
  const steps = [...new Set(options.loginFlow?.rules.flatMap(({ require }) => require.step ?? []))];
  const twin = steps.find((step) => steps.some((it) => it !== step && it.name === step.name));
  if (twin) throw fail(`loginFlow: two steps are named ${twin.name}`);

  const factors = [
    "TOTP",
    ...authenticators.filter(({ enrolment }) => enrolment).map(({ name }) => name),
  ];
  for (const [index, { require }] of loginFlow?.rules.entries() ?? []) {
    if (require.factor !== undefined && !factors.includes(require.factor))
      throw fail(`loginFlow.rules[${index}].require.factor: must be one of ${factors.join(", ")}`);
  }
}

function optionsSchema() {
  const conversation = { begin: aFunction(), continue: aFunction() };
  const amr = z.array(z.enum(AMR_VALUES, "must be a value of RFC 8176"));
  const grant = z.object({
    type: ResourceIdentifier,
    method: DottedName,
    amr: amr.optional(),
    verify: aFunction(),
  });
  const authenticator = z.object({
    name: DottedName,
    label: Words,
    amr,
    ...conversation,
    enrolment: z.object(conversation).optional(),
    // If this spelling were ignored as an unknown field, a second factor would become a way to sign
    // in.
    enrollment: z.never("is spelt enrolment").optional(),
  });
  const requirement = z
    .strictObject({
      level: z.enum(["multi-factor", "phishing-resistant"]).optional(),
      factor: z.string().optional(),
      step: z
        .strictObject({
          name: DottedName,
          prompt: promptSchema(),
          complete: aFunction().optional(),
        })
        .optional(),
    })
    .refine(
      (given) => Object.values(given).filter(Boolean).length === 1,
      "must have one of level, factor and step",
    );
  const when = z.union(
    [
      z.literal("always"),
      z.strictObject({
        applications: z
          .array(z.union([Anchor, z.enum([PORTAL.anchor, CONSOLE.anchor])], "must be an anchor"))
          .min(1),
      }),
      aFunction(),
    ],
    {
      error: 'must be "always", { applications }, or a function',
    },
  );
  return z.strictObject({
    authenticators: z.array(authenticator).optional(),
    grants: z.array(grant).optional(),
    loginFlow: z
      .strictObject({ rules: z.array(z.strictObject({ when, require: requirement })) })
      .optional(),
    languages: z
      .instanceof(Languages, { error: "must be the result of await defineLanguages({ … })" })
      .optional(),
    consentPage: aFunction().optional(),
    signInPath: z
      .string()
      .regex(/^(?:\/[\w-][\w.-]*)+\/?$/, "must be a path with no query, such as /sign-in")
      .optional(),
    signer: z.object({ keys: aFunction(), sign: aFunction() }).optional(),
    checkOldPassword: aFunction().optional(),
    sendMail: aFunction().optional(),
    onAuditEvent: aFunction().optional(),
    transport: aFunction().optional(),
  });
}
