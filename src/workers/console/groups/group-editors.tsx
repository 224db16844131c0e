import * as z from "zod";
import { versionOf } from "../../../directory/applications/versions.ts";
import { deleteGroup } from "../../../directory/groups/delete-group.ts";
import { createGroup, describeGroup, ensureEditable } from "../../../directory/groups/groups.ts";
import { tidy } from "../../../lib/typed-text.ts";
import { Refusal } from "../../../rules/errors.ts";
import { foldGroupName, GroupName } from "../../../rules/groups.ts";
import { GroupDescription } from "../../api/group-shapes.ts";
import { Card } from "../../ui/workspace/blocks.tsx";
import { confirmation } from "../forms/confirmation.ts";
import { text } from "../forms/controls.tsx";
import { edit } from "../forms/editor.tsx";
import type { FormField } from "../forms/fields.tsx";
import { validate } from "../forms/problems.ts";
import type { OrganizationPageRequest } from "../request.ts";
import { redirectWithOutcome } from "../show.tsx";
import { admittingSection } from "./group-page.tsx";
import { groupIn, groupPath, groupsPath, trailTo } from "./places.ts";

const GroupForm = z.object({ name: GroupName, description: GroupDescription });

const NAME: FormField = {
  name: "name",
  label: "Name",
  hint: "Rules and tokens use it, so it cannot be changed. Its members can see it.",
  control: text({ autocapitalize: "none", placeholder: "admins" }),
  refusals: ["GroupExists", "GroupOfConnector"],
};

const DESCRIPTION: FormField = {
  name: "description",
  label: "Description",
  hint: "Optional. It is for those who manage the group.",
  control: text({ spellcheck: true }),
};

export function creation(request: OrganizationPageRequest) {
  return edit(request, {
    fields: [NAME, DESCRIPTION],
    values: {},
    button: "Create group",
    back: groupsPath(request),
    view: (form) => ({
      title: "New group",
      trail: trailTo(request),
      isNarrow: true,
      content: <Card>{form}</Card>,
    }),
    async save(values) {
      const change = { ...validate(GroupForm, values), organization: request.organization.anchor };
      const group = await createGroup(request, change);
      return redirectWithOutcome(request, groupPath(request, group), "created");
    },
  });
}

export async function editDescription(request: OrganizationPageRequest) {
  const group = await groupIn(request);
  ensureEditable(group);
  const back = groupPath(request, group);
  return edit(request, {
    fields: [DESCRIPTION],
    values: { name: group.name, description: group.description },
    version: await versionOf([group.description]),
    button: "Save",
    back,
    view: (form) => ({
      title: "Edit description",
      trail: trailTo(request, group),
      isNarrow: true,
      content: <Card>{form}</Card>,
    }),
    async save(values) {
      await describeGroup(request, group, validate(GroupForm, values).description);
      return redirectWithOutcome(request, back, "groupSaved");
    },
  });
}

export async function deletion(request: OrganizationPageRequest) {
  const group = await groupIn(request);
  const admitting = await admittingSection(request, group);
  const asTyped = (name: string) => foldGroupName(tidy(name).replace(/\s+/g, " "));
  return edit(request, {
    fields: [confirmation(group.name)],
    values: {},
    button: "Delete group",
    isDanger: true,
    back: groupPath(request, group),
    view: (form) => ({
      title: "Delete this group?",
      trail: trailTo(request, group),
      isNarrow: true,
      lead: `Its members lose it at their next refresh. A rule that names it stays, and admits nobody until a group has this name again.${group.connector ? " Its connector makes it again when one of its members signs in." : ""}`,
      content: (
        <>
          <Card>{form}</Card>
          {admitting}
        </>
      ),
    }),
    async save(values) {
      if (asTyped(String(values.confirmation ?? "")) !== asTyped(group.name))
        throw new Refusal("ConfirmationMismatch");
      const delivery = await deleteGroup(request.services, group);
      return redirectWithOutcome(request, groupsPath(request), "groupDeleted", delivery);
    },
  });
}
