import { isNotNull, sql } from "drizzle-orm";
import {
  index,
  integer,
  primaryKey,
  sqliteTable,
  text,
  uniqueIndex,
} from "drizzle-orm/sqlite-core";
import type { Authentication } from "../../../rules/sign-in.ts";

/** A username in lower case. A query must use this very expression for SQLite to use the index. */
export const FOLDED_USERNAME = sql<string>`lower(username)`;

/** An erased account keeps its id, status and version, and nothing else. */
export const accounts = sqliteTable(
  "accounts",
  {
    id: text("id").primaryKey(),
    status: text("status", { enum: ["ACTIVE", "DISABLED", "DELETED"] }).notNull(),
    version: integer("version").notNull(),
    alias: text("alias").unique(),
    firstName: text("first_name"),
    lastName: text("last_name"),
    /** The username in the case in which it was typed. Its row in `usernames` holds it for the account. */
    username: text("username"),
    /** When the person last changed or cleared their username, as far back as the limit on that counts. */
    renamedAt: text("renamed_at", { mode: "json" }).$type<number[]>(),
    /** The language of the portal and of mail about the account. Without one the browser's is used. */
    locale: text("locale"),
    /** When the account was last signed out everywhere. Every session from before then ends. */
    signedOutAt: integer("signed_out_at"),
    /**
     * A sign-in from before this instant cannot add a passkey. During a cooling-off period the
     * instant lies in the future.
     */
    passkeysRemovedAt: integer("passkeys_removed_at"),
    passkeyOfferSkippedAt: integer("passkey_offer_skipped_at"),
    /** Whether the account was made as a test user, which can sign in by ticket. It never changes. */
    testUser: integer("test_user", { mode: "boolean" }).notNull().default(false),
    createdAt: integer("created_at").notNull(),
  },
  (table) => [
    uniqueIndex("accounts_by_username").on(FOLDED_USERNAME).where(isNotNull(table.username)),
  ],
);

/** Every username that is in use, or that an application may once have seen. */
export const usernames = sqliteTable(
  "usernames",
  {
    /** A keyed hash of the name in lower case. */
    hash: text("hash").primaryKey(),
    /** The only account that may have the name. After that account's erasure, nobody may. */
    accountId: text("account_id").references(() => accounts.id),
    /** Whether the name was ever shared with an application. If it was, the row is never deleted. */
    wasShared: integer("was_shared", { mode: "boolean" }).notNull(),
  },
  (table) => [index("usernames_by_account").on(table.accountId)],
);

/** The column by which a row belongs to an account. */
export const accountId = () =>
  text("account_id")
    .notNull()
    .references(() => accounts.id);

/** The domain of a row of `emails`. A query must use this very expression for SQLite to use the index. */
export const EMAIL_DOMAIN = sql<string>`substr(address, instr(address, '@') + 1)`;

/** Verified addresses, normalized by `foldAddress`. */
export const emails = sqliteTable(
  "emails",
  {
    address: text("address").primaryKey(),
    accountId: accountId(),
    isPrimary: integer("is_primary", { mode: "boolean" }).notNull(),
    /** The authentication method that proved the address, `OPERATOR`, or `IMPORT`. */
    provedBy: text("proved_by").notNull(),
    provedAt: integer("proved_at").notNull(),
  },
  (table) => [
    index("emails_by_account").on(table.accountId),
    index("emails_by_domain").on(EMAIL_DOMAIN, table.accountId),
  ],
);

/**
 * Addresses that came with an import and that nobody has verified, normalized by `foldAddress`. A
 * row proves nothing, and counts for nothing while `emails` has the same address.
 */
export const unverifiedEmails = sqliteTable("unverified_emails", {
  address: text("address").primaryKey(),
  accountId: accountId().unique(),
});

/** The steps of `loginFlow`, such as accepting terms, that an account has been through. */
export const completedSteps = sqliteTable(
  "completed_steps",
  {
    accountId: accountId(),
    name: text("name").notNull(),
    completedAt: integer("completed_at").notNull(),
  },
  (table) => [primaryKey({ columns: [table.accountId, table.name] })],
);

export const browserSessions = sqliteTable(
  "browser_sessions",
  {
    id: text("id").primaryKey(),
    /**
     * The hash of the session's cookie. It becomes null once the browser signs in anew, and then
     * only the inquiries that the session began can still use the session.
     */
    tokenHash: text("token_hash").unique(),
    /** The session that replaced this one, and that has taken over its clients. */
    supersededBy: text("superseded_by"),
    /**
     * The browser that made the session, so that signing out there ends superseded sessions too.
     */
    browserMark: text("browser_mark").notNull(),
    accountId: accountId(),
    authentication: text("authentication", { mode: "json" }).$type<Authentication>().notNull(),
    userAgent: text("user_agent"),
    country: text("country"),
    expiresAt: integer("expires_at").notNull(),
    /** The epoch in which the session started. A later epoch ends the session. */
    epoch: integer("epoch"),
  },
  (table) => [
    index("browser_sessions_by_account").on(table.accountId),
    index("browser_sessions_by_browser").on(table.browserMark),
    index("browser_sessions_by_successor").on(table.supersededBy),
    index("browser_sessions_by_expiry").on(table.expiresAt),
  ],
);

/** The OpenID Connect clients that a browser session has signed in to, for when it signs out. */
export const sessionClients = sqliteTable(
  "session_clients",
  {
    sid: text("sid").primaryKey(),
    browserSessionId: text("browser_session_id").notNull(),
    applicationId: text("application_id").notNull(),
    subject: text("subject").notNull(),
    accountId: text("account_id").notNull(),
  },
  (table) => [
    index("session_clients_by_session").on(table.browserSessionId),
    index("session_clients_by_account").on(table.accountId),
  ],
);
