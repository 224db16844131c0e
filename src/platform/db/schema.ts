import { isNotNull, isNull, sql } from "drizzle-orm";
import {
  customType,
  foreignKey,
  index,
  integer,
  primaryKey,
  sqliteTable,
  text,
  unique,
  uniqueIndex,
} from "drizzle-orm/sqlite-core";
import type { JWK } from "jose";
import type { Attributes } from "../../rules/attributes.ts";
import type { DetailType } from "../../rules/authorization-details.ts";
import type { Claim, ClaimDecisions } from "../../rules/claims.ts";
import { type Configuration, parseStoredConfiguration } from "../../rules/configuration.ts";
import type { Mismatch } from "../../rules/mendable.ts";
import type { SigningAlgorithm } from "../../rules/oidc-client.ts";
import { OUTBOX_KINDS } from "../../rules/outbox-kinds.ts";
import type { Author, Authors, Role } from "../../rules/roles.ts";
import type { Authentication } from "../../rules/sign-in.ts";
import {
  DELIVERY_STATUSES,
  type DisabledReason,
  type EndedSession,
  type Subscription,
} from "../../rules/webhooks.ts";

// Instants are milliseconds since 1970. No foreign key cascades, because on D1 rebuilding a table
// would set the cascade off.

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

const enabled = () => integer("enabled", { mode: "boolean" }).notNull().default(true);
/** Who disabled the row. A disabled row that names nobody counts as disabled by an operator. */
const disabledBy = () => text("disabled_by").$type<Author>();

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

const organization = () =>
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

const accountId = () =>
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

export const members = sqliteTable(
  "members",
  {
    /**
     * The id by which the organization's other members know this member, since they never see an
     * account id.
     */
    id: text("id").primaryKey(),
    organization: organization(),
    accountId: accountId(),
    role: text("role").$type<Role>().notNull(),
    /** The address that was invited. */
    address: text("address").notNull(),
    joinedAt: integer("joined_at").notNull(),
  },
  (table) => [
    unique().on(table.accountId, table.organization),
    index("members_by_organization").on(table.organization, table.id),
  ],
);

/** Whoever proves the address can accept, so an invitation holds no secret. */
export const invitations = sqliteTable(
  "invitations",
  {
    id: text("id").primaryKey(),
    organization: organization(),
    address: text("address").notNull(),
    role: text("role").$type<Role>().notNull(),
    /**
     * The owner who sent the invitation, and who must still be an owner when it is accepted. An
     * operator's invitation has none.
     */
    sentBy: text("sent_by"),
    expiresAt: integer("expires_at").notNull(),
  },
  (table) => [
    unique().on(table.address, table.organization),
    index("invitations_by_organization").on(table.organization, table.id),
    index("invitations_by_expiry").on(table.expiresAt),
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
    /** A keyed hash of the sector, and the id or the address. */
    hash: text("hash").notNull(),
    /** Whether an import has blocked the person. No later one does, so lifting the block holds. */
    wasBlocked: integer("was_blocked", { mode: "boolean" }).notNull(),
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

export const groups = sqliteTable(
  "groups",
  {
    /** A name that is used again gets a new id, and so inherits no member. */
    id: text("id").primaryKey(),
    organization: organization(),
    name: text("name").notNull(),
    /** The name as `foldGroupName` spells it. */
    foldedName: text("folded_name").notNull(),
    description: text("description").notNull(),
    /** The connector whose provider decides the members, if any. */
    connectorId: text("connector_id"),
    createdAt: integer("created_at").notNull(),
  },
  (table) => [
    unique().on(table.organization, table.foldedName),
    index("groups_by_connector").on(table.connectorId).where(isNotNull(table.connectorId)),
  ],
);

/**
 * A member is named by an address, by a subject in a sector, or by the account that a connector
 * signed in. The rows of a deleted group count for nothing, and stay until a job clears them away.
 */
export const groupMembers = sqliteTable(
  "group_members",
  {
    id: text("id").primaryKey(),
    groupId: text("group_id").notNull(),
    organization: text("organization").notNull(),
    address: text("address"),
    /** The sector and subject by which the member was named. */
    sectorKey: text("sector_key"),
    subject: text("subject"),
    /** The application through which the subject was named. */
    applicationId: text("application_id"),
    /** Set only for a member of a connector's group. */
    accountId: text("account_id"),
    createdAt: integer("created_at").notNull(),
  },
  (table) => [
    index("group_members_by_group").on(table.groupId, table.id),
    uniqueIndex("group_members_by_address")
      .on(table.address, table.organization, table.groupId)
      .where(isNotNull(table.address)),
    index("group_members_by_subject")
      .on(table.sectorKey, table.subject, table.groupId)
      .where(isNotNull(table.sectorKey)),
    uniqueIndex("group_members_by_account")
      .on(table.accountId, table.organization, table.groupId)
      .where(isNotNull(table.accountId)),
  ],
);

/** An invitation of a member who is named by address. The organization never learns its answer. */
export const groupInvitations = sqliteTable(
  "group_invitations",
  {
    id: text("id").primaryKey(),
    memberId: text("member_id").notNull(),
    /** The application to which the invitation leads. */
    applicationId: text("application_id").notNull(),
    sentAt: integer("sent_at").notNull(),
    /** The account that accepted, and the sector in which the membership therefore shows. */
    acceptedBy: text("accepted_by"),
    sectorKey: text("sector_key"),
  },
  (table) => [
    unique().on(table.memberId, table.applicationId),
    index("group_invitations_by_application").on(table.applicationId, table.sectorKey),
    index("group_invitations_by_account").on(table.acceptedBy).where(isNotNull(table.acceptedBy)),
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
