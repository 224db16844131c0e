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
CREATE UNIQUE INDEX `group_invitations_member_id_application_id_unique` ON `group_invitations` (`member_id`,`application_id`);