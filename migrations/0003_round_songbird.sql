CREATE TABLE `blocks` (
	`account_id` text NOT NULL,
	`application_id` text NOT NULL,
	`blocked_at` integer NOT NULL,
	PRIMARY KEY(`account_id`, `application_id`),
	FOREIGN KEY (`account_id`) REFERENCES `accounts`(`id`) ON UPDATE no action ON DELETE no action
);
--> statement-breakpoint
CREATE INDEX `blocks_by_application` ON `blocks` (`application_id`);--> statement-breakpoint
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
ALTER TABLE `subjects` ADD `attributes` text;