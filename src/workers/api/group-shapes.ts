import * as z from "zod";
import { isLanguageTag } from "../../lib/locales.ts";
import { isPlainLine } from "../../lib/typed-text.ts";
import { Anchor, ApplicationAnchor, Handle } from "../../rules/fields.ts";
import { GroupName } from "../../rules/groups.ts";
import { MAX_GROUP_DESCRIPTION_LENGTH } from "../../rules/limits.ts";
import { WholeAddress } from "./admin-requests.ts";

export const GroupPath = z.object({ anchor: Anchor, name: GroupName });

export const GroupDescription = z
  .string()
  .trim()
  .max(MAX_GROUP_DESCRIPTION_LENGTH, { abort: true })
  .refine(isPlainLine, "must be one line of text")
  .default("");

export const GroupRequest = z
  .strictObject({
    description: GroupDescription,
    name: z.string().optional().describe("Read-only. The path decides."),
    organization: z.string().optional().describe("Read-only."),
    connector: z.string().nullish().describe("Read-only."),
    createdAt: z.string().optional().describe("Read-only."),
  })
  .prefault({});

export const GroupMemberRequest = z
  .strictObject({
    email: WholeAddress.optional(),
    application: ApplicationAnchor.optional().describe(
      "The application that knows `subject`, or the one to which the invitation leads.",
    ),
    subject: Handle.optional(),
    invite: z.boolean().default(false).describe("Mails an invitation to `email`."),
    locale: Handle.refine(isLanguageTag, "must be a language tag, such as zh-CN")
      .optional()
      .describe("The invitation's language, unless the person has chosen one."),
  })
  .transform(({ email, application, subject, invite, locale }, context) => {
    const refuse = (field: string, message: string) => {
      context.addIssue({ code: "custom", path: [field], message });
      return z.NEVER;
    };
    if (subject !== undefined) {
      if (email !== undefined)
        return refuse("subject", "must be left out when there is an address");
      if (invite) return refuse("invite", "needs an address, and cannot go to a subject");
      if (application === undefined) return refuse("application", "is required with a subject");
      return { application, subject };
    }
    if (email === undefined) return refuse("email", "is required, unless there is a subject");
    return { email, invitation: invite ? { application, locale } : undefined };
  });

export const GroupResponse = z.object({
  name: z.string(),
  organization: z.string(),
  description: z.string(),
  connector: z.string().nullable().describe("The connector whose provider decides the members."),
  createdAt: z.iso.datetime(),
});

export const GroupMemberResponse = z.object({
  id: z.string(),
  email: z.string().optional(),
  application: z.string().nullish().describe("It is `null` once that application has gone."),
  subject: z.string().optional(),
  label: z.string().optional().describe("What a connector's provider calls its group's member."),
  createdAt: z.iso.datetime(),
});
