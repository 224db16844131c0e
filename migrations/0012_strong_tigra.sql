CREATE TABLE `exchanges` (
	`account_id` text NOT NULL,
	`service_id` text NOT NULL,
	`application_id` text NOT NULL,
	`exchanged_at` integer NOT NULL,
	PRIMARY KEY(`account_id`, `service_id`, `application_id`)
);
--> statement-breakpoint
CREATE INDEX `exchanges_by_service` ON `exchanges` (`service_id`);--> statement-breakpoint
CREATE INDEX `exchanges_by_application` ON `exchanges` (`application_id`);