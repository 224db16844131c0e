import { readFile, rm } from "node:fs/promises";
import { join } from "node:path";
import { Option } from "commander";
import * as z from "zod";
import { parseJson, toJsonFile } from "../../lib/json.ts";
import { writeSecretFile } from "../files/secret-file.ts";

// While `dev` runs, a file in its state folder tells the other commands how to reach the server.

export const DEFAULT_PORT = 8787;

const RunningServer = z.object({ url: z.url(), adminToken: z.string() });
type RunningServer = z.infer<typeof RunningServer>;

export function stateOption(): Option {
  return new Option("--state <folder>", "the local server's data and secrets").default(".postern");
}

/** Writes the file, and returns a function that removes it. */
export async function recordRunningServer(stateFolder: string, server: RunningServer) {
  await writeSecretFile(recordPath(stateFolder), toJsonFile(server));
  return () => rm(recordPath(stateFolder), { force: true });
}

export async function findRunningServer(stateFolder: string): Promise<RunningServer | undefined> {
  return parseJson(await readFile(recordPath(stateFolder), "utf8").catch(() => ""), RunningServer);
}

function recordPath(stateFolder: string): string {
  return join(stateFolder, "server.json");
}
