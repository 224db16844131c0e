import { and, desc, eq, inArray, lt, ne, sql } from "drizzle-orm";
import { now, withTimestamps } from "../../lib/clock.ts";
import { randomId } from "../../lib/ids.ts";
import type { Database, Statement } from "../../platform/db/database.ts";
import { type PageRequest, readTimeCursor, timeCursorOf, toPage } from "../../platform/db/page.ts";
import { outbox, webhookDeliveries } from "../../platform/db/schema.ts";
import { startJob } from "../../platform/outbox/enqueue.ts";
import { deliverInBackground } from "../../platform/outbox/outbox.ts";
import type { Services } from "../../platform/services.ts";
import { Refusal } from "../../rules/errors.ts";
import { OUTBOX, SWEEP_BATCH, WEBHOOKS } from "../../rules/limits.ts";
import { TEST_EVENT } from "../../rules/webhooks.ts";
import type { ApplicationRow } from "../applications/documents.ts";
import { type Endpoint, laneFor, whyDisabled } from "./endpoints.ts";

// The log of deliveries: reading it, adding to it by hand, and keeping it short.

export type WebhookDelivery = typeof webhookDeliveries.$inferSelect;

const ID_DIGITS = 32;

export function deliveryIdOf(hex: string): string {
  return `msg_${hex.slice(0, ID_DIGITS)}`;
}

interface DeliveriesQuery extends PageRequest {
  readonly status?: WebhookDelivery["status"] | undefined;
}

/** An endpoint's deliveries, the newest first. */
export async function listDeliveries(db: Database, endpoint: Endpoint, query: DeliveriesQuery) {
  const { id, at, status, webhookId, applicationId } = webhookDeliveries;
  const from = readTimeCursor(query.cursor);
  const rows = await db
    .select()
    .from(webhookDeliveries)
    .where(
      and(
        eq(webhookId, endpoint.id),
        query.status ? eq(status, query.status) : eq(applicationId, endpoint.applicationId),
        from && sql`(${at}, ${id}) < (${from.at}, ${from.id})`,
      ),
    )
    .orderBy(desc(at), desc(id))
    .limit(query.limit + 1);
  return toPage(rows, query, { cursor: (row) => timeCursorOf(row.at, row.id), item: (row) => row });
}

/** A delivery as the admin API gives it. */
export function describeDelivery({ applicationId, webhookId, session, ...shown }: WebhookDelivery) {
  return withTimestamps(shown);
}

/** Sends a `webhook.test` in the background. An endpoint that is disabled can be tested too. */
export async function sendTest(
  services: Services,
  application: ApplicationRow,
  endpoint: Endpoint,
): Promise<WebhookDelivery> {
  ensureReceives(application, endpoint, TEST_EVENT);
  const delivery: WebhookDelivery = {
    id: deliveryIdOf(randomId()),
    applicationId: application.id,
    webhookId: endpoint.id,
    type: TEST_EVENT,
    subject: null,
    session: null,
    at: now(),
    status: "pending",
    attempts: 0,
    lastAttemptAt: null,
    lastResult: null,
    nextAttemptAt: null,
  };
  const write = services.db.insert(webhookDeliveries).values(delivery);
  await sendNow(services, { application, endpoint, id: delivery.id }, [write]);
  return delivery;
}

/** Sends a delivery again in the background, under the same id and with a new round of retries. */
export async function replayDelivery(
  services: Services,
  { application, endpoint, id }: Requested,
): Promise<WebhookDelivery> {
  const { db } = services;
  const isIt = and(eq(webhookDeliveries.id, id), eq(webhookDeliveries.webhookId, endpoint.id));
  const [delivery] = await db.select().from(webhookDeliveries).where(isIt);
  if (!delivery) throw new Refusal("WebhookDeliveryNotFound");
  if (!isReplayable(delivery)) throw new Refusal("DeliveryNotReplayable");
  ensureReceives(application, endpoint, delivery.type);
  const again = { status: "pending", nextAttemptAt: null } as const;
  const isItsRetry = and(
    eq(outbox.kind, "webhookRetry"),
    inArray(outbox.lane, [laneFor(application, endpoint), laneFor(application, { id })]),
    eq(outbox.dueAt, delivery.nextAttemptAt ?? 0),
    sql`${outbox.payload} ->> 'id' = ${id}`,
  );
  await sendNow(services, { application, endpoint, id }, [
    db.update(webhookDeliveries).set(again).where(isIt),
    db.delete(outbox).where(isItsRetry),
  ]);
  return { ...delivery, ...again };
}

export function isReplayable({ subject, type }: WebhookDelivery): boolean {
  return subject !== null || type === TEST_EVENT;
}

/** Whether a delivery of this type may go to the endpoint now. */
export function receives(application: ApplicationRow, endpoint: Endpoint, type: string): boolean {
  const reason = whyDisabled(application, endpoint);
  return reason === null || (type === TEST_EVENT && reason !== "needsOperator");
}

function ensureReceives(application: ApplicationRow, endpoint: Endpoint, type: string): void {
  if (!receives(application, endpoint, type)) throw new Refusal("WebhookDisabled");
}

interface Requested {
  readonly application: ApplicationRow;
  readonly endpoint: Endpoint;
  readonly id: string;
}

/** The task has a lane of its own, so it does not wait behind the endpoint's backlog. */
async function sendNow(
  services: Services,
  { application, endpoint, id }: Requested,
  writes: readonly Statement[],
): Promise<void> {
  const { db } = services;
  const lane = laneFor(application, { id });
  const about = { applicationId: application.id, subject: "", accountId: "" };
  await db.batch([...startJob(db, { kind: "webhook", lane, about, payload: { id } }), ...writes]);
  services.audit.record("webhook.requested", { application, details: { name: endpoint.name } });
  deliverInBackground(services, { lane });
}

/**
 * The writes that drop the oldest of an endpoint's deliveries with this status, past those that are
 * kept. Finding them reads all that are kept, so only one delivery in sixteen does so, chosen by its id.
 * A failed `user.deleted` stays, since it is the application's only word that it must erase someone.
 */
export function trimLog(
  db: Database,
  { id, webhookId }: WebhookDelivery,
  status: keyof typeof WEBHOOKS.kept,
): Statement[] {
  if (!id.endsWith("0")) return [];
  const isExpendable = status === "failed" ? ne(webhookDeliveries.type, "user.deleted") : undefined;
  const surplus = db
    .select({ id: webhookDeliveries.id })
    .from(webhookDeliveries)
    .where(
      and(
        eq(webhookDeliveries.webhookId, webhookId),
        eq(webhookDeliveries.status, status),
        isExpendable,
      ),
    )
    .orderBy(desc(webhookDeliveries.at))
    .limit(OUTBOX.slice)
    .offset(WEBHOOKS.kept[status]);
  return [db.delete(webhookDeliveries).where(inArray(webhookDeliveries.id, surplus))];
}

/** Deletes old deliveries. One that is pending stays, since someone may have just replayed it. */
export async function sweepDeliveries(db: Database): Promise<void> {
  const { id, at, status } = webhookDeliveries;
  const old = db
    .select({ id })
    .from(webhookDeliveries)
    .where(and(lt(at, now() - WEBHOOKS.keptFor), ne(status, "pending")))
    .limit(SWEEP_BATCH);
  await db.delete(webhookDeliveries).where(inArray(id, old));
}
