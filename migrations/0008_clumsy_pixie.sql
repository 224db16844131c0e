ALTER TABLE `resources` ADD `scope_groups` text;--> statement-breakpoint
ALTER TABLE `resources` ADD `group_patterns` text;--> statement-breakpoint
ALTER TABLE `resources` ADD `claims` text;