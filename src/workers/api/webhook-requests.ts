import * as z from "zod";
import { Anchor, listOf, OutboundUrl } from "../../rules/fields.ts";
import { ALL_EVENTS, WEBHOOK_EVENTS } from "../../rules/webhooks.ts";
import { ApplicationPath } from "./admin-requests.ts";

const SUBSCRIPTIONS = [ALL_EVENTS, ...WEBHOOK_EVENTS] as const;

export const WebhookPath = ApplicationPath.extend({ name: Anchor });

const Event = z.enum(SUBSCRIPTIONS, {
  error: ({ input }) =>
    `${JSON.stringify(input)?.slice(0, 64)} is not one of ${SUBSCRIPTIONS.join(", ")}`,
});
const readOnly = z.string().nullish().describe("Read-only.");

export const WebhookRequest = z.strictObject({
  url: OutboundUrl,
  events: listOf(Event, SUBSCRIPTIONS.length)
    .refine((events) => events.length > 0, "must name at least one event")
    .describe('`["*"]` for all.'),
  enabled: z.boolean().optional().describe("Left out, the webhook is enabled."),
  name: Anchor.optional().describe("Read-only. The path decides."),
  disabledReason: readOnly,
  failingSince: readOnly,
  previousSecretExpiresAt: readOnly,
  createdAt: readOnly,
});
