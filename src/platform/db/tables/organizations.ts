import { isNotNull } from "drizzle-orm";
import {
  index,
  integer,
  primaryKey,
  sqliteTable,
  text,
  unique,
  uniqueIndex,
} from "drizzle-orm/sqlite-core";
import type { Author } from "../../../rules/roles.ts";

const enabled = () => integer("enabled", { mode: "boolean" }).notNull().default(true);

/** Who disabled the row. A disabled row that names nobody counts as disabled by an operator. */
export const disabledBy = () => text("disabled_by").$type<Author>();

/**
 * A disabled organization has nothing enabled in it. The writes ensure that, so no sign-in has to
 * check.
 */
export const organizations = sqliteTable("organizations", {
  anchor: text("anchor").primaryKey(),
  name: text("name").notNull(),
  enabled: enabled(),
  disabledBy: disabledBy(),
  /** Set if someone who is no operator created it in the console. */
  foundedByMember: integer("founded_by_member", { mode: "boolean" }),
});

/** The column by which a row belongs to an organization. */
export const organization = () =>
  text("organization")
    .notNull()
    .references(() => organizations.anchor);

/** Named sectors. An application that names no sector is a sector of its own. */
export const sectors = sqliteTable(
  "sectors",
  {
    anchor: text("anchor").primaryKey(),
    organization: organization(),
    enabled: enabled(),
    disabledBy: disabledBy(),
  },
  (table) => [unique().on(table.organization, table.anchor)],
);

/** An organization's own OpenID provider. */
export const connectors = sqliteTable(
  "connectors",
  {
    /**
     * The `provider` of the connector's identities. A reused anchor gets a new id, and so inherits
     * no identity.
     */
    id: text("id").primaryKey(),
    anchor: text("anchor").notNull().unique(),
    organization: organization(),
    name: text("name").notNull(),
    /** The issuer never changes, since another issuer's subjects could collide with this one's. */
    issuer: text("issuer").notNull(),
    clientId: text("client_id").notNull(),
    sealedClientSecret: text("sealed_client_secret").notNull(),
    tokenEndpointAuthMethod: text("token_endpoint_auth_method", {
      enum: ["client_secret_basic", "client_secret_post"],
    }).notNull(),
    /** Whether an address in a proved domain counts even if the provider does not mark it as verified. */
    trustEmail: integer("trust_email", { mode: "boolean" }).notNull().default(false),
    /** The provider's claim that lists a person's groups. Without one, no groups are mapped. */
    groupsClaim: text("groups_claim"),
    /** The patterns of the provider's groups that are mapped. Without them, all are. */
    groupPatterns: text("group_patterns", { mode: "json" }).$type<string[]>(),
    createdAt: integer("created_at").notNull(),
  },
  (table) => [index("connectors_by_organization").on(table.organization, table.anchor)],
);

/** Any number of organizations can claim a domain, and one at a time can have proved it. */
export const domains = sqliteTable(
  "domains",
  {
    organization: organization(),
    /** The domain as normalized addresses spell it: in lower case and punycode. */
    name: text("name").notNull(),
    /** The value that the domain's TXT record must hold. */
    challenge: text("challenge").notNull(),
    provedAt: integer("proved_at"),
    checkedAt: integer("checked_at"),
    /** How many checks in a row found no record. */
    misses: integer("misses").notNull(),
    nextCheckAt: integer("next_check_at"),
    /**
     * The connector that the `SSO_ONLY` policy forces. The policy holds while the domain is proved.
     */
    connectorId: text("connector_id").references(() => connectors.id),
    /** When the policy last came into force. It is null for a policy that is older than this column. */
    enforcedAt: integer("enforced_at"),
    /** Whether an operator set the policy. It is null for a policy that is older than this column. */
    isSetByOperator: integer("is_set_by_operator", { mode: "boolean" }),
  },
  (table) => [
    primaryKey({ columns: [table.organization, table.name] }),
    uniqueIndex("domains_proved").on(table.name).where(isNotNull(table.provedAt)),
    index("domains_by_connector").on(table.connectorId),
    index("domains_by_next_check").on(table.nextCheckAt),
  ],
);
