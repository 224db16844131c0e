ALTER TABLE `passwords` ADD `sealed_hash` text;--> statement-breakpoint
CREATE INDEX `passwords_sealed` ON `passwords` (`account_id`) WHERE "passwords"."sealed_hash" is not null;