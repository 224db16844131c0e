CREATE TABLE `usernames` (
	`hash` text PRIMARY KEY NOT NULL,
	`account_id` text,
	`was_shared` integer NOT NULL,
	FOREIGN KEY (`account_id`) REFERENCES `accounts`(`id`) ON UPDATE no action ON DELETE no action
);
--> statement-breakpoint
CREATE INDEX `usernames_by_account` ON `usernames` (`account_id`);--> statement-breakpoint
ALTER TABLE `accounts` ADD `username` text;--> statement-breakpoint
ALTER TABLE `accounts` ADD `renamed_at` text;--> statement-breakpoint
CREATE UNIQUE INDEX `accounts_by_username` ON `accounts` (lower(username)) WHERE "accounts"."username" is not null;