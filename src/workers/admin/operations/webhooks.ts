import * as z from "zod";
import { getApplicationRow } from "../../../directory/applications/documents.ts";
import {
  deleteEndpoint,
  putEndpoint,
  rotateWebhookSecret,
} from "../../../directory/webhooks/change-endpoint.ts";
import {
  describeDelivery,
  listDeliveries,
  replayDelivery,
  sendTest,
} from "../../../directory/webhooks/deliveries.ts";
import { getEndpoint, listEndpoints, toDocument } from "../../../directory/webhooks/endpoints.ts";
import { toPage } from "../../../platform/db/page.ts";
import type { Services } from "../../../platform/services.ts";
import { Handle } from "../../../rules/fields.ts";
import { DELIVERY_STATUSES, DISABLED_REASONS } from "../../../rules/webhooks.ts";
import { ApplicationPath, RotateSecretRequest } from "../../api/admin-requests.ts";
import * as responses from "../../api/admin-responses.ts";
import { WebhookPath, WebhookRequest } from "../../api/webhook-requests.ts";
import { operation } from "../operation.ts";
import { PageQuery } from "../paging.ts";
import { CREATED } from "../statuses.ts";

const Webhook = z.object({
  name: z.string(),
  url: z.string(),
  events: z.array(z.string()),
  enabled: z.boolean(),
  disabledReason: z.enum(DISABLED_REASONS).nullable(),
  failingSince: z.iso.datetime().nullable(),
  previousSecretExpiresAt: z.iso.datetime().nullable(),
  createdAt: z.iso.datetime(),
});

const Delivery = z.object({
  id: z.string().describe("The `webhook-id` of every attempt."),
  type: z.string(),
  subject: z.string().nullable(),
  at: z.iso.datetime(),
  status: z.enum(DELIVERY_STATUSES),
  attempts: z.int(),
  lastAttemptAt: z.iso.datetime().nullable(),
  lastResult: z.string().nullable(),
  nextAttemptAt: z.iso.datetime().nullable(),
});

const Secret = z.string().describe("In this response, and never again.");
const QUEUED = { 202: "Queued. The log of deliveries shows what comes of it." };
const NOT_FOUND = ["ApplicationNotFound", "WebhookNotFound"] as const;

export const WEBHOOK_OPERATIONS = {
  listWebhooks: operation({
    method: "get",
    path: "/applications/:anchor/webhooks",
    summary: "List an application's webhooks",
    allowsReaders: true,
    parameters: ApplicationPath,
    query: PageQuery,
    response: responses.pageOf(Webhook),
    reasons: ["ApplicationNotFound"],
    async handle({ c, services, parameters, query }) {
      const application = await getApplicationRow(services.db, parameters.anchor);
      const all = await listEndpoints(services.db, application);
      const rest = all.filter(({ name }) => name > (query.cursor ?? ""));
      return c.json(
        toPage(rest, query, {
          cursor: ({ name }) => name,
          item: (endpoint) => toDocument(application, endpoint),
        }),
      );
    },
  }),

  getWebhook: operation({
    method: "get",
    path: "/applications/:anchor/webhooks/:name",
    summary: "Get a webhook, as a document that can be put back",
    allowsReaders: true,
    parameters: WebhookPath,
    response: Webhook,
    reasons: NOT_FOUND,
    async handle({ c, services, parameters }) {
      const { application, endpoint } = await find(services, parameters);
      return c.json(toDocument(application, endpoint));
    },
  }),

  putWebhook: operation({
    method: "put",
    path: "/applications/:anchor/webhooks/:name",
    summary: "Create or replace a webhook",
    parameters: WebhookPath,
    body: WebhookRequest,
    response: Webhook.extend({ secret: Secret.optional() }),
    otherSuccesses: CREATED,
    reasons: ["ApplicationNotFound", "TooManyWebhooks", "StaleChange"],
    async handle({ c, services, parameters, body }) {
      const application = await getApplicationRow(services.db, parameters.anchor);
      const change = { ...body, name: parameters.name, author: "operator" } as const;
      const { endpoint, created, secret } = await putEndpoint(services, application, change);
      return c.json({ ...toDocument(application, endpoint), secret }, created ? 201 : 200);
    },
  }),

  deleteWebhook: operation({
    method: "delete",
    path: "/applications/:anchor/webhooks/:name",
    summary: "Delete a webhook, with its waiting and logged deliveries",
    parameters: WebhookPath,
    response: z.object({}),
    reasons: [...NOT_FOUND, "StaleChange"],
    async handle({ c, services, parameters }) {
      const application = await getApplicationRow(services.db, parameters.anchor);
      await deleteEndpoint(services, application, parameters.name);
      return c.json({});
    },
  }),

  rotateWebhookSecret: operation({
    method: "post",
    path: "/applications/:anchor/webhooks/:name/secret/rotate",
    summary: "Make a new secret for a webhook, with an overlap for the old one",
    parameters: WebhookPath,
    body: RotateSecretRequest,
    response: z.object({ secret: Secret, previousSecretExpiresAt: z.iso.datetime() }),
    reasons: [...NOT_FOUND, "StaleChange"],
    async handle({ c, services, parameters, body }) {
      const application = await getApplicationRow(services.db, parameters.anchor);
      const rotation = { ...body, name: parameters.name, author: "operator" } as const;
      return c.json(await rotateWebhookSecret(services, application, rotation));
    },
  }),

  testWebhook: operation({
    method: "post",
    path: "/applications/:anchor/webhooks/:name/test",
    summary: "Send a test to a webhook",
    parameters: WebhookPath,
    response: Delivery,
    otherSuccesses: QUEUED,
    reasons: [...NOT_FOUND, "WebhookDisabled"],
    async handle({ c, services, parameters }) {
      const { application, endpoint } = await find(services, parameters);
      return c.json(describeDelivery(await sendTest(services, application, endpoint)), 202);
    },
  }),

  listWebhookDeliveries: operation({
    method: "get",
    path: "/applications/:anchor/webhooks/:name/deliveries",
    summary: "List a webhook's deliveries, the newest first",
    allowsReaders: true,
    parameters: WebhookPath,
    query: PageQuery.extend({ status: z.enum(DELIVERY_STATUSES).optional() }),
    response: responses.pageOf(Delivery),
    reasons: NOT_FOUND,
    async handle({ c, services, parameters, query }) {
      const { endpoint } = await find(services, parameters);
      const { items, nextCursor } = await listDeliveries(services.db, endpoint, query);
      return c.json({ items: items.map(describeDelivery), nextCursor });
    },
  }),

  replayWebhookDelivery: operation({
    method: "post",
    path: "/applications/:anchor/webhooks/:name/deliveries/:id/replay",
    summary: "Send a delivery again",
    parameters: WebhookPath.extend({ id: Handle }),
    response: Delivery,
    otherSuccesses: QUEUED,
    reasons: [...NOT_FOUND, "WebhookDeliveryNotFound", "DeliveryNotReplayable", "WebhookDisabled"],
    async handle({ c, services, parameters }) {
      const requested = { ...(await find(services, parameters)), id: parameters.id };
      return c.json(describeDelivery(await replayDelivery(services, requested)), 202);
    },
  }),
};

async function find({ db }: Services, { anchor, name }: z.infer<typeof WebhookPath>) {
  const application = await getApplicationRow(db, anchor);
  return { application, endpoint: await getEndpoint(db, application, name) };
}
