CREATE TABLE `access_keys` (
	`id` text PRIMARY KEY NOT NULL,
	`secret_hash` text NOT NULL,
	`account_id` text NOT NULL,
	`application_id` text NOT NULL,
	`name` text,
	`access_token_ttl_seconds` integer,
	`refresh_token_ttl_seconds` integer,
	`created_at` integer NOT NULL,
	`expires_at` integer,
	`last_used_at` integer,
	`revoked_at` integer,
	FOREIGN KEY (`account_id`) REFERENCES `accounts`(`id`) ON UPDATE no action ON DELETE no action
);
--> statement-breakpoint
CREATE INDEX `access_keys_by_account` ON `access_keys` (`account_id`,`id`);--> statement-breakpoint
CREATE INDEX `access_keys_by_application` ON `access_keys` (`application_id`,`id`);--> statement-breakpoint
CREATE INDEX `access_keys_by_expiry` ON `access_keys` (`expires_at`) WHERE "access_keys"."revoked_at" is null;--> statement-breakpoint
CREATE TABLE `accounts` (
	`id` text PRIMARY KEY NOT NULL,
	`status` text NOT NULL,
	`version` integer NOT NULL,
	`alias` text,
	`first_name` text,
	`last_name` text,
	`locale` text,
	`signed_out_at` integer,
	`passkeys_removed_at` integer,
	`passkey_offer_skipped_at` integer,
	`created_at` integer NOT NULL
);
--> statement-breakpoint
CREATE UNIQUE INDEX `accounts_alias_unique` ON `accounts` (`alias`);--> statement-breakpoint
CREATE TABLE `application_keys` (
	`kid` text PRIMARY KEY NOT NULL,
	`application_id` text NOT NULL,
	`public_key` text NOT NULL,
	`sealed_private_key` text,
	`created_at` integer NOT NULL,
	`retired_at` integer,
	FOREIGN KEY (`application_id`) REFERENCES `applications`(`id`) ON UPDATE no action ON DELETE no action
);
--> statement-breakpoint
CREATE INDEX `application_keys_by_application` ON `application_keys` (`application_id`);--> statement-breakpoint
CREATE TABLE `applications` (
	`id` text PRIMARY KEY NOT NULL,
	`anchor` text NOT NULL,
	`organization` text NOT NULL,
	`sector` text,
	`revision` integer NOT NULL,
	`configuration` text NOT NULL,
	`listed_resources` text DEFAULT '[]' NOT NULL,
	`client_auth_public_key` text NOT NULL,
	`client_secret_hash` text,
	`previous_secret_hash` text,
	`previous_secret_expires_at` integer,
	`created_at` integer NOT NULL,
	`first_sign_in_at` integer,
	FOREIGN KEY (`organization`) REFERENCES `organizations`(`anchor`) ON UPDATE no action ON DELETE no action,
	FOREIGN KEY (`organization`,`sector`) REFERENCES `sectors`(`organization`,`anchor`) ON UPDATE no action ON DELETE no action
);
--> statement-breakpoint
CREATE UNIQUE INDEX `applications_anchor_unique` ON `applications` (`anchor`);--> statement-breakpoint
CREATE INDEX `applications_by_organization` ON `applications` (`organization`,`anchor`);--> statement-breakpoint
CREATE INDEX `applications_by_password_rule` ON `applications` ((configuration ->> 'enabled' and configuration -> 'authenticationRules' glob '*"method":"PASSWORD"*'));--> statement-breakpoint
CREATE INDEX `applications_by_sector` ON `applications` (`sector`,`anchor`);--> statement-breakpoint
CREATE TABLE `audit_events` (
	`id` integer PRIMARY KEY AUTOINCREMENT NOT NULL,
	`event` text NOT NULL,
	`at` integer NOT NULL,
	`request_id` text NOT NULL,
	`organization` text,
	`application` text,
	`account_id` text,
	`actor` text,
	`details` text NOT NULL
);
--> statement-breakpoint
CREATE INDEX `audit_events_by_time` ON `audit_events` (`at`);--> statement-breakpoint
CREATE INDEX `audit_events_by_event` ON `audit_events` (`event`,`at`);--> statement-breakpoint
CREATE INDEX `audit_events_by_organization` ON `audit_events` (`organization`,`at`) WHERE "audit_events"."organization" is not null;--> statement-breakpoint
CREATE INDEX `audit_events_by_organization_event` ON `audit_events` (organization || ' ' || event,`at`) WHERE "audit_events"."organization" is not null;--> statement-breakpoint
CREATE INDEX `audit_events_by_application` ON `audit_events` (`application`,`at`) WHERE "audit_events"."application" is not null;--> statement-breakpoint
CREATE INDEX `audit_events_by_application_event` ON `audit_events` (application || ' ' || event,`at`) WHERE "audit_events"."application" is not null;--> statement-breakpoint
CREATE INDEX `audit_events_by_account` ON `audit_events` (`account_id`,`at`) WHERE "audit_events"."account_id" is not null;--> statement-breakpoint
CREATE TABLE `browser_sessions` (
	`id` text PRIMARY KEY NOT NULL,
	`token_hash` text,
	`superseded_by` text,
	`browser_mark` text NOT NULL,
	`account_id` text NOT NULL,
	`authentication` text NOT NULL,
	`user_agent` text,
	`country` text,
	`expires_at` integer NOT NULL,
	FOREIGN KEY (`account_id`) REFERENCES `accounts`(`id`) ON UPDATE no action ON DELETE no action
);
--> statement-breakpoint
CREATE UNIQUE INDEX `browser_sessions_token_hash_unique` ON `browser_sessions` (`token_hash`);--> statement-breakpoint
CREATE INDEX `browser_sessions_by_account` ON `browser_sessions` (`account_id`);--> statement-breakpoint
CREATE INDEX `browser_sessions_by_browser` ON `browser_sessions` (`browser_mark`);--> statement-breakpoint
CREATE INDEX `browser_sessions_by_successor` ON `browser_sessions` (`superseded_by`);--> statement-breakpoint
CREATE INDEX `browser_sessions_by_expiry` ON `browser_sessions` (`expires_at`);--> statement-breakpoint
CREATE TABLE `completed_steps` (
	`account_id` text NOT NULL,
	`name` text NOT NULL,
	`completed_at` integer NOT NULL,
	PRIMARY KEY(`account_id`, `name`),
	FOREIGN KEY (`account_id`) REFERENCES `accounts`(`id`) ON UPDATE no action ON DELETE no action
);
--> statement-breakpoint
CREATE TABLE `connectors` (
	`id` text PRIMARY KEY NOT NULL,
	`anchor` text NOT NULL,
	`organization` text NOT NULL,
	`name` text NOT NULL,
	`issuer` text NOT NULL,
	`client_id` text NOT NULL,
	`sealed_client_secret` text NOT NULL,
	`token_endpoint_auth_method` text NOT NULL,
	`created_at` integer NOT NULL,
	FOREIGN KEY (`organization`) REFERENCES `organizations`(`anchor`) ON UPDATE no action ON DELETE no action
);
--> statement-breakpoint
CREATE UNIQUE INDEX `connectors_anchor_unique` ON `connectors` (`anchor`);--> statement-breakpoint
CREATE INDEX `connectors_by_organization` ON `connectors` (`organization`,`anchor`);--> statement-breakpoint
CREATE TABLE `daily_counts` (
	`scope` text NOT NULL,
	`day` integer NOT NULL,
	`sign_ins` integer NOT NULL,
	`refusals` integer NOT NULL,
	PRIMARY KEY(`scope`, `day`)
);
--> statement-breakpoint
CREATE INDEX `daily_counts_by_day` ON `daily_counts` (`day`);--> statement-breakpoint
CREATE TABLE `domains` (
	`organization` text NOT NULL,
	`name` text NOT NULL,
	`challenge` text NOT NULL,
	`proved_at` integer,
	`checked_at` integer,
	`misses` integer NOT NULL,
	`next_check_at` integer,
	`connector_id` text,
	PRIMARY KEY(`organization`, `name`),
	FOREIGN KEY (`organization`) REFERENCES `organizations`(`anchor`) ON UPDATE no action ON DELETE no action,
	FOREIGN KEY (`connector_id`) REFERENCES `connectors`(`id`) ON UPDATE no action ON DELETE no action
);
--> statement-breakpoint
CREATE UNIQUE INDEX `domains_proved` ON `domains` (`name`) WHERE "domains"."proved_at" is not null;--> statement-breakpoint
CREATE INDEX `domains_by_connector` ON `domains` (`connector_id`);--> statement-breakpoint
CREATE INDEX `domains_by_next_check` ON `domains` (`next_check_at`);--> statement-breakpoint
CREATE TABLE `emails` (
	`address` text PRIMARY KEY NOT NULL,
	`account_id` text NOT NULL,
	`is_primary` integer NOT NULL,
	`proved_by` text NOT NULL,
	`proved_at` integer NOT NULL,
	FOREIGN KEY (`account_id`) REFERENCES `accounts`(`id`) ON UPDATE no action ON DELETE no action
);
--> statement-breakpoint
CREATE INDEX `emails_by_account` ON `emails` (`account_id`);--> statement-breakpoint
CREATE TABLE `erased_identities` (
	`tombstone` text PRIMARY KEY NOT NULL
);
--> statement-breakpoint
CREATE TABLE `factors` (
	`account_id` text NOT NULL,
	`method` text NOT NULL,
	`sealed_credential` text,
	`counter` integer DEFAULT 0 NOT NULL,
	`created_at` integer NOT NULL,
	PRIMARY KEY(`account_id`, `method`),
	FOREIGN KEY (`account_id`) REFERENCES `accounts`(`id`) ON UPDATE no action ON DELETE no action
);
--> statement-breakpoint
CREATE TABLE `grants` (
	`account_id` text NOT NULL,
	`application_id` text NOT NULL,
	`decisions` text NOT NULL,
	`permissions` text DEFAULT '{}' NOT NULL,
	`withdrawn_at` integer,
	PRIMARY KEY(`account_id`, `application_id`),
	FOREIGN KEY (`account_id`) REFERENCES `accounts`(`id`) ON UPDATE no action ON DELETE no action
);
--> statement-breakpoint
CREATE INDEX `grants_by_application` ON `grants` (`application_id`);--> statement-breakpoint
CREATE TABLE `identities` (
	`id` text PRIMARY KEY NOT NULL,
	`account_id` text NOT NULL,
	`provider` text NOT NULL,
	`subject` text NOT NULL,
	`label` text NOT NULL,
	`tombstone` text,
	`linked_at` integer NOT NULL,
	`last_used_at` integer,
	FOREIGN KEY (`account_id`) REFERENCES `accounts`(`id`) ON UPDATE no action ON DELETE no action
);
--> statement-breakpoint
CREATE INDEX `identities_by_account` ON `identities` (`account_id`);--> statement-breakpoint
CREATE UNIQUE INDEX `identities_one_steam_id` ON `identities` (`account_id`) WHERE "identities"."tombstone" is not null;--> statement-breakpoint
CREATE UNIQUE INDEX `identities_provider_subject_unique` ON `identities` (`provider`,`subject`);--> statement-breakpoint
CREATE TABLE `initial_tokens` (
	`id` text PRIMARY KEY NOT NULL,
	`token_hash` text NOT NULL,
	`name` text NOT NULL,
	`uses_left` integer NOT NULL,
	`created_at` integer NOT NULL,
	`expires_at` integer NOT NULL
);
--> statement-breakpoint
CREATE UNIQUE INDEX `initial_tokens_token_hash_unique` ON `initial_tokens` (`token_hash`);--> statement-breakpoint
CREATE INDEX `initial_tokens_by_expiry` ON `initial_tokens` (`expires_at`);--> statement-breakpoint
CREATE TABLE `invitations` (
	`id` text PRIMARY KEY NOT NULL,
	`organization` text NOT NULL,
	`address` text NOT NULL,
	`role` text NOT NULL,
	`sent_by` text,
	`expires_at` integer NOT NULL,
	FOREIGN KEY (`organization`) REFERENCES `organizations`(`anchor`) ON UPDATE no action ON DELETE no action
);
--> statement-breakpoint
CREATE INDEX `invitations_by_organization` ON `invitations` (`organization`,`id`);--> statement-breakpoint
CREATE INDEX `invitations_by_expiry` ON `invitations` (`expires_at`);--> statement-breakpoint
CREATE UNIQUE INDEX `invitations_address_organization_unique` ON `invitations` (`address`,`organization`);--> statement-breakpoint
CREATE TABLE `ledgers` (
	`application_id` text NOT NULL,
	`subject` text NOT NULL,
	`account_id` text NOT NULL,
	PRIMARY KEY(`application_id`, `subject`),
	FOREIGN KEY (`account_id`) REFERENCES `accounts`(`id`) ON UPDATE no action ON DELETE no action
);
--> statement-breakpoint
CREATE INDEX `ledgers_by_account` ON `ledgers` (`account_id`);--> statement-breakpoint
CREATE TABLE `members` (
	`id` text PRIMARY KEY NOT NULL,
	`organization` text NOT NULL,
	`account_id` text NOT NULL,
	`role` text NOT NULL,
	`address` text NOT NULL,
	`joined_at` integer NOT NULL,
	FOREIGN KEY (`organization`) REFERENCES `organizations`(`anchor`) ON UPDATE no action ON DELETE no action,
	FOREIGN KEY (`account_id`) REFERENCES `accounts`(`id`) ON UPDATE no action ON DELETE no action
);
--> statement-breakpoint
CREATE INDEX `members_by_organization` ON `members` (`organization`,`id`);--> statement-breakpoint
CREATE UNIQUE INDEX `members_account_id_organization_unique` ON `members` (`account_id`,`organization`);--> statement-breakpoint
CREATE TABLE `organizations` (
	`anchor` text PRIMARY KEY NOT NULL,
	`name` text NOT NULL,
	`enabled` integer DEFAULT true NOT NULL
);
--> statement-breakpoint
CREATE TABLE `outbox` (
	`id` integer PRIMARY KEY AUTOINCREMENT NOT NULL,
	`kind` text NOT NULL,
	`application_id` text NOT NULL,
	`subject` text NOT NULL,
	`account_id` text NOT NULL,
	`failures` integer NOT NULL,
	`due_at` integer NOT NULL,
	`sid` text
);
--> statement-breakpoint
CREATE INDEX `outbox_by_account` ON `outbox` (`account_id`);--> statement-breakpoint
CREATE INDEX `outbox_by_due` ON `outbox` (`kind`,`due_at`);--> statement-breakpoint
CREATE TABLE `passkeys` (
	`id` text PRIMARY KEY NOT NULL,
	`account_id` text NOT NULL,
	`name` text,
	`public_key` text NOT NULL,
	`counter` integer NOT NULL,
	`transports` text NOT NULL,
	`aaguid` text NOT NULL,
	`is_backup_eligible` integer NOT NULL,
	`is_backed_up` integer NOT NULL,
	`created_at` integer NOT NULL,
	`last_used_at` integer,
	FOREIGN KEY (`account_id`) REFERENCES `accounts`(`id`) ON UPDATE no action ON DELETE no action
);
--> statement-breakpoint
CREATE INDEX `passkeys_by_account` ON `passkeys` (`account_id`);--> statement-breakpoint
CREATE TABLE `passwords` (
	`account_id` text PRIMARY KEY NOT NULL,
	`hash` text NOT NULL,
	`changed_at` integer NOT NULL,
	FOREIGN KEY (`account_id`) REFERENCES `accounts`(`id`) ON UPDATE no action ON DELETE no action
);
--> statement-breakpoint
CREATE TABLE `platform_keys` (
	`kid` text PRIMARY KEY NOT NULL,
	`algorithm` text NOT NULL,
	`slot` text,
	`public_jwk` text NOT NULL,
	`sealed_private_key` text,
	`created_at` integer NOT NULL,
	`activated_at` integer,
	`retired_at` integer
);
--> statement-breakpoint
CREATE UNIQUE INDEX `platform_keys_algorithm_slot_unique` ON `platform_keys` (`algorithm`,`slot`);--> statement-breakpoint
CREATE TABLE `realm` (
	`id` integer PRIMARY KEY NOT NULL,
	`epoch` integer NOT NULL,
	`sealed_derivation_key` text
);
--> statement-breakpoint
CREATE TABLE `recovery_codes` (
	`account_id` text NOT NULL,
	`code_hash` text NOT NULL,
	PRIMARY KEY(`account_id`, `code_hash`),
	FOREIGN KEY (`account_id`) REFERENCES `accounts`(`id`) ON UPDATE no action ON DELETE no action
);
--> statement-breakpoint
CREATE TABLE `registrations` (
	`application_id` text PRIMARY KEY NOT NULL,
	`source` text NOT NULL,
	`document_url` text,
	`access_token_hash` text,
	`saved_at` integer NOT NULL,
	`used_at` integer,
	`remove_at` integer,
	FOREIGN KEY (`application_id`) REFERENCES `applications`(`id`) ON UPDATE no action ON DELETE no action
);
--> statement-breakpoint
CREATE INDEX `registrations_by_removal` ON `registrations` (`remove_at`);--> statement-breakpoint
CREATE INDEX `registrations_unused` ON `registrations` (`remove_at`) WHERE "registrations"."used_at" is null;--> statement-breakpoint
CREATE TABLE `resource_mentions` (
	`application` text NOT NULL,
	`resource` text NOT NULL,
	PRIMARY KEY(`application`, `resource`)
);
--> statement-breakpoint
CREATE INDEX `resource_mentions_by_resource` ON `resource_mentions` (`resource`);--> statement-breakpoint
CREATE TABLE `resources` (
	`name` text PRIMARY KEY NOT NULL,
	`identifier` text NOT NULL,
	`canonical_identifier` text NOT NULL,
	`organization` text NOT NULL,
	`scopes` text NOT NULL,
	`access_token_format` text NOT NULL,
	`authorization_details_types` text DEFAULT '[]' NOT NULL,
	`allowed_applications` text NOT NULL,
	`servers` text NOT NULL,
	FOREIGN KEY (`organization`) REFERENCES `organizations`(`anchor`) ON UPDATE no action ON DELETE no action
);
--> statement-breakpoint
CREATE UNIQUE INDEX `resources_canonical_identifier_unique` ON `resources` (`canonical_identifier`);--> statement-breakpoint
CREATE INDEX `resources_by_organization` ON `resources` (`organization`,`name`);--> statement-breakpoint
CREATE TABLE `retired_anchors` (
	`anchor` text PRIMARY KEY NOT NULL,
	`organization` text NOT NULL,
	`revision` integer NOT NULL
);
--> statement-breakpoint
CREATE INDEX `retired_anchors_by_revision` ON `retired_anchors` (`revision`);--> statement-breakpoint
CREATE TABLE `sectors` (
	`anchor` text PRIMARY KEY NOT NULL,
	`organization` text NOT NULL,
	`enabled` integer DEFAULT true NOT NULL,
	FOREIGN KEY (`organization`) REFERENCES `organizations`(`anchor`) ON UPDATE no action ON DELETE no action
);
--> statement-breakpoint
CREATE UNIQUE INDEX `sectors_organization_anchor_unique` ON `sectors` (`organization`,`anchor`);--> statement-breakpoint
CREATE TABLE `session_clients` (
	`sid` text PRIMARY KEY NOT NULL,
	`browser_session_id` text NOT NULL,
	`application_id` text NOT NULL,
	`subject` text NOT NULL,
	`account_id` text NOT NULL
);
--> statement-breakpoint
CREATE INDEX `session_clients_by_session` ON `session_clients` (`browser_session_id`);--> statement-breakpoint
CREATE INDEX `session_clients_by_account` ON `session_clients` (`account_id`);--> statement-breakpoint
CREATE TABLE `subjects` (
	`account_id` text NOT NULL,
	`sector_key` text NOT NULL,
	`subject` text NOT NULL,
	`rotated_at` integer,
	PRIMARY KEY(`account_id`, `sector_key`),
	FOREIGN KEY (`account_id`) REFERENCES `accounts`(`id`) ON UPDATE no action ON DELETE no action
);
--> statement-breakpoint
CREATE UNIQUE INDEX `subjects_subject_unique` ON `subjects` (`subject`);--> statement-breakpoint
CREATE INDEX `subjects_by_sector` ON `subjects` (`sector_key`);