CREATE TABLE `imported_ids` (
	`sector_key` text NOT NULL,
	`hash` text NOT NULL,
	`was_blocked` integer NOT NULL,
	PRIMARY KEY(`sector_key`, `hash`)
);
--> statement-breakpoint
DROP INDEX `subjects_subject_unique`;--> statement-breakpoint
ALTER TABLE `subjects` ADD `imported_at` integer;--> statement-breakpoint
CREATE UNIQUE INDEX `subjects_by_subject` ON `subjects` (`subject`,`sector_key`);--> statement-breakpoint
ALTER TABLE `passkeys` ADD `user_handle` text;