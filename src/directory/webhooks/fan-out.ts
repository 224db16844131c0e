import { and, eq, exists, gt, inArray, notExists, or, sql } from "drizzle-orm";
import { now } from "../../lib/clock.ts";
import { hashSecret } from "../../lib/digest.ts";
import { type Database, listed } from "../../platform/db/database.ts";
import {
  ledgers,
  outbox,
  webhookDeliveries,
  webhooks,
  webhookUsers,
} from "../../platform/db/schema.ts";
import { taskColumns } from "../../platform/outbox/enqueue.ts";
import type { OutboxHandler, Task } from "../../platform/outbox/handler.ts";
import { listensTo, UserEvent } from "../../rules/webhooks.ts";
import type { ApplicationRow } from "../applications/documents.ts";
import { blurredTime } from "./blurred-time.ts";
import { deliveryIdOf } from "./deliveries.ts";
import { type Endpoint, laneFor } from "./endpoints.ts";
import {
  type CurrentView,
  field,
  isUnchangedBy,
  keyOf,
  readViews,
  selectApplications,
  selectUsers,
  storeHashes,
} from "./views.ts";

interface Occurrence extends UserEvent {
  readonly task: Task;
  /** For `user.updated`, the view that must differ from the stored one. */
  readonly current?: CurrentView;
}

type NewDelivery = Awaited<ReturnType<typeof toDelivery>>;

/**
 * Turns `userEvent` tasks into a delivery for each endpoint that listens. A whole batch of tasks
 * takes one write, which changes nothing if it is repeated. An endpoint that is disabled gets its
 * deliveries too, which fail unsent and can be replayed.
 */
export const fanOutEvents: OutboxHandler = async (services, tasks) => {
  const { db } = services;
  const ids = listed([...new Set(tasks.map(({ applicationId }) => applicationId))]);
  const pairs = JSON.stringify(tasks.map(({ applicationId, subject }) => [applicationId, subject]));
  const isNamed = sql`(${ledgers.applicationId}, ${ledgers.subject}) in (select value ->> 0, value ->> 1 from json_each(${pairs}))`;
  const [owners, endpoints, users] = await db.batch([
    selectApplications(db, ids),
    db.select().from(webhooks).where(inArray(webhooks.applicationId, ids)),
    selectUsers(db, isNamed),
  ]);
  const { occurrences, compared } = interpret(tasks, await readViews(services, owners, users));

  const deliveries = owners.flatMap((application) =>
    endpoints
      .filter((it) => it.applicationId === application.id)
      .flatMap((endpoint) =>
        occurrences
          .filter((occurrence) => isFor(endpoint, occurrence))
          .map((occurrence) => toDelivery(application, endpoint, occurrence)),
      ),
  );
  await db.batch([...addDeliveries(db, await Promise.all(deliveries)), storeHashes(db, compared)]);
  return async () => undefined;
};

/** The events that the tasks stand for, and the views that were compared to find them. */
function interpret(tasks: readonly Task[], views: ReadonlyMap<string, CurrentView>) {
  const occurrences: Occurrence[] = [];
  const compared = new Map<string, CurrentView>();
  for (const task of tasks.toSorted((left, right) => left.id - right.id)) {
    const { id, type, session } = UserEvent.parse(task.payload);
    const current = views.get(keyOf(task));
    if (type !== "user.updated")
      occurrences.push({ id, type, task, session: current?.view && session });
    if (!current || type === "session.revoked" || compared.has(keyOf(task))) continue;
    compared.set(keyOf(task), current);
    if (current.view && type !== "user.created")
      occurrences.push({ id, type: "user.updated", task, current });
  }
  return { occurrences, compared: [...compared.values()] };
}

function isFor(endpoint: Endpoint, { type, task }: Occurrence): boolean {
  return endpoint.applicationId === task.applicationId && listensTo(endpoint.events, type);
}

async function toDelivery(
  application: ApplicationRow,
  endpoint: Endpoint,
  { id, type, session, task, current }: Occurrence,
) {
  const { applicationId, subject, accountId, createdAt } = task;
  // The endpoint's own id is secret, so nothing here can be matched with another endpoint's.
  const seed = `${endpoint.id} ${subject}`;
  return {
    id: deliveryIdOf(await hashSecret(`${seed} ${id} ${type}`)),
    at: await blurredTime(seed, createdAt ?? now()),
    webhookId: endpoint.id,
    lane: laneFor(application, endpoint),
    // An endpoint that hangs would hold up the others that were called together with it.
    kind: endpoint.failingSince === null ? "webhook" : "webhookRetry",
    ...{ applicationId, subject, accountId, type, session },
    ...{ hash: current?.hash, version: current?.version },
  };
}

/** The views are compared inside the write, so two changes at once raise one `user.updated`. */
function addDeliveries(db: Database, deliveries: readonly NewDelivery[]) {
  const entries = sql`json_each(${JSON.stringify(deliveries)})`;
  const logged = db
    .select({ id: webhookDeliveries.id })
    .from(webhookDeliveries)
    .where(eq(webhookDeliveries.id, field("id")));
  const seen = db
    .select({ version: webhookUsers.version })
    .from(webhookUsers)
    .where(
      and(
        eq(webhookUsers.applicationId, field("applicationId")),
        eq(webhookUsers.subject, field("subject")),
        or(isUnchangedBy(field("hash")), gt(webhookUsers.version, field("version"))),
      ),
    );
  const endpoint = db
    .select({ id: webhooks.id })
    .from(webhooks)
    .where(eq(webhooks.id, field("webhookId")));
  const isNew = and(notExists(logged), notExists(seen), exists(endpoint));
  const task = {
    ...taskColumns({
      kind: "webhook",
      lane: field("lane"),
      about: { applicationId: field("applicationId"), subject: "", accountId: field("accountId") },
      payload: sql`json_object('id', ${field("id")})`,
    }),
    kind: field("kind").as("kind"),
  };
  const entry = {
    id: field("id").as("id"),
    applicationId: field("applicationId").as("application_id"),
    webhookId: field("webhookId").as("webhook_id"),
    type: field("type").as("type"),
    subject: field("subject").as("subject"),
    session: field("session").as("session"),
    at: field("at").as("at"),
    status: sql`'pending'`.as("status"),
    attempts: sql`0`.as("attempts"),
    lastAttemptAt: sql`null`.as("last_attempt_at"),
    lastResult: sql`null`.as("last_result"),
    nextAttemptAt: sql`null`.as("next_attempt_at"),
  };
  return [
    db.insert(outbox).select(db.select(task).from(entries).where(isNew)),
    db
      .insert(webhookDeliveries)
      .select(db.select(entry).from(entries).where(isNew))
      .onConflictDoNothing(),
  ] as const;
}
