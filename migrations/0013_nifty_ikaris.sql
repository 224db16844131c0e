CREATE TABLE `unverified_emails` (
	`address` text PRIMARY KEY NOT NULL,
	`account_id` text NOT NULL,
	FOREIGN KEY (`account_id`) REFERENCES `accounts`(`id`) ON UPDATE no action ON DELETE no action
);
--> statement-breakpoint
CREATE UNIQUE INDEX `unverified_emails_account_id_unique` ON `unverified_emails` (`account_id`);