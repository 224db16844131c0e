import * as z from "zod";
import {
  rotateClientAuthKey,
  rotateClientSecret,
  rotateSigningKey,
} from "../../../directory/applications/application-keys.ts";
import { deleteApplication } from "../../../directory/applications/delete-application.ts";
import {
  applicationVersion,
  getApplicationRow,
  listApplications,
  toDocument,
} from "../../../directory/applications/documents.ts";
import { putApplication } from "../../../directory/applications/put-application.ts";
import { entityTagOf, expectationIn } from "../../../directory/applications/versions.ts";
import { explain } from "../../../management/explain.ts";
import { patternWarnings } from "../../../rules/email-patterns.ts";
import {
  ApplicationPath,
  ApplicationRequest,
  ExplainRequest,
  RotateClientKeyRequest,
  RotateKeyRequest,
  RotateSecretRequest,
} from "../../api/admin-requests.ts";
import * as responses from "../../api/admin-responses.ts";
import { operation } from "../operation.ts";
import { OwnedPageQuery } from "../paging.ts";
import { CREATED, PENDING, statusOf } from "../statuses.ts";

export const APPLICATION_OPERATIONS = {
  listApplications: operation({
    method: "get",
    path: "/applications",
    summary: "List applications",
    allowsReaders: true,
    query: OwnedPageQuery,
    response: responses.pageOf(responses.ApplicationDocument),
    async handle({ c, services, query }) {
      return c.json(await listApplications(services.db, query));
    },
  }),

  getApplication: operation({
    method: "get",
    path: "/applications/:anchor",
    summary: "Get an application, as a document that can be put back",
    allowsReaders: true,
    parameters: ApplicationPath,
    response: responses.ApplicationDocument,
    reasons: ["ApplicationNotFound"],
    async handle({ c, services, parameters }) {
      const row = await getApplicationRow(services.db, parameters.anchor);
      return c.json(toDocument(row), 200, { ETag: entityTagOf(await applicationVersion(row)) });
    },
  }),

  putApplication: operation({
    method: "put",
    path: "/applications/:anchor",
    summary: "Create or replace an application, whole",
    parameters: ApplicationPath,
    body: ApplicationRequest,
    response: responses.SavedApplication,
    otherSuccesses: CREATED,
    reasons: [
      "OrganizationNotFound",
      "AnchorReserved",
      "AnchorTaken",
      "OrganizationNotNamed",
      "CredentialsNotOperators",
      "SectorTaken",
      "ApplicationInUse",
      "SectorDisabled",
      "OrganizationDisabled",
      "StaleChange",
      "ConcurrentChange",
    ],
    async handle({ c, services, parameters, body }) {
      const {
        anchor,
        emptyLayers,
        warnings: _,
        organization,
        sector,
        clientAuthPublicKey,
        ...configuration
      } = body;
      const change = {
        ...parameters,
        organization,
        sector,
        clientAuthPublicKey,
        configuration,
        author: "operator",
      } as const;
      const expected = expectationIn(c.req.raw.headers);
      const { created, document, version } = await putApplication(services, change, expected);
      const warnings = patternWarnings(configuration.realizeRules);
      return c.json(
        { ...document, ...(warnings.length > 0 && { warnings }) },
        created ? 201 : 200,
        { ETag: entityTagOf(version) },
      );
    },
  }),

  deleteApplication: operation({
    method: "delete",
    path: "/applications/:anchor",
    summary: "Delete an application and end its sessions",
    parameters: ApplicationPath,
    response: responses.Delivery,
    otherSuccesses: PENDING,
    reasons: ["ApplicationNotFound"],
    async handle({ c, services, parameters }) {
      const delivery = await deleteApplication(services, parameters.anchor);
      return c.json(delivery, statusOf(delivery));
    },
  }),

  rotateSigningKey: operation({
    method: "post",
    path: "/applications/:anchor/keys/rotate",
    summary: "Rotate an application's token-signing key",
    parameters: ApplicationPath,
    body: RotateKeyRequest,
    response: responses.SigningKey,
    reasons: ["ApplicationNotFound"],
    async handle({ c, services, parameters, body }) {
      return c.json(await rotateSigningKey(services, parameters.anchor, body));
    },
  }),

  rotateClientAuthKey: operation({
    method: "post",
    path: "/applications/:anchor/client-auth-key/rotate",
    summary: "Replace an application's client-auth key",
    parameters: ApplicationPath,
    body: RotateClientKeyRequest,
    response: responses.ClientKey,
    reasons: ["ApplicationNotFound"],
    async handle({ c, services, parameters, body }) {
      const rotation = { publicKey: body.clientAuthPublicKey, author: "operator" } as const;
      return c.json(await rotateClientAuthKey(services, parameters.anchor, rotation));
    },
  }),

  rotateClientSecret: operation({
    method: "post",
    path: "/applications/:anchor/client-secret/rotate",
    summary: "Make a new client secret, with an overlap for the old one",
    parameters: ApplicationPath,
    body: RotateSecretRequest,
    response: z.object({
      clientSecret: z.string(),
      previousSecretExpiresAt: z.iso.datetime(),
      endedEarlierOverlap: z
        .boolean()
        .optional()
        .describe("Present if the secret before the previous one still worked, and now does not."),
    }),
    reasons: ["ApplicationNotFound", "NoClientSecret"],
    async handle({ c, services, parameters, body }) {
      const rotation = { ...body, author: "operator" } as const;
      return c.json(await rotateClientSecret(services, parameters.anchor, rotation));
    },
  }),

  explain: operation({
    method: "post",
    path: "/applications/:anchor/explain",
    summary: "Say what the rules would make of a sign-in",
    parameters: ApplicationPath,
    body: ExplainRequest,
    response: responses.Explanation,
    reasons: ["ApplicationNotFound"],
    async handle({ c, services, parameters, body }) {
      const row = await getApplicationRow(services.db, parameters.anchor);
      return c.json(await explain(services, row, body, { readsAccount: true }));
    },
  }),
};
