import { isNotNull } from "drizzle-orm";
import { index, integer, primaryKey, sqliteTable, text, unique } from "drizzle-orm/sqlite-core";
import {
  DELIVERY_STATUSES,
  type DisabledReason,
  type EndedSession,
  type Subscription,
} from "../../../rules/webhooks.ts";

/** The endpoints at which applications are told of their users. */
export const webhooks = sqliteTable(
  "webhooks",
  {
    /** A name that is used again gets a new id, and so inherits no delivery. No API shows the id. */
    id: text("id").primaryKey(),
    applicationId: text("application_id").notNull(),
    name: text("name").notNull(),
    url: text("url").notNull(),
    events: text("events", { mode: "json" }).$type<Subscription[]>().notNull(),
    sealedSecret: text("sealed_secret").notNull(),
    sealedPreviousSecret: text("sealed_previous_secret"),
    previousSecretExpiresAt: integer("previous_secret_expires_at"),
    /** The organization whose member chose the URL or knows the secret. An operator's endpoint has none. */
    setByMemberOf: text("set_by_member_of"),
    disabledReason: text("disabled_reason").$type<DisabledReason>(),
    /** When the first of the failures since the last success happened. */
    failingSince: integer("failing_since"),
    createdAt: integer("created_at").notNull(),
  },
  (table) => [unique().on(table.applicationId, table.name)],
);

/** The log of deliveries. It holds no claim, group or attribute, since each attempt reads those anew. */
export const webhookDeliveries = sqliteTable(
  "webhook_deliveries",
  {
    /** The `webhook-id` of every attempt. */
    id: text("id").primaryKey(),
    applicationId: text("application_id").notNull(),
    webhookId: text("webhook_id").notNull(),
    type: text("type").notNull(),
    /** A subject that has ended is kept only until its delivery has been taken. */
    subject: text("subject"),
    session: text("session", { mode: "json" }).$type<EndedSession>(),
    /** The `timestamp` of the event, as this endpoint is told it. */
    at: integer("at").notNull(),
    status: text("status", { enum: DELIVERY_STATUSES }).notNull(),
    attempts: integer("attempts").notNull(),
    lastAttemptAt: integer("last_attempt_at"),
    /** What came of the last attempt, in words. Nothing of the answer's body is kept. */
    lastResult: text("last_result"),
    nextAttemptAt: integer("next_attempt_at"),
  },
  (table) => [
    index("webhook_deliveries_by_endpoint").on(
      table.applicationId,
      table.webhookId,
      table.at,
      table.id,
    ),
    index("webhook_deliveries_by_status").on(table.webhookId, table.status, table.at, table.id),
    index("webhook_deliveries_by_subject").on(table.subject).where(isNotNull(table.subject)),
    index("webhook_deliveries_by_time").on(table.at),
  ],
);

/** What webhooks must remember of one application's user, for as long as `ledgers` has that user. */
export const webhookUsers = sqliteTable(
  "webhook_users",
  {
    applicationId: text("application_id").notNull(),
    subject: text("subject").notNull(),
    accountId: text("account_id").notNull(),
    /** A hash of what the application could see at the account's `version`, or null if that is unknown. */
    viewHash: text("view_hash"),
    version: integer("version").notNull(),
    /** The `withdrawnAt` of the last withdrawal after which the person has signed in again. */
    returnedAfter: integer("returned_after"),
  },
  (table) => [
    primaryKey({ columns: [table.applicationId, table.subject] }),
    index("webhook_users_by_account").on(table.accountId),
  ],
);
