import { isNotNull, sql } from "drizzle-orm";
import { index, integer, primaryKey, sqliteTable, text, unique } from "drizzle-orm/sqlite-core";
import type { JWK } from "jose";
import type { SigningAlgorithm } from "../../../rules/oidc-client.ts";
import { OUTBOX_KINDS } from "../../../rules/outbox-kinds.ts";

/** The state of the whole deployment, in one row. */
export const realm = sqliteTable("realm", {
  id: integer("id").primaryKey(),
  epoch: integer("epoch").notNull(),
  sealedDerivationKey: text("sealed_derivation_key"),
  /** Each cron run moves this forward, so that a restore can be noticed. */
  checkpoint: integer("checkpoint"),
  /** The `OBJECT_JURISDICTION` with which the realm first served, or `none`. A restore clears it. */
  objectJurisdiction: text("object_jurisdiction"),
});

/**
 * The keys of OpenID Connect. Each algorithm has one key in each slot, and a retired key has no
 * slot.
 */
export const platformKeys = sqliteTable(
  "platform_keys",
  {
    kid: text("kid").primaryKey(),
    algorithm: text("algorithm").$type<SigningAlgorithm>().notNull(),
    slot: text("slot", { enum: ["current", "next"] }),
    publicJwk: text("public_jwk", { mode: "json" }).$type<JWK>().notNull(),
    sealedPrivateKey: text("sealed_private_key"),
    createdAt: integer("created_at").notNull(),
    activatedAt: integer("activated_at"),
    retiredAt: integer("retired_at"),
  },
  (table) => [unique().on(table.algorithm, table.slot)],
);

export const auditEvents = sqliteTable(
  "audit_events",
  {
    id: integer("id").primaryKey({ autoIncrement: true }),
    event: text("event").notNull(),
    at: integer("at").notNull(),
    requestId: text("request_id").notNull(),
    organization: text("organization"),
    application: text("application"),
    accountId: text("account_id"),
    actor: text("actor"),
    details: text("details", { mode: "json" })
      .$type<Readonly<Record<string, string | number | boolean>>>()
      .notNull(),
  },
  (table) => [
    index("audit_events_by_time").on(table.at),
    index("audit_events_by_event").on(table.event, table.at),
    // Each entry of an index is billed as a row, so these indexes leave out the events that have no
    // key.
    index("audit_events_by_organization")
      .on(table.organization, table.at)
      .where(isNotNull(table.organization)),
    // Each pair is indexed as one expression. Given two columns, SQLite takes the index of either
    // column to be as good.
    index("audit_events_by_organization_event")
      .on(sql`organization || ' ' || event`, table.at)
      .where(isNotNull(table.organization)),
    index("audit_events_by_application")
      .on(table.application, table.at)
      .where(isNotNull(table.application)),
    index("audit_events_by_application_event")
      .on(sql`application || ' ' || event`, table.at)
      .where(isNotNull(table.application)),
    index("audit_events_by_account")
      .on(table.accountId, table.at)
      .where(isNotNull(table.accountId)),
    index("audit_events_by_actor").on(table.actor, table.at).where(isNotNull(table.actor)),
    index("audit_events_by_actor_organization")
      .on(sql`actor || ' ' || organization`, table.at)
      .where(isNotNull(table.actor)),
  ],
);

/** Sign-ins and refusals by UTC day, so that a chart reads a row a day and not the events. */
export const dailyCounts = sqliteTable(
  "daily_counts",
  {
    /**
     * The scope is empty for the realm, `ORGANIZATION` for an organization, or
     * `ORGANIZATION/APPLICATION`, by their anchors.
     */
    scope: text("scope").notNull(),
    day: integer("day").notNull(),
    signIns: integer("sign_ins").notNull(),
    refusals: integer("refusals").notNull(),
  },
  (table) => [
    primaryKey({ columns: [table.scope, table.day] }),
    index("daily_counts_by_day").on(table.day),
  ],
);

/** Work that must happen, written in the same batch as the change that calls for it. */
export const outbox = sqliteTable(
  "outbox",
  {
    id: integer("id").primaryKey({ autoIncrement: true }),
    kind: text("kind", { enum: OUTBOX_KINDS }).notNull(),
    /** The application, subject and account are empty in a task that concerns no one ledger. */
    applicationId: text("application_id").notNull(),
    subject: text("subject").notNull(),
    accountId: text("account_id").notNull(),
    failures: integer("failures").notNull(),
    /** When the task is next tried. Whoever takes the task puts this off, which is its lease. */
    dueAt: integer("due_at").notNull(),
    /** What ended: a browser session, as its application knows it, or an access key. */
    sid: text("sid"),
    /** Whose share of each run the task uses: an account's id, or `ORGANIZATION/NAME`. */
    lane: text("lane").notNull().default(""),
    /** Whatever else the task's kind needs, such as how far a large job has come. */
    payload: text("payload", { mode: "json" }),
    createdAt: integer("created_at"),
  },
  (table) => [
    index("outbox_by_account").on(table.accountId),
    index("outbox_by_due").on(table.kind, table.dueAt),
    index("outbox_by_lane").on(table.kind, table.lane, table.dueAt),
  ],
);
