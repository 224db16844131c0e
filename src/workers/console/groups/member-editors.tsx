import * as z from "zod";
import { addGroupMember, type NewMember } from "../../../directory/groups/add-member.ts";
import { ensureEditable } from "../../../directory/groups/groups.ts";
import { getGroupMember } from "../../../directory/groups/members.ts";
import { removeGroupMember } from "../../../directory/groups/remove-member.ts";
import { ApplicationAnchor, Handle } from "../../../rules/fields.ts";
import { WholeAddress } from "../../api/admin-requests.ts";
import { Card } from "../../ui/workspace/blocks.tsx";
import { Identifier } from "../../ui/workspace/identifier.tsx";
import { flag, text } from "../forms/controls.tsx";
import { edit } from "../forms/editor.tsx";
import type { FormField } from "../forms/fields.tsx";
import { validate } from "../forms/problems.ts";
import type { OrganizationPageRequest } from "../request.ts";
import { redirectWithOutcome, showConfirmation } from "../show.tsx";
import { nameOfMember } from "./group-page.tsx";
import { groupIn, groupPath, trailTo } from "./places.ts";

/** A form that names a member in one way. */
interface MemberForm {
  readonly title: string;
  readonly lead: string;
  readonly fields: readonly FormField[];
  readonly schema: z.ZodType<NewMember>;
}

const APPLICATION = {
  name: "application",
  control: text({ autocapitalize: "none" }),
  refusals: ["ApplicationNotFound", "ApplicationDisabled"],
} as const;

const BY_ADDRESS: MemberForm = {
  title: "Add a member by address",
  lead: "Rules admit whoever proves the address. An application is told of the membership once they share that address with it, or accept an invitation to it.",
  fields: [
    {
      name: "email",
      label: "Email address",
      control: text({ inputmode: "email", autocapitalize: "none" }),
      refusals: ["TooManyGroups", "MailRateLimited"],
    },
    { name: "invite", label: "Send an invitation", control: flag() },
    {
      ...APPLICATION,
      label: "Where the invitation leads",
      hint: "An application's anchor. Leave it empty for one whose rule admits this group.",
    },
  ],
  schema: z
    .object({
      email: WholeAddress,
      invite: z.boolean().optional(),
      application: ApplicationAnchor.optional(),
    })
    .transform(({ email, invite, application }) => ({
      email,
      invitation: invite ? { application } : undefined,
    })),
};

const BY_SUBJECT: MemberForm = {
  title: "Add a member by subject",
  lead: "The membership counts and shows only in that application's sector, and ends if the person replaces their subject.",
  fields: [
    { ...APPLICATION, label: "Application", hint: "The anchor of one that knows the person." },
    {
      name: "subject",
      label: "Subject",
      control: text({ autocapitalize: "none" }),
      refusals: ["UnknownSubject", "TooManyGroups"],
    },
  ],
  schema: z.object({ application: ApplicationAnchor, subject: Handle }),
};

export const addByAddress = (request: OrganizationPageRequest) => add(request, BY_ADDRESS);
export const addBySubject = (request: OrganizationPageRequest) => add(request, BY_SUBJECT);

async function add(request: OrganizationPageRequest, { fields, schema, ...head }: MemberForm) {
  const group = await groupIn(request);
  ensureEditable(group);
  const back = groupPath(request, group);
  return edit(request, {
    fields,
    values: {},
    button: "Add member",
    back,
    view: (form) => ({
      ...head,
      trail: trailTo(request, group),
      isNarrow: true,
      content: <Card>{form}</Card>,
    }),
    async save(values) {
      const { created, invited } = await addGroupMember(request, group, validate(schema, values));
      if (invited) return redirectWithOutcome(request, back, "memberInvited");
      return redirectWithOutcome(request, back, created ? "memberAdded" : "alreadyInGroup");
    },
  });
}

export async function askToRemove(request: OrganizationPageRequest) {
  const group = await groupIn(request);
  ensureEditable(group);
  const member = await getGroupMember(request.services.db, group, membershipIn(request));
  const content = (
    <p>
      <Identifier text={nameOfMember(member)} /> leaves <Identifier text={group.name} />. From their
      next refresh, this membership admits them nowhere and is in no new token. A token that they
      hold works until it expires.
    </p>
  );
  return showConfirmation(request, {
    title: "Remove this member?",
    trail: trailTo(request, group),
    content,
    button: "Remove",
    isDanger: true,
    back: groupPath(request, group),
  });
}

export async function remove(request: OrganizationPageRequest) {
  const group = await groupIn(request);
  const delivery = await removeGroupMember(request, group, membershipIn(request));
  return redirectWithOutcome(request, groupPath(request, group), "memberRemoved", delivery);
}

function membershipIn({ c }: OrganizationPageRequest): string {
  return c.req.param("membership") ?? "";
}
