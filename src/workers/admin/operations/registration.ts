import * as z from "zod";
import { deleteApplication } from "../../../directory/applications/delete-application.ts";
import { withTimestamps } from "../../../lib/clock.ts";
import {
  createInitialToken,
  listInitialTokens,
  revokeInitialToken,
} from "../../../protocols/oauth/registration/initial-tokens.ts";
import {
  listRegistered,
  switchRegistered,
} from "../../../protocols/oauth/registration/oversight.ts";
import { Handle, SelfRegisteredAnchor } from "../../../rules/fields.ts";
import * as responses from "../../api/admin-responses.ts";
import { InitialTokenRequest } from "../../api/registration-requests.ts";
import { operation } from "../operation.ts";
import { PageQuery, pageBody } from "../paging.ts";
import { CREATED, PENDING, statusOf } from "../statuses.ts";

const RegistrationPath = z.object({ anchor: SelfRegisteredAnchor });
const RegistrationRequest = z.strictObject({ enabled: z.boolean() });

const RegistrationResponse = z.object({
  anchor: z.string(),
  clientId: z.string(),
  name: z.string().describe("The client's own word."),
  redirectUris: z.array(z.string()),
  source: z.enum(["token", "open", "document"]),
  enabled: z.boolean(),
  createdAt: z.iso.datetime(),
  usedAt: z.iso.datetime().nullable().describe("When it last got tokens, to within a day."),
  removeAt: z.iso.datetime().nullable().describe("When it goes, unless it is used."),
});

const InitialTokenResponse = z.object({
  id: z.string(),
  name: z.string(),
  usesLeft: z.int(),
  createdAt: z.iso.datetime(),
  expiresAt: z.iso.datetime(),
});

export const REGISTRATION_OPERATIONS = {
  listRegistrations: operation({
    method: "get",
    path: "/registrations",
    summary: "List the clients that registered themselves",
    allowsReaders: true,
    query: PageQuery,
    response: responses.pageOf(RegistrationResponse),
    async handle({ c, services, query }) {
      return c.json(pageBody(await listRegistered(services.db, query)));
    },
  }),

  switchRegistration: operation({
    method: "patch",
    path: "/registrations/:anchor",
    summary: "Disable or enable a self-registered client",
    parameters: RegistrationPath,
    body: RegistrationRequest,
    response: RegistrationRequest,
    reasons: ["ApplicationNotFound"],
    async handle({ c, services, parameters, body }) {
      await switchRegistered(services, parameters.anchor, body.enabled);
      return c.json({ enabled: body.enabled });
    },
  }),

  deleteRegistration: operation({
    method: "delete",
    path: "/registrations/:anchor",
    summary: "Delete a self-registered client, and end its sessions",
    parameters: RegistrationPath,
    response: responses.Delivery,
    otherSuccesses: PENDING,
    reasons: ["ApplicationNotFound"],
    async handle({ c, services, parameters }) {
      const delivery = await deleteApplication(services, parameters.anchor);
      return c.json(delivery, statusOf(delivery));
    },
  }),

  listInitialTokens: operation({
    method: "get",
    path: "/initial-access-tokens",
    summary: "List the tokens with which clients can register",
    allowsReaders: true,
    query: PageQuery,
    response: responses.pageOf(InitialTokenResponse),
    async handle({ c, services, query }) {
      return c.json(pageBody(await listInitialTokens(services.db, query)));
    },
  }),

  createInitialToken: operation({
    method: "post",
    path: "/initial-access-tokens",
    summary: "Make a token with which clients can register",
    body: InitialTokenRequest,
    response: InitialTokenResponse.extend({
      token: z.string().describe("In this response, and never again."),
    }),
    otherSuccesses: CREATED,
    async handle({ c, services, body }) {
      return c.json(withTimestamps(await createInitialToken(services, body)), 201);
    },
  }),

  revokeInitialToken: operation({
    method: "delete",
    path: "/initial-access-tokens/:id",
    summary: "Revoke such a token. The clients that it registered stay",
    parameters: z.object({ id: Handle }),
    response: responses.Deleted,
    reasons: ["InitialTokenNotFound"],
    async handle({ c, services, parameters }) {
      await revokeInitialToken(services, parameters.id);
      return c.json({ deleted: true });
    },
  }),
};
