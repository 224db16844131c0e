import {
  index,
  integer,
  primaryKey,
  sqliteTable,
  text,
  uniqueIndex,
} from "drizzle-orm/sqlite-core";
import type { Attributes } from "../../../rules/attributes.ts";
import type { ClaimDecisions } from "../../../rules/claims.ts";
import { accountId } from "./accounts.ts";

export const subjects = sqliteTable(
  "subjects",
  {
    accountId: accountId(),
    /** A named sector's anchor, or the id of an application that is its own sector. */
    sectorKey: text("sector_key").notNull(),
    /** Unique only within its sector, since an imported subject is whatever the old id was. */
    subject: text("subject").notNull(),
    /** What the account did before this is never shown under this subject. */
    rotatedAt: integer("rotated_at"),
    /** What the sector's organization says of this subject. A new subject starts with none. */
    attributes: text("attributes", { mode: "json" }).$type<Attributes>(),
    /** Set if the subject is an id from another provider. Such a subject never rotates. */
    importedAt: integer("imported_at"),
  },
  (table) => [
    primaryKey({ columns: [table.accountId, table.sectorKey] }),
    uniqueIndex("subjects_by_subject").on(table.subject, table.sectorKey),
    index("subjects_by_sector").on(table.sectorKey),
  ],
);

/**
 * The old ids and addresses that an import has dealt with. A row names no account and outlasts erasure, so that the
 * same file brings nobody back.
 */
export const importedIds = sqliteTable(
  "imported_ids",
  {
    sectorKey: text("sector_key").notNull(),
    /** A keyed hash of the sector with an id or an address, or of an application with a blocked id. */
    hash: text("hash").notNull(),
  },
  (table) => [primaryKey({ columns: [table.sectorKey, table.hash] })],
);

export const grants = sqliteTable(
  "grants",
  {
    accountId: accountId(),
    applicationId: text("application_id").notNull(),
    decisions: text("decisions", { mode: "json" }).$type<ClaimDecisions>().notNull(),
    /**
     * The granted permissions, as the keys of an object, so that `json_patch` can add one in a
     * single statement.
     */
    permissions: text("permissions", { mode: "json" })
      .$type<Record<string, true>>()
      .notNull()
      .default({}),
    withdrawnAt: integer("withdrawn_at"),
  },
  (table) => [
    primaryKey({ columns: [table.accountId, table.applicationId] }),
    index("grants_by_application").on(table.applicationId),
  ],
);

/** The people whom an application's organization has shut out of that application. */
export const blocks = sqliteTable(
  "blocks",
  {
    accountId: accountId(),
    applicationId: text("application_id").notNull(),
    blockedAt: integer("blocked_at").notNull(),
  },
  (table) => [
    primaryKey({ columns: [table.accountId, table.applicationId] }),
    index("blocks_by_application").on(table.applicationId),
  ],
);

/** Every `SessionLedger` that may hold an account's standing. */
export const ledgers = sqliteTable(
  "ledgers",
  {
    applicationId: text("application_id").notNull(),
    subject: text("subject").notNull(),
    accountId: accountId(),
    /**
     * The address that a sign-in last gave the application under this subject. It is empty once the
     * account has given that address up.
     */
    givenAddress: text("given_address"),
  },
  (table) => [
    primaryKey({ columns: [table.applicationId, table.subject] }),
    index("ledgers_by_account").on(table.accountId),
  ],
);

/** The services that have exchanged a token of a person's. It names no subject. */
export const exchanges = sqliteTable(
  "exchanges",
  {
    accountId: text("account_id").notNull(),
    /** The application that made the exchange. */
    serviceId: text("service_id").notNull(),
    /** The application whose session the token came from. */
    applicationId: text("application_id").notNull(),
    /** The latest exchange, to within `EXCHANGE_RECORD_GAP`. */
    exchangedAt: integer("exchanged_at").notNull(),
  },
  (table) => [
    primaryKey({ columns: [table.accountId, table.serviceId, table.applicationId] }),
    index("exchanges_by_service").on(table.serviceId),
    index("exchanges_by_application").on(table.applicationId),
  ],
);
