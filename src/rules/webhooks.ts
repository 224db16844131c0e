import * as z from "zod";

/** What an application can be told of its users. */
export const WEBHOOK_EVENTS = [
  "user.created",
  "user.updated",
  "user.disabled",
  "user.enabled",
  "user.deleted",
  "grant.withdrawn",
  "session.revoked",
] as const;

export const ALL_EVENTS = "*";
/** The type of a delivery that someone asked for, to try an endpoint. It concerns no person. */
export const TEST_EVENT = "webhook.test";

export type WebhookEvent = (typeof WEBHOOK_EVENTS)[number];
export type Subscription = WebhookEvent | typeof ALL_EVENTS;

/** A `pending` delivery is still being tried. A `failed` one has been given up, and can be replayed. */
export const DELIVERY_STATUSES = ["pending", "delivered", "failed"] as const;

/** Why an endpoint gets nothing. The last is never stored, since it follows from its application. */
export const DISABLED_REASONS = ["manual", "gone", "failing", "needsOperator"] as const;
export type DisabledReason = (typeof DISABLED_REASONS)[number];

/** The ways of ending a session that `session.revoked` reports. The others have events of their own. */
export const REPORTED_END_CAUSES = ["logout", "revokeAll", "reuse", "signOut"] as const;

/** What `session.revoked` says beside the subject. */
export const EndedSession = z.object({
  sessionId: z.string(),
  sid: z.string().optional(),
  reason: z.enum(REPORTED_END_CAUSES),
});
export type EndedSession = z.infer<typeof EndedSession>;

/** The payload of a `userEvent` task. It holds nothing that an erasure would have to remove. */
export const UserEvent = z.object({
  /** Names the change, so that a task that is written or carried out twice makes one delivery. */
  id: z.string(),
  type: z.enum(WEBHOOK_EVENTS),
  session: EndedSession.optional(),
});
export type UserEvent = z.infer<typeof UserEvent>;

export function listensTo(events: readonly Subscription[], type: WebhookEvent): boolean {
  return events.includes(ALL_EVENTS) || events.includes(type);
}
