import { join, resolve } from "node:path";
import { Command, InvalidArgumentError } from "commander";
import { withTemporaryFolder } from "../files/temporary-folder.ts";
import { keyedValues } from "../flags.ts";
import { DEFAULT_PORT, recordRunningServer, stateOption } from "../local/running-server.ts";
import { secretsPath } from "../local/secrets.ts";
import type { LocalServer } from "../local/server.ts";
import { aligned, type OutputOptions, progress } from "../output.ts";
import { findProjectConfig } from "../project/find-config.ts";
import { writePackageConfig } from "../project/package-config.ts";
import { stopSignal } from "../stop-signal.ts";

const MAX_PORT = 65_535;

interface DevOptions extends OutputOptions {
  readonly port: number;
  readonly state: string;
  readonly var?: Record<string, string>;
}

export const dev = new Command("dev")
  .description("run Postern on this machine, with a demo application and a mailbox")
  .option("--port <number>", "the port on localhost; 0 takes any free one", readPort, DEFAULT_PORT)
  .addOption(stateOption())
  .option("--var <KEY:VALUE>", "set a setting; repeat for more", keyedValues("RATE_LIMITS:off"))
  .action(async (options: DevOptions) => {
    const log = options.json ? progress : console.log;
    log("Starting Postern…");
    const server = await start(options, log);
    const stopAsked = stopSignal();
    try {
      const { origin: url, adminToken, problem } = server;
      const removeRecord = await recordRunningServer(options.state, { url, adminToken });
      // The JSON is one line, so that a script can read it while the server runs.
      console.log(options.json ? JSON.stringify({ url, problem }) : welcome(server, options));
      await stopAsked;
      await removeRecord();
    } finally {
      await server.stop();
    }
  });

/** Runs the project in this folder, or where there is none, Postern as it is packaged. */
async function start(options: DevOptions, onLog: (line: string) => void): Promise<LocalServer> {
  // Miniflare is slow to load, and no other command needs it.
  const { startLocalServer } = await import("../local/server.ts");
  const project = findProjectConfig();
  return withTemporaryFolder(async (folder) =>
    startLocalServer({
      configPath: project ?? (await writePackageConfig(join(folder, "wrangler.toml"))),
      isWatched: project !== undefined,
      port: options.port,
      stateFolder: resolve(options.state),
      settings: options.var ?? {},
      onLog,
    }),
  );
}

function welcome(
  { origin, problem, hasDemo, operators }: LocalServer,
  options: DevOptions,
): string {
  const token = options.var?.ADMIN_TOKEN ? "as given" : `in ${secretsPath(resolve(options.state))}`;
  const demo = [
    ["Demo", `${origin}/demo`],
    ["Console", `${origin}/console${operators && `, as ${operators}`}`],
    ["Mailbox", `${origin}/dev/mailbox`],
  ] as const;
  return [
    `\nPostern is running at ${origin}\n`,
    ...(problem ? [`  It refuses every request: ${problem}\n`] : []),
    `${aligned([...(hasDemo ? demo : []), ["Admin token", token]])}\n`,
  ].join("\n");
}

function readPort(text: string): number {
  if (/^\d+$/.test(text) && Number(text) <= MAX_PORT) return Number(text);
  throw new InvalidArgumentError(`A port is a number from 0 to ${MAX_PORT}.`);
}
