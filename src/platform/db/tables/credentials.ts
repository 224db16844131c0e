import { isNotNull, isNull, sql } from "drizzle-orm";
import {
  index,
  integer,
  primaryKey,
  sqliteTable,
  text,
  unique,
  uniqueIndex,
} from "drizzle-orm/sqlite-core";
import { accountId } from "./accounts.ts";

/** The second factors that an account has enrolled. */
export const factors = sqliteTable(
  "factors",
  {
    accountId: accountId(),
    method: text("method").notNull(),
    /**
     * What the factor's authenticator gave at enrolment, such as a TOTP secret. Passkeys have their
     * own table.
     */
    sealedCredential: text("sealed_credential"),
    /** The highest one-time counter that was accepted, such as a TOTP time step. */
    counter: integer("counter").notNull().default(0),
    createdAt: integer("created_at").notNull(),
    /** The request that enrolled the factor or last raised its counter. Only it can undo that. */
    attemptId: text("attempt_id"),
  },
  (table) => [primaryKey({ columns: [table.accountId, table.method] })],
);

/** Unused recovery codes. Using a code deletes its row. */
export const recoveryCodes = sqliteTable(
  "recovery_codes",
  {
    accountId: accountId(),
    codeHash: text("code_hash").notNull(),
    /**
     * With the derivation key, this gives the set's codes again. It is erased when the person says
     * that they have saved them.
     */
    seed: text("seed"),
  },
  (table) => [primaryKey({ columns: [table.accountId, table.codeHash] })],
);

export const passwords = sqliteTable(
  "passwords",
  {
    accountId: accountId().primaryKey(),
    /** A string that names its scheme, with the salt and the parameters. Or the word `sealed`. */
    hash: text("hash").notNull(),
    changedAt: integer("changed_at").notNull(),
    /** An imported hash that has a secret in it, until the password is hashed anew. */
    sealedHash: text("sealed_hash"),
  },
  (table) => [
    index("passwords_sealed").on(table.accountId).where(sql`${table.sealedHash} is not null`),
  ],
);

/** Who an account is at an upstream provider. */
export const identities = sqliteTable(
  "identities",
  {
    id: text("id").primaryKey(),
    accountId: accountId(),
    /** A provider's id, or a connector's. */
    provider: text("provider").notNull(),
    subject: text("subject").notNull(),
    /** A name by which the person would recognise the identity, such as a login or an address. */
    label: text("label").notNull(),
    /** A keyed hash of a Steam id, which is moved to `erased_identities` when the account is erased. */
    tombstone: text("tombstone"),
    linkedAt: integer("linked_at").notNull(),
    lastUsedAt: integer("last_used_at"),
  },
  (table) => [
    unique().on(table.provider, table.subject),
    index("identities_by_account").on(table.accountId),
    uniqueIndex("identities_one_steam_id").on(table.accountId).where(isNotNull(table.tombstone)),
  ],
);

/**
 * The Steam ids of erased accounts, as keyed hashes. A game signs its player in without asking, and
 * would otherwise make a new account for a player who had erased theirs.
 */
export const erasedIdentities = sqliteTable("erased_identities", {
  tombstone: text("tombstone").primaryKey(),
});

/** After its account's erasure a key keeps its id and hash, to answer `AccountDeleted`. */
export const accessKeys = sqliteTable(
  "access_keys",
  {
    id: text("id").primaryKey(),
    secretHash: text("secret_hash").notNull(),
    accountId: accountId(),
    applicationId: text("application_id").notNull(),
    name: text("name"),
    accessTokenTtlSeconds: integer("access_token_ttl_seconds"),
    refreshTokenTtlSeconds: integer("refresh_token_ttl_seconds"),
    createdAt: integer("created_at").notNull(),
    expiresAt: integer("expires_at"),
    lastUsedAt: integer("last_used_at"),
    revokedAt: integer("revoked_at"),
  },
  (table) => [
    index("access_keys_by_account").on(table.accountId, table.id),
    index("access_keys_by_application").on(table.applicationId, table.id),
    index("access_keys_by_expiry").on(table.expiresAt).where(isNull(table.revokedAt)),
  ],
);

export const passkeys = sqliteTable(
  "passkeys",
  {
    /** The credential id, in base64url. */
    id: text("id").primaryKey(),
    accountId: accountId(),
    name: text("name"),
    /** A COSE key, in base64url. */
    publicKey: text("public_key").notNull(),
    counter: integer("counter").notNull(),
    transports: text("transports", { mode: "json" }).$type<string[]>().notNull(),
    aaguid: text("aaguid").notNull(),
    /** In base64url. Only an imported passkey has one, since all others' derive from their account. */
    userHandle: text("user_handle"),
    isBackupEligible: integer("is_backup_eligible", { mode: "boolean" }).notNull(),
    isBackedUp: integer("is_backed_up", { mode: "boolean" }).notNull(),
    createdAt: integer("created_at").notNull(),
    lastUsedAt: integer("last_used_at"),
  },
  (table) => [index("passkeys_by_account").on(table.accountId)],
);
