import { and, eq, inArray, isNotNull, isNull, sql } from "drizzle-orm";
import type { SQLiteUpdateSetSource } from "drizzle-orm/sqlite-core";
import * as z from "zod";
import { now, toTimestamp } from "../../lib/clock.ts";
import { type Database, listed, type Statement } from "../../platform/db/database.ts";
import { ledgers, outbox, webhookDeliveries, webhooks } from "../../platform/db/schema.ts";
import type { OutboxHandler, Report, Task } from "../../platform/outbox/handler.ts";
import type { Services } from "../../platform/services.ts";
import { WEBHOOKS } from "../../rules/limits.ts";
import { TEST_EVENT } from "../../rules/webhooks.ts";
import { isKnown } from "../accounts/user-events.ts";
import type { ApplicationRow } from "../applications/documents.ts";
import { receives, trimLog, type WebhookDelivery } from "./deliveries.ts";
import { disableEndpoint } from "./disable-endpoint.ts";
import type { Endpoint } from "./endpoints.ts";
import { type Answer, postMessage } from "./post-message.ts";
import { waitAfter } from "./retry-schedule.ts";
import {
  type CurrentView,
  forgetHash,
  hasChanged,
  keyOf,
  readViews,
  selectApplications,
  selectUsers,
} from "./views.ts";

const Payload = z.object({ id: z.string() });

interface Sending {
  readonly task: Task;
  readonly application: ApplicationRow;
  readonly endpoint: Endpoint;
  readonly delivery: WebhookDelivery;
  readonly current: CurrentView | undefined;
}

/**
 * Makes one attempt at each delivery. What it says of the person is read now, so a retry or a replay
 * never carries what they have since withdrawn or erased.
 */
export const sendDeliveries: OutboxHandler = async (services, tasks) => {
  const { db } = services;
  const { id, applicationId, subject } = webhookDeliveries;
  const idOf = (task: Task) => Payload.parse(task.payload).id;
  const isWanted = inArray(id, listed(tasks.map(idOf)));
  const ownerIds = listed([...new Set(tasks.map((task) => task.applicationId))]);
  const named = db.select({ applicationId, subject }).from(webhookDeliveries).where(isWanted);
  const [deliveries, owners, endpoints, users] = await db.batch([
    db.select().from(webhookDeliveries).where(isWanted),
    selectApplications(db, ownerIds),
    db.select().from(webhooks).where(inArray(webhooks.applicationId, ownerIds)),
    selectUsers(db, sql`(${ledgers.applicationId}, ${ledgers.subject}) in ${named}`),
  ]);
  const views = await readViews(services, owners, users);

  return async (task) => {
    const delivery = deliveries.find((it) => it.id === idOf(task));
    const application = owners.find((it) => it.id === delivery?.applicationId);
    const endpoint = endpoints.find((it) => it.id === delivery?.webhookId);
    if (delivery?.status !== "pending" || !application || !endpoint) return undefined;
    const current = views.get(keyOf({ ...delivery, subject: delivery.subject ?? "" }));
    return send(services, { task, application, endpoint, delivery, current });
  };
};

async function send(services: Services, sending: Sending): Promise<Report> {
  const { db } = services;
  const { application, endpoint, delivery, current } = sending;
  if (!receives(application, endpoint, delivery.type))
    return { records: finish(db, delivery, "failed", { lastResult: "the webhook was disabled" }) };

  const answer = await postMessage(services, endpoint, { id: delivery.id, body: bodyOf(sending) });
  const { records, retryAt } = await conclude(services, sending, answer);
  // This attempt has shown a later view than the stored one. If the person then changed back, the
  // next comparison would find nothing to tell.
  const isAhead = carriesView(delivery) && current && hasChanged(current);
  return { records: isAhead ? [...records, forgetHash(db, current)] : records, retryAt };
}

function carriesView({ type }: WebhookDelivery): boolean {
  return type === "user.created" || type === "user.updated";
}

function bodyOf({ delivery, current }: Sending): string {
  const { type, at, subject, session } = delivery;
  const details = current?.view && (carriesView(delivery) ? current.view : session);
  const data = { subject: subject ?? undefined, ...details };
  return JSON.stringify({ type, timestamp: toTimestamp(at), data });
}

/** What an answer means for the delivery, and for its endpoint. */
async function conclude(services: Services, sending: Sending, answer: Answer): Promise<Report> {
  const { db } = services;
  const { task, endpoint, delivery } = sending;
  const attempt = {
    attempts: delivery.attempts + 1,
    lastAttemptAt: now(),
    lastResult: answer.result,
  };
  if (answer.outcome === "taken") {
    const recovery = setFailingSince(db, endpoint, null);
    return { records: [...finish(db, delivery, "delivered", attempt), recovery] };
  }
  if (delivery.type === TEST_EVENT) return { records: finish(db, delivery, "failed", attempt) };

  const failing = setFailingSince(db, endpoint, now());
  const isGone = answer.outcome === "gone";
  const wait = isGone ? undefined : waitAfter(task.failures + 1, answer.retryAfter);
  if (wait !== undefined) {
    const retryAt = now() + wait;
    const records = [
      update(db, delivery, { ...attempt, nextAttemptAt: retryAt }),
      // Only its own request needed the account. A retry can outlast the subject's link to it.
      db.update(outbox).set({ kind: "webhookRetry", accountId: "" }).where(eq(outbox.id, task.id)),
      failing,
    ];
    return { records, retryAt };
  }
  const isLasting = now() - (endpoint.failingSince ?? now()) >= WEBHOOKS.failingFor;
  const reason = isGone ? "gone" : "failing";
  const disabling = isGone || isLasting ? await disableEndpoint(services, sending, reason) : [];
  return { records: [...finish(db, delivery, "failed", attempt), failing, ...disabling] };
}

/** The write that starts or ends a run of failures. An answer from an earlier URL changes nothing. */
function setFailingSince(db: Database, { id, url }: Endpoint, failingSince: number | null) {
  const isChanging = (failingSince === null ? isNotNull : isNull)(webhooks.failingSince);
  return db
    .update(webhooks)
    .set({ failingSince })
    .where(and(eq(webhooks.id, id), eq(webhooks.url, url), isChanging));
}

function finish(
  db: Database,
  delivery: WebhookDelivery,
  status: "delivered" | "failed",
  fields: Partial<WebhookDelivery>,
): Statement[] {
  const lasting = sql`iif(${isKnown(db, webhookDeliveries)}, ${webhookDeliveries.subject}, null)`;
  const subject = status === "delivered" ? lasting : undefined;
  return [
    update(db, delivery, { ...fields, status, subject, nextAttemptAt: null }),
    ...trimLog(db, delivery, status),
  ];
}

function update(
  db: Database,
  { id }: WebhookDelivery,
  fields: SQLiteUpdateSetSource<typeof webhookDeliveries>,
) {
  return db.update(webhookDeliveries).set(fields).where(eq(webhookDeliveries.id, id));
}
