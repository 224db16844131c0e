import * as z from "zod";
import { MAX_EMAIL_LENGTH } from "../../lib/email-address.ts";
import { MAX_PROBLEMS } from "../../lib/schema-problems.ts";
import {
  type Answers,
  asks,
  TEMPLATE_NAMES,
  TEMPLATES,
} from "../../management/templates/catalogue.ts";
import type { Api } from "../../management/templates/choose-api.ts";
import { COMMON_QUESTIONS } from "../../management/templates/warnings.ts";
import { faultOf } from "../../rules/email-patterns.ts";
import {
  Anchor,
  ApplicationAnchor,
  listOf,
  ResourceIdentifier,
  VisibleName,
} from "../../rules/fields.ts";
import { GroupName } from "../../rules/groups.ts";
import {
  CONSTRAINT_LIMITS,
  MAX_CLAIM_SELECTORS,
  MAX_URL_LENGTH,
  RULE_LIMITS,
} from "../../rules/limits.ts";
import { findRedirectFault } from "../../rules/redirect-uri.ts";
import { ResourceRequest } from "./admin-requests.ts";

const Uris = listOf(z.string().max(MAX_URL_LENGTH, { abort: true }), CONSTRAINT_LIMITS.entries);

/** No answer has been stored before, so a pattern that a document is only warned of is refused. */
const SoundPattern = z
  .string()
  .trim()
  .max(MAX_EMAIL_LENGTH, { abort: true })
  .superRefine((pattern, context) => {
    const fault = faultOf(pattern);
    if (fault) context.addIssue({ code: "custom", message: fault.message });
  });

/** A template's name with its answers. Whatever passes here makes a valid document. */
export const TemplateRequest = z
  .strictObject({
    template: z.enum(TEMPLATE_NAMES, `must be one of ${TEMPLATE_NAMES.join(", ")}`),
    anchor: ApplicationAnchor,
    name: VisibleName,
    organization: Anchor.optional(),
    redirectUris: Uris.min(1).optional().describe("By default, a sample for trying it out."),
    postLogoutRedirectUris: Uris.optional().describe("By default, the root of each redirect URI."),
    allowedEmails: listOf(SoundPattern, RULE_LIMITS.entries)
      .min(1)
      .optional()
      .describe("Who is admitted. By default `*@example.com`, which gets mail only locally."),
    everyone: z.boolean().optional().describe("Admits anyone, in place of `allowedEmails`."),
    groups: listOf(GroupName, MAX_CLAIM_SELECTORS)
      .optional()
      .describe("For `sso`: patterns of the groups that it is told of. By default, all."),
    allowedSteamAppIds: listOf(z.int().min(1), RULE_LIMITS.entries)
      .min(1)
      .optional()
      .describe("For `game`: the games whose Steam tickets it takes."),
    identifier: ResourceIdentifier.optional().describe(
      "For `machine`: the API that it calls. A resource is made for it, unless there is one.",
    ),
    scopes: ResourceRequest.shape.scopes
      .unwrap()
      .optional()
      .describe("For `machine`: its scopes. By default, all that an existing resource has."),
  })
  .superRefine((answers, context) => {
    for (const [path, message] of findFaults(answers).take(MAX_PROBLEMS))
      context.addIssue({ code: "custom", path, message });
  });

const QUESTIONS = new Set(Object.values(TEMPLATES).flatMap(({ questions }) => questions));

function* findFaults(answers: Answers): Generator<[path: (string | number)[], message: string]> {
  const { template } = answers;
  for (const question of QUESTIONS) {
    const isTaken = asks(template, question) || COMMON_QUESTIONS.includes(question);
    if (answers[question] !== undefined && !isTaken)
      yield [[question], `is not for the ${template} template`];
  }
  if (answers.everyone && answers.allowedEmails)
    yield [["everyone"], "cannot be given together with a list of addresses"];
  if (!asks(template, "redirectUris")) return;
  const { applicationType } = TEMPLATES[template];
  for (const question of ["redirectUris", "postLogoutRedirectUris"] as const) {
    for (const [index, uri] of (answers[question] ?? []).entries()) {
      const fault = findRedirectFault(uri, applicationType);
      const wouldBeNative = fault && !findRedirectFault(uri, "native");
      const advice = "must begin with https:// or http://. Only the mobile template takes a scheme";
      if (fault) yield [[question, index], wouldBeNative ? advice : fault];
    }
  }
}

/** The whole document of a machine's new API. */
export function toResource(api: Omit<Api, "name">) {
  return { ...ResourceRequest.parse(api), organization: api.organization };
}
