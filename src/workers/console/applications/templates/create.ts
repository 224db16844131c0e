import { createApplication } from "../../../../directory/applications/create-application.ts";
import { findResource } from "../../../../directory/applications/resources/documents.ts";
import { withinQuota } from "../../../../directory/organizations/quotas.ts";
import {
  asks,
  type TemplateName,
  writeApplication,
} from "../../../../management/templates/catalogue.ts";
import { chooseApi, UnknownScope } from "../../../../management/templates/choose-api.ts";
import { TemplateRequest, toResource } from "../../../api/template-requests.ts";
import { toNumber } from "../../forms/controls.tsx";
import type { Values } from "../../forms/fields.tsx";
import { suggestAnchor } from "../../forms/naming.ts";
import { InvalidForm, validate } from "../../forms/problems.ts";
import type { OrganizationPageRequest } from "../../request.ts";
import { readChange } from "../save.ts";

export async function createFrom(
  request: OrganizationPageRequest,
  template: TemplateName,
  form: Values,
) {
  const { services, organization } = request;
  const asked = validate(TemplateRequest, {
    ...answersIn(form, template),
    template,
    organization: organization.anchor,
  });
  const { answers, newApi } = await chooseApi(asked, (identifier) =>
    findResource(services.db, { identifier }),
  ).catch((error: unknown) => {
    throw error instanceof UnknownScope ? new InvalidForm([error.issue]) : error;
  });
  const change = readChange(request, answers.anchor, writeApplication(answers));
  const { document } = await withinQuota(request, "applications", () =>
    createApplication(services, change, newApi && toResource(newApi)),
  );
  return document;
}

/** A field that was left empty is an empty answer, and does not ask for the template's sample. */
function answersIn(form: Values, template: TemplateName): Values {
  const { audience, allowedEmails = [], redirectUris, allowedSteamAppIds: appId, ...rest } = form;
  return {
    ...rest,
    anchor: form.anchor ?? suggestAnchor(String(form.name ?? ""), "app"),
    ...(asks(template, "redirectUris") && { redirectUris: [redirectUris] }),
    ...(asks(template, "groups") && { groups: form.groups ?? [] }),
    ...(asks(template, "allowedEmails") &&
      (audience === "everyone" ? { everyone: true } : { allowedEmails })),
    ...(appId !== undefined && { allowedSteamAppIds: [toNumber(String(appId))] }),
  };
}
