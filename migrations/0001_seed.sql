INSERT INTO `realm` (`id`, `epoch`) VALUES (1, 0);
--> statement-breakpoint
INSERT INTO `organizations` (`anchor`, `name`) VALUES ('default', 'Default');
