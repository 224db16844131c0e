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
CREATE TABLE `resources` (
	`name` text PRIMARY KEY NOT NULL,
	`identifier` text NOT NULL,
	`canonical_identifier` text NOT NULL,
	`organization` text NOT NULL,
	`scopes` text NOT NULL,
	`access_token_format` text NOT NULL,
	`allowed_applications` text NOT NULL,
	`servers` text NOT NULL,
	FOREIGN KEY (`organization`) REFERENCES `organizations`(`anchor`) ON UPDATE no action ON DELETE no action
);
--> statement-breakpoint
CREATE UNIQUE INDEX `resources_canonical_identifier_unique` ON `resources` (`canonical_identifier`);--> statement-breakpoint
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
ALTER TABLE `applications` ADD `previous_secret_hash` text;--> statement-breakpoint
ALTER TABLE `applications` ADD `previous_secret_expires_at` integer;--> statement-breakpoint
ALTER TABLE `grants` ADD `permissions` text DEFAULT '{}' NOT NULL;--> statement-breakpoint
ALTER TABLE `grants` ADD `withdrawn_at` integer;--> statement-breakpoint
ALTER TABLE `outbox` ADD `sid` text;