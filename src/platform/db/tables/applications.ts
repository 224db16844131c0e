import { isNull, sql } from "drizzle-orm";
import {
  customType,
  foreignKey,
  index,
  integer,
  primaryKey,
  sqliteTable,
  text,
} from "drizzle-orm/sqlite-core";
import type { DetailType } from "../../../rules/authorization-details.ts";
import type { Claim } from "../../../rules/claims.ts";
import { type Configuration, parseStoredConfiguration } from "../../../rules/configuration.ts";
import type { Mismatch } from "../../../rules/mendable.ts";
import type { Authors } from "../../../rules/roles.ts";
import { disabledBy, organization, sectors } from "./organizations.ts";

/**
 * Whether an application takes passwords. A query must use this very expression for SQLite to use
 * the index.
 */
export const TAKES_PASSWORDS = sql`(configuration ->> 'enabled' and configuration -> 'authenticationRules' glob '*"method":"PASSWORD"*')`;

/**
 * Whether an application has a `GROUP` rule. A query must use this very expression for SQLite to use
 * the index.
 */
export const HAS_GROUP_RULE = sql`(configuration -> 'realizeRules' glob '*"constraintType":"GROUP"*')`;

/** A column of JSON that every read brings up to date, so no code sees an earlier release's shape. */
const configuration = customType<{ data: Configuration; driverData: string }>({
  dataType: () => "text",
  toDriver: (value) => JSON.stringify(value),
  fromDriver: parseStoredConfiguration,
});

export const applications = sqliteTable(
  "applications",
  {
    id: text("id").primaryKey(),
    anchor: text("anchor").notNull().unique(),
    organization: organization(),
    sector: text("sector"),
    revision: integer("revision").notNull(),
    configuration: configuration("configuration").notNull(),
    /**
     * The canonical identifiers in the `OIDC` rule's `resources`, stored because SQL could not work
     * them out.
     */
    listedResources: text("listed_resources", { mode: "json" })
      .$type<string[]>()
      .notNull()
      .default([]),
    clientAuthPublicKey: text("client_auth_public_key").notNull(),
    clientSecretHash: text("client_secret_hash"),
    previousSecretHash: text("previous_secret_hash"),
    previousSecretExpiresAt: integer("previous_secret_expires_at"),
    createdAt: integer("created_at").notNull(),
    firstSignInAt: integer("first_sign_in_at"),
    disabledBy: disabledBy(),
    authors: text("authors", { mode: "json" }).$type<Authors>().notNull().default({}),
  },
  (table) => [
    foreignKey({
      columns: [table.organization, table.sector],
      foreignColumns: [sectors.organization, sectors.anchor],
    }),
    index("applications_by_organization").on(table.organization, table.anchor),
    index("applications_by_password_rule").on(TAKES_PASSWORDS, table.organization),
    index("applications_by_group_rule").on(HAS_GROUP_RULE, table.organization, table.anchor),
    index("applications_by_sector").on(table.sector, table.anchor),
  ],
);

/** The extra data of a client that registered itself, beside its row in `applications`. */
export const registrations = sqliteTable(
  "registrations",
  {
    applicationId: text("application_id")
      .primaryKey()
      .references(() => applications.id),
    source: text("source", { enum: ["token", "open", "document"] }).notNull(),
    /** The URL of the client's client ID metadata document, which is also its client id. */
    documentUrl: text("document_url"),
    accessTokenHash: text("access_token_hash"),
    savedAt: integer("saved_at").notNull(),
    /** When the client last got tokens, to within a day. */
    usedAt: integer("used_at"),
    /**
     * When to remove the client. It is null while the client is disabled, because a removed client
     * with a metadata document would come back enabled.
     */
    removeAt: integer("remove_at"),
  },
  (table) => [
    index("registrations_by_removal").on(table.removeAt),
    index("registrations_unused").on(table.removeAt).where(isNull(table.usedAt)),
  ],
);

/** Initial access tokens, which let a client register when `REGISTRATION` is `token`. */
export const initialTokens = sqliteTable(
  "initial_tokens",
  {
    id: text("id").primaryKey(),
    tokenHash: text("token_hash").notNull().unique(),
    name: text("name").notNull(),
    usesLeft: integer("uses_left").notNull(),
    createdAt: integer("created_at").notNull(),
    expiresAt: integer("expires_at").notNull(),
  },
  (table) => [index("initial_tokens_by_expiry").on(table.expiresAt)],
);

/** The anchors of deleted applications, held for the organization that had them. */
export const retiredAnchors = sqliteTable(
  "retired_anchors",
  {
    anchor: text("anchor").primaryKey(),
    organization: text("organization").notNull(),
    revision: integer("revision").notNull(),
  },
  (table) => [index("retired_anchors_by_revision").on(table.revision)],
);

/** Token-signing keys. A retired key only verifies, so its private half is gone. */
export const applicationKeys = sqliteTable(
  "application_keys",
  {
    kid: text("kid").primaryKey(),
    applicationId: text("application_id")
      .notNull()
      .references(() => applications.id),
    publicKey: text("public_key").notNull(),
    sealedPrivateKey: text("sealed_private_key"),
    createdAt: integer("created_at").notNull(),
    retiredAt: integer("retired_at"),
  },
  (table) => [index("application_keys_by_application").on(table.applicationId)],
);

/** APIs that access tokens can be for. */
export const resources = sqliteTable(
  "resources",
  {
    name: text("name").primaryKey(),
    /** The identifier as it was written, which is how tokens carry it. */
    identifier: text("identifier").notNull(),
    canonicalIdentifier: text("canonical_identifier").notNull().unique(),
    organization: organization(),
    scopes: text("scopes", { mode: "json" }).$type<string[]>().notNull(),
    accessTokenFormat: text("access_token_format", { enum: ["jwt", "opaque"] }).notNull(),
    authorizationDetailsTypes: text("authorization_details_types", { mode: "json" })
      .$type<DetailType[]>()
      .notNull()
      .default([]),
    allowedApplications: text("allowed_applications", { mode: "json" }).$type<string[]>().notNull(),
    servers: text("servers", { mode: "json" }).$type<string[]>().notNull(),
    scopeGroups: text("scope_groups", { mode: "json" }).$type<Record<string, string[]>>(),
    groups: text("group_patterns", { mode: "json" }).$type<string[]>(),
    claims: text("claims", { mode: "json" }).$type<Claim[]>(),
  },
  (table) => [index("resources_by_organization").on(table.organization, table.name)],
);

/**
 * One row for each anchor in a resource's `allowedApplications` or `servers`, since a list cannot
 * be indexed.
 */
export const resourceMentions = sqliteTable(
  "resource_mentions",
  { application: text("application").notNull(), resource: text("resource").notNull() },
  (table) => [
    primaryKey({ columns: [table.application, table.resource] }),
    index("resource_mentions_by_resource").on(table.resource),
  ],
);

/**
 * An application's latest refused requests, a few for each mismatch. It has no foreign key, since an
 * earlier release must still be able to delete an application.
 */
export const refusedRequests = sqliteTable(
  "refused_requests",
  {
    applicationId: text("application_id").notNull(),
    mismatch: text("mismatch").$type<Mismatch>().notNull(),
    /** What was refused, which a stranger may have chosen. */
    value: text("value").notNull(),
    at: integer("at").notNull(),
    requestId: text("request_id").notNull(),
  },
  (table) => [
    primaryKey({ columns: [table.applicationId, table.mismatch, table.value] }),
    index("refused_requests_by_time").on(table.at),
  ],
);
