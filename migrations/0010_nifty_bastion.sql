CREATE TABLE `refused_requests` (
	`application_id` text NOT NULL,
	`mismatch` text NOT NULL,
	`value` text NOT NULL,
	`at` integer NOT NULL,
	`request_id` text NOT NULL,
	PRIMARY KEY(`application_id`, `mismatch`, `value`)
);
--> statement-breakpoint
CREATE INDEX `refused_requests_by_time` ON `refused_requests` (`at`);