CREATE TABLE `blocks` (
	`account_id` text NOT NULL,
	`application_id` text NOT NULL,
	`blocked_at` integer NOT NULL,
	PRIMARY KEY(`account_id`, `application_id`),
	FOREIGN KEY (`account_id`) REFERENCES `accounts`(`id`) ON UPDATE no action ON DELETE no action
);
--> statement-breakpoint
CREATE INDEX `blocks_by_application` ON `blocks` (`application_id`);--> statement-breakpoint
CREATE TABLE `exchanges` (
	`account_id` text NOT NULL,
	`service_id` text NOT NULL,
	`application_id` text NOT NULL,
	`exchanged_at` integer NOT NULL,
	PRIMARY KEY(`account_id`, `service_id`, `application_id`)
);
--> statement-breakpoint
CREATE INDEX `exchanges_by_service` ON `exchanges` (`service_id`);--> statement-breakpoint
CREATE INDEX `exchanges_by_application` ON `exchanges` (`application_id`);--> statement-breakpoint
CREATE TABLE `group_invitations` (
	`id` text PRIMARY KEY NOT NULL,
	`member_id` text NOT NULL,
	`application_id` text NOT NULL,
	`sent_at` integer NOT NULL,
	`accepted_by` text,
	`sector_key` text
);
--> statement-breakpoint
CREATE INDEX `group_invitations_by_application` ON `group_invitations` (`application_id`,`sector_key`);--> statement-breakpoint
CREATE INDEX `group_invitations_by_account` ON `group_invitations` (`accepted_by`) WHERE "group_invitations"."accepted_by" is not null;--> statement-breakpoint
CREATE UNIQUE INDEX `group_invitations_member_id_application_id_unique` ON `group_invitations` (`member_id`,`application_id`);--> statement-breakpoint
CREATE TABLE `group_members` (
	`id` text PRIMARY KEY NOT NULL,
	`group_id` text NOT NULL,
	`organization` text NOT NULL,
	`address` text,
	`sector_key` text,
	`subject` text,
	`application_id` text,
	`account_id` text,
	`created_at` integer NOT NULL
);
--> statement-breakpoint
CREATE INDEX `group_members_by_group` ON `group_members` (`group_id`,`id`);--> statement-breakpoint
CREATE UNIQUE INDEX `group_members_by_address` ON `group_members` (`address`,`organization`,`group_id`) WHERE "group_members"."address" is not null;--> statement-breakpoint
CREATE INDEX `group_members_by_subject` ON `group_members` (`sector_key`,`subject`,`group_id`) WHERE "group_members"."sector_key" is not null;--> statement-breakpoint
CREATE UNIQUE INDEX `group_members_by_account` ON `group_members` (`account_id`,`organization`,`group_id`) WHERE "group_members"."account_id" is not null;--> statement-breakpoint
CREATE TABLE `groups` (
	`id` text PRIMARY KEY NOT NULL,
	`organization` text NOT NULL,
	`name` text NOT NULL,
	`folded_name` text NOT NULL,
	`description` text NOT NULL,
	`connector_id` text,
	`created_at` integer NOT NULL,
	FOREIGN KEY (`organization`) REFERENCES `organizations`(`anchor`) ON UPDATE no action ON DELETE no action
);
--> statement-breakpoint
CREATE INDEX `groups_by_connector` ON `groups` (`connector_id`) WHERE "groups"."connector_id" is not null;--> statement-breakpoint
CREATE UNIQUE INDEX `groups_organization_folded_name_unique` ON `groups` (`organization`,`folded_name`);--> statement-breakpoint
CREATE TABLE `imported_ids` (
	`sector_key` text NOT NULL,
	`hash` text NOT NULL,
	PRIMARY KEY(`sector_key`, `hash`)
);
--> statement-breakpoint
CREATE TABLE `refused_requests` (
	`application_id` text NOT NULL,
	`mismatch` text NOT NULL,
	`value` text NOT NULL,
	`at` integer NOT NULL,
	`request_id` text NOT NULL,
	PRIMARY KEY(`application_id`, `mismatch`, `value`)
);
--> statement-breakpoint
CREATE INDEX `refused_requests_by_time` ON `refused_requests` (`at`);--> statement-breakpoint
CREATE TABLE `unverified_emails` (
	`address` text PRIMARY KEY NOT NULL,
	`account_id` text NOT NULL,
	FOREIGN KEY (`account_id`) REFERENCES `accounts`(`id`) ON UPDATE no action ON DELETE no action
);
--> statement-breakpoint
CREATE UNIQUE INDEX `unverified_emails_account_id_unique` ON `unverified_emails` (`account_id`);--> statement-breakpoint
CREATE TABLE `usernames` (
	`hash` text PRIMARY KEY NOT NULL,
	`account_id` text,
	`was_shared` integer NOT NULL,
	FOREIGN KEY (`account_id`) REFERENCES `accounts`(`id`) ON UPDATE no action ON DELETE no action
);
--> statement-breakpoint
CREATE INDEX `usernames_by_account` ON `usernames` (`account_id`);--> statement-breakpoint
CREATE TABLE `webhook_deliveries` (
	`id` text PRIMARY KEY NOT NULL,
	`application_id` text NOT NULL,
	`webhook_id` text NOT NULL,
	`type` text NOT NULL,
	`subject` text,
	`session` text,
	`at` integer NOT NULL,
	`status` text NOT NULL,
	`attempts` integer NOT NULL,
	`last_attempt_at` integer,
	`last_result` text,
	`next_attempt_at` integer
);
--> statement-breakpoint
CREATE INDEX `webhook_deliveries_by_endpoint` ON `webhook_deliveries` (`application_id`,`webhook_id`,`at`,`id`);--> statement-breakpoint
CREATE INDEX `webhook_deliveries_by_status` ON `webhook_deliveries` (`webhook_id`,`status`,`at`,`id`);--> statement-breakpoint
CREATE INDEX `webhook_deliveries_by_subject` ON `webhook_deliveries` (`subject`) WHERE "webhook_deliveries"."subject" is not null;--> statement-breakpoint
CREATE INDEX `webhook_deliveries_by_time` ON `webhook_deliveries` (`at`);--> statement-breakpoint
CREATE TABLE `webhook_users` (
	`application_id` text NOT NULL,
	`subject` text NOT NULL,
	`account_id` text NOT NULL,
	`view_hash` text,
	`version` integer NOT NULL,
	`returned_after` integer,
	PRIMARY KEY(`application_id`, `subject`)
);
--> statement-breakpoint
CREATE INDEX `webhook_users_by_account` ON `webhook_users` (`account_id`);--> statement-breakpoint
CREATE TABLE `webhooks` (
	`id` text PRIMARY KEY NOT NULL,
	`application_id` text NOT NULL,
	`name` text NOT NULL,
	`url` text NOT NULL,
	`events` text NOT NULL,
	`sealed_secret` text NOT NULL,
	`sealed_previous_secret` text,
	`previous_secret_expires_at` integer,
	`set_by_member_of` text,
	`disabled_reason` text,
	`failing_since` integer,
	`created_at` integer NOT NULL
);
--> statement-breakpoint
CREATE UNIQUE INDEX `webhooks_application_id_name_unique` ON `webhooks` (`application_id`,`name`);--> statement-breakpoint
DROP INDEX `subjects_subject_unique`;--> statement-breakpoint
ALTER TABLE `subjects` ADD `attributes` text;--> statement-breakpoint
ALTER TABLE `subjects` ADD `imported_at` integer;--> statement-breakpoint
CREATE UNIQUE INDEX `subjects_by_subject` ON `subjects` (`subject`,`sector_key`);--> statement-breakpoint
ALTER TABLE `accounts` ADD `username` text;--> statement-breakpoint
ALTER TABLE `accounts` ADD `renamed_at` text;--> statement-breakpoint
ALTER TABLE `accounts` ADD `test_user` integer DEFAULT false NOT NULL;--> statement-breakpoint
CREATE UNIQUE INDEX `accounts_by_username` ON `accounts` (lower(username)) WHERE "accounts"."username" is not null;--> statement-breakpoint
ALTER TABLE `connectors` ADD `groups_claim` text;--> statement-breakpoint
ALTER TABLE `connectors` ADD `group_patterns` text;--> statement-breakpoint
ALTER TABLE `ledgers` ADD `given_address` text;--> statement-breakpoint
ALTER TABLE `passkeys` ADD `user_handle` text;--> statement-breakpoint
ALTER TABLE `passwords` ADD `sealed_hash` text;--> statement-breakpoint
CREATE INDEX `passwords_sealed` ON `passwords` (`account_id`) WHERE "passwords"."sealed_hash" is not null;--> statement-breakpoint
ALTER TABLE `resources` ADD `scope_groups` text;--> statement-breakpoint
ALTER TABLE `resources` ADD `group_patterns` text;--> statement-breakpoint
ALTER TABLE `resources` ADD `claims` text;--> statement-breakpoint
CREATE INDEX `applications_by_group_rule` ON `applications` ((configuration -> 'realizeRules' glob '*"constraintType":"GROUP"*'),`organization`,`anchor`);