import * as z from "zod";
import { createApplication } from "../../../directory/applications/create-application.ts";
import { findResource } from "../../../directory/applications/resources/documents.ts";
import { entityTagOf } from "../../../directory/applications/versions.ts";
import { writeApplication } from "../../../management/templates/catalogue.ts";
import { chooseApi } from "../../../management/templates/choose-api.ts";
import { answerWarnings } from "../../../management/templates/warnings.ts";
import { configurationSchema } from "../../../rules/configuration.ts";
import { SavedApplication } from "../../api/admin-responses.ts";
import { TemplateRequest, toResource } from "../../api/template-requests.ts";
import { operation } from "../operation.ts";

export const TEMPLATE_OPERATIONS = {
  createApplication: operation({
    method: "post",
    path: "/applications",
    summary: "Create an application from a template",
    body: TemplateRequest,
    response: SavedApplication.extend({
      warnings: z
        .array(z.string())
        .optional()
        .describe("Present if a sample stands in for an answer, or an answer was not used."),
    }),
    alwaysCreates: true,
    reasons: [
      "AnchorTaken",
      "AnchorReserved",
      "IdentifierTaken",
      "OrganizationNotFound",
      "OrganizationDisabled",
      "ConcurrentChange",
    ],
    async handle({ c, services, body }) {
      const { answers, newApi } = await chooseApi(body, (identifier) =>
        findResource(services.db, { identifier }),
      );
      const { organization, ...inOrganization } = answers;
      const change = {
        anchor: answers.anchor,
        organization,
        sector: undefined,
        clientAuthPublicKey: undefined,
        configuration: configurationSchema().parse(writeApplication(inOrganization)),
        author: "operator",
      } as const;
      const api = newApi && toResource(newApi);
      const { document, version } = await createApplication(services, change, api);
      const warnings = answerWarnings(body);
      return c.json({ ...document, ...(warnings.length > 0 && { warnings }) }, 201, {
        ETag: entityTagOf(version),
      });
    },
  }),
};
