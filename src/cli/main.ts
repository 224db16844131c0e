import { Command } from "commander";
import { dev } from "./commands/dev.ts";
import { UserError } from "./user-error.ts";

const program = new Command("postern")
  .description("A self-hosted identity provider for Cloudflare Workers")
  .addCommand(dev);

try {
  await program.parseAsync();
} catch (error) {
  if (!(error instanceof UserError)) throw error;
  console.error(`error: ${error.message}`);
  process.exitCode = 1;
}
