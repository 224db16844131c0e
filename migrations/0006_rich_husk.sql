ALTER TABLE `accounts` ADD `test_user` integer DEFAULT false NOT NULL;--> statement-breakpoint
ALTER TABLE `connectors` ADD `groups_claim` text;--> statement-breakpoint
ALTER TABLE `connectors` ADD `group_patterns` text;