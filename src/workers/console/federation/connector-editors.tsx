import { versionOf } from "../../../directory/applications/versions.ts";
import { callbackUrlOf, connectorDocument } from "../../../directory/federation/connectors.ts";
import { deleteConnector } from "../../../directory/federation/delete-connector.ts";
import { withinQuota } from "../../../directory/organizations/quotas.ts";
import { createConnector, replaceConnector } from "../../../management/put-connector.ts";
import { ConnectorPath, ConnectorRequest } from "../../api/federation-requests.ts";
import { Card } from "../../ui/workspace/blocks.tsx";
import { confirmation, ensureConfirmed } from "../forms/confirmation.ts";
import { edit } from "../forms/editor.tsx";
import { initialValues } from "../forms/fields.tsx";
import { validate } from "../forms/problems.ts";
import type { OrganizationPageRequest } from "../request.ts";
import { redirectWithOutcome } from "../show.tsx";
import { CREATION_FIELDS, EDITING_FIELDS } from "./connector-fields.ts";
import { connectorIn, headBelow, pathOf } from "./places.ts";

const NamedConnector = ConnectorRequest.extend(ConnectorPath.shape);
const NewConnector = NamedConnector.extend({
  clientSecret: ConnectorRequest.shape.clientSecret.unwrap(),
});

export function creation(request: OrganizationPageRequest) {
  const { services, organization } = request;
  return edit(request, {
    fields: CREATION_FIELDS,
    values: initialValues(CREATION_FIELDS),
    button: "Create connector",
    back: pathOf(request, "connectors"),
    view: (form) => ({
      ...headBelow(request, "connectors", "New connector"),
      lead: `First register a web client with the provider. Its redirect URI is ${callbackUrlOf(services, { anchor: "" })} followed by the anchor that you choose here.`,
      content: <Card>{form}</Card>,
    }),
    async save(values) {
      const change = { ...validate(NewConnector, values), organization: organization.anchor };
      await withinQuota(request, "connectors", () => createConnector(services, change));
      return redirectWithOutcome(
        request,
        pathOf(request, "connectors", change.anchor, "details"),
        "created",
      );
    },
  });
}

export async function editConnector(request: OrganizationPageRequest) {
  const connector = await connectorIn(request);
  const document = connectorDocument(request.services, connector);
  const back = pathOf(request, "connectors", connector.anchor, "details");
  return edit(request, {
    fields: EDITING_FIELDS,
    values: document,
    version: await versionOf([connector.id, document]),
    button: "Save",
    back,
    view: (form) => ({
      ...headBelow(request, "connectors", `Edit ${connector.name}`),
      lead: `Its issuer stays ${connector.issuer}. For another, make a new connector.`,
      content: <Card>{form}</Card>,
    }),
    async save(values) {
      const delivery = await replaceConnector(
        request.services,
        connector,
        validate(NamedConnector, values),
        {
          ifUnchanged: true,
        },
      );
      return redirectWithOutcome(request, back, "saved", delivery);
    },
  });
}

export async function deletion(request: OrganizationPageRequest) {
  const connector = await connectorIn(request);
  return edit(request, {
    fields: [confirmation(connector.anchor)],
    values: {},
    button: "Delete connector",
    isDanger: true,
    back: pathOf(request, "connectors", connector.anchor, "details"),
    view: (form) => ({
      ...headBelow(request, "connectors", `Delete ${connector.name}?`),
      lead: "Everyone's link to it goes too, and so do its groups. Whoever has no other way in loses their account for good, even if you make the connector again. Rules that name it stop working. It cannot be deleted while a domain's policy names it.",
      content: <Card>{form}</Card>,
    }),
    async save(values) {
      ensureConfirmed(values, connector.anchor);
      const delivery = await deleteConnector(request.services, connector);
      return redirectWithOutcome(request, pathOf(request, "connectors"), "removed", delivery);
    },
  });
}
