import { deleteResource } from "../../../directory/applications/resources/delete-resource.ts";
import { getResource } from "../../../directory/applications/resources/documents.ts";
import {
  createResource,
  putResource,
} from "../../../directory/applications/resources/put-resource.ts";
import { versionOf } from "../../../directory/applications/versions.ts";
import { withinQuota } from "../../../directory/organizations/quotas.ts";
import { reaches } from "../../../rules/roles.ts";
import { ResourcePath, ResourceRequest } from "../../api/admin-requests.ts";
import { Card } from "../../ui/workspace/blocks.tsx";
import { ActionLink } from "../../ui/workspace/controls.tsx";
import { confirmation, ensureConfirmed } from "../forms/confirmation.ts";
import { edit } from "../forms/editor.tsx";
import { initialValues, type Values } from "../forms/fields.tsx";
import { validate } from "../forms/problems.ts";
import { authorOf, type OrganizationPageRequest, organizationPath } from "../request.ts";
import { redirectWithOutcome } from "../show.tsx";
import { FIELDS, NAME } from "./fields.ts";
import { usersWarning } from "./users.tsx";

const NamedResource = ResourceRequest.extend(ResourcePath.shape);

export function creation(request: OrganizationPageRequest) {
  const fields = [NAME, ...FIELDS];
  return edit(request, {
    fields,
    values: initialValues(fields),
    button: "Create resource",
    back: pathOf(request),
    view: (form) => ({ ...head(request, "New resource"), content: <Card>{form}</Card> }),
    async save(values) {
      const resource = read(request, values);
      await withinQuota(request, "resources", () =>
        createResource(request.services, resource, authorOf(request)),
      );
      return redirectWithOutcome(request, pathOf(request), "created");
    },
  });
}

export async function editResource(request: OrganizationPageRequest) {
  const resource = await resourceIn(request);
  const version = await versionOf(resource);
  const mayChange = reaches(request.rank, "admin");
  const remove = mayChange && (
    <ActionLink href={pathOf(request, `/${resource.name}/delete`)} icon="trash" look="danger">
      Delete
    </ActionLink>
  );
  const warning =
    mayChange &&
    (await usersWarning(
      request,
      resource,
      "After a change of identifier, an application gets no tokens until its rule lists the new one. A scope that you remove is refused.",
    ));
  return edit(request, {
    fields: FIELDS,
    values: resource,
    version,
    isReadOnly: !mayChange,
    button: "Save",
    back: pathOf(request),
    view: (form) => ({
      ...head(request, resource.name),
      actions: remove,
      content: (
        <>
          {warning}
          <Card>{form}</Card>
        </>
      ),
    }),
    async save(values) {
      const terms = { oneOf: [version], author: authorOf(request) };
      await putResource(request.services, read(request, values), terms);
      return redirectWithOutcome(request, pathOf(request), "saved");
    },
  });
}

export async function deletion(request: OrganizationPageRequest) {
  const resource = await resourceIn(request);
  const warning = await usersWarning(
    request,
    resource,
    "Once it is deleted, requests for it are refused, refreshes included.",
  );
  return edit(request, {
    fields: [confirmation(resource.name)],
    values: {},
    button: "Delete resource",
    isDanger: true,
    back: pathOf(request, `/${resource.name}/edit`),
    view: (form) => ({
      ...head(request, `Delete ${resource.name}?`),
      lead: "Within 30 seconds no application gets another token for it. A JWT that was issued verifies until it expires.",
      content: (
        <>
          {warning}
          <Card>{form}</Card>
        </>
      ),
    }),
    async save(values) {
      ensureConfirmed(values, resource.name);
      await deleteResource(request.services, resource);
      return redirectWithOutcome(request, pathOf(request), "removed");
    },
  });
}

function resourceIn({ c, services, organization }: OrganizationPageRequest) {
  return getResource(services.db, c.req.param("resource") ?? "", organization.anchor);
}

function read({ organization }: OrganizationPageRequest, values: Values) {
  return { ...validate(NamedResource, values), organization: organization.anchor };
}

function pathOf({ organization }: OrganizationPageRequest, page = ""): string {
  return organizationPath(organization, `/resources${page}`);
}

function head(request: OrganizationPageRequest, title: string) {
  const { organization } = request;
  const trail = [
    { href: organizationPath(organization), label: organization.name },
    { href: pathOf(request), label: "Resources" },
  ];
  return { title, trail, isNarrow: true };
}
