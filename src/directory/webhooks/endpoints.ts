import { and, eq } from "drizzle-orm";
import { now, toTimestamp } from "../../lib/clock.ts";
import type { Database } from "../../platform/db/database.ts";
import { webhooks } from "../../platform/db/schema.ts";
import { laneOf } from "../../platform/outbox/lanes.ts";
import { Refusal } from "../../rules/errors.ts";
import { isPrivileged } from "../../rules/roles.ts";
import type { DisabledReason } from "../../rules/webhooks.ts";
import type { ApplicationRow } from "../applications/documents.ts";

export type Endpoint = typeof webhooks.$inferSelect;

export function isEndpoint(application: ApplicationRow, name: string) {
  return and(eq(webhooks.applicationId, application.id), eq(webhooks.name, name));
}

/** All of an application's endpoints, which are few. */
export function listEndpoints(db: Database, application: ApplicationRow): Promise<Endpoint[]> {
  return db
    .select()
    .from(webhooks)
    .where(eq(webhooks.applicationId, application.id))
    .orderBy(webhooks.name);
}

export async function getEndpoint(
  db: Database,
  application: ApplicationRow,
  name: string,
): Promise<Endpoint> {
  const [endpoint] = await db.select().from(webhooks).where(isEndpoint(application, name));
  if (!endpoint) throw new Refusal("WebhookNotFound");
  return endpoint;
}

/**
 * Whether a member set the endpoint, and the application has since gained an operator's power or
 * left that member's organization. Every delivery asks, so no save of an application can forget to.
 */
export function needsOperator(application: ApplicationRow, { setByMemberOf }: Endpoint): boolean {
  if (setByMemberOf === null) return false;
  return setByMemberOf !== application.organization || isPrivileged(application);
}

export function whyDisabled(
  application: ApplicationRow,
  endpoint: Endpoint,
): DisabledReason | null {
  return needsOperator(application, endpoint) ? "needsOperator" : endpoint.disabledReason;
}

/** When the previous secret stops signing, if it still does. */
export function overlapEndOf({ previousSecretExpiresAt: end }: Endpoint): number | undefined {
  return end !== null && end > now() ? end : undefined;
}

/** An endpoint as the admin API gives it, with no secret. */
export function toDocument(application: ApplicationRow, endpoint: Endpoint) {
  const { name, url, events, failingSince, createdAt } = endpoint;
  const disabledReason = whyDisabled(application, endpoint);
  const overlapEnd = overlapEndOf(endpoint);
  return {
    name,
    url,
    events,
    enabled: disabledReason === null,
    disabledReason,
    failingSince: failingSince === null ? null : toTimestamp(failingSince),
    previousSecretExpiresAt: overlapEnd === undefined ? null : toTimestamp(overlapEnd),
    createdAt: toTimestamp(createdAt),
  };
}

/** The lane of an endpoint's deliveries and jobs, or that of one delivery that someone asked for. */
export function laneFor({ organization }: ApplicationRow, { id }: { id: string }): string {
  return laneOf(organization, `webhook:${id}`);
}
