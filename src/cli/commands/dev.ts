import { join, resolve } from "node:path";
import { Command, InvalidArgumentError } from "commander";
import { secretsPath } from "../local/secrets.ts";
import { startLocalServer } from "../local/server.ts";
import { stopSignal } from "../stop-signal.ts";

const MAX_PORT = 65_535;

interface DevOptions {
  readonly port: number;
  readonly state: string;
  readonly var?: Record<string, string>;
}

export const dev = new Command("dev")
  .description("run Postern on this machine, with a demo application and a mailbox")
  .option("--port <number>", "the port on localhost; 0 takes any free one", readPort, 8787)
  .option("--state <folder>", "where data and secrets are kept", ".postern")
  .option("--var <KEY:VALUE>", "set a setting; repeat for more", addSetting)
  .action(async (options: DevOptions) => {
    const stateFolder = resolve(options.state);
    console.log("Starting Postern…");
    const server = await startLocalServer({
      configPath: join(import.meta.dirname, "../../../wrangler.toml"),
      port: options.port,
      stateFolder,
      settings: options.var ?? {},
      onLog: console.log,
    });
    const stopAsked = stopSignal();

    console.log(`\nPostern is running at ${server.origin}\n`);
    if (server.problem) console.log(`  It refuses every request: ${server.problem}\n`);
    if (server.hasDemo) {
      console.log(`  Demo         ${server.origin}/demo`);
      console.log(`  Mailbox      ${server.origin}/dev/mailbox`);
    }
    console.log(
      `  Admin token  ${options.var?.ADMIN_TOKEN ? "as given" : `in ${secretsPath(stateFolder)}`}\n`,
    );
    await stopAsked;
    await server.stop();
  });

function readPort(text: string): number {
  if (/^\d+$/.test(text) && Number(text) <= MAX_PORT) return Number(text);
  throw new InvalidArgumentError(`A port is a number from 0 to ${MAX_PORT}.`);
}

function addSetting(text: string, earlier: Record<string, string> = {}): Record<string, string> {
  const [, name, value] = /^(\w+):(.*)$/s.exec(text) ?? [];
  if (name === undefined || value === undefined) {
    throw new InvalidArgumentError("Write it as KEY:VALUE, such as RATE_LIMITS:off.");
  }
  return { ...earlier, [name]: value };
}
