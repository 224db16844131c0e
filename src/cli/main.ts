import { Command, CommanderError } from "commander";
import { accounts } from "./commands/accounts.ts";
import { add } from "./commands/add.ts";
import { apply } from "./commands/apply.ts";
import { backup } from "./commands/backup.ts";
import { deploy } from "./commands/deploy.ts";
import { dev } from "./commands/dev.ts";
import { doctor } from "./commands/doctor.ts";
import { epoch } from "./commands/epoch.ts";
import { explain } from "./commands/explain.ts";
import { exportCommand } from "./commands/export.ts";
import { exportPeopleCommand } from "./commands/export-people.ts";
import { importCommand } from "./commands/import.ts";
import { init } from "./commands/init.ts";
import { login } from "./commands/login.ts";
import { reseal } from "./commands/reseal.ts";
import { restore } from "./commands/restore.ts";
import { schema } from "./commands/schema.ts";
import { verify } from "./commands/verify.ts";
import { EXIT } from "./exit-codes.ts";
import { jsonOption } from "./output.ts";
import { MANIFEST } from "./package.ts";
import { UserError } from "./user-error.ts";

const COMMANDS = [
  dev,
  init,
  add,
  deploy,
  doctor,
  apply,
  exportCommand,
  schema,
  explain,
  accounts,
  importCommand,
  exportPeopleCommand,
  login,
  verify,
  backup,
  restore,
  epoch,
  reseal,
];

const program = new Command("postern")
  .description(MANIFEST.description)
  .version(MANIFEST.version)
  .exitOverride();
for (const command of COMMANDS) program.addCommand(command.addOption(jsonOption()).exitOverride());

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) {
    // Commander has printed its help or its complaint.
    if (error.exitCode !== 0) fail(error.message.replace(/^error: /, ""), EXIT.badInput);
  } else if (error instanceof UserError || isSystemError(error)) {
    console.error(`error: ${error.message}`);
    fail(error.message, error instanceof UserError ? error.exitCode : EXIT.failed);
  } else {
    throw error;
  }
}

function fail(message: string, exitCode: number): void {
  if (process.argv.includes("--json")) console.log(JSON.stringify({ error: message }, null, 2));
  process.exitCode = exitCode;
}

/**
 * Whether the operating system refused something, such as a file. Such an error's message names the
 * cause and the path.
 */
function isSystemError(error: unknown): error is Error {
  return error instanceof Error && "syscall" in error;
}
