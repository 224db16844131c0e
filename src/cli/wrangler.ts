import { execFile } from "node:child_process";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { promisify } from "node:util";
import { UserError } from "./user-error.ts";

/** Without these, wrangler and miniflare reach for the network. */
export const OFFLINE = { CLOUDFLARE_CF_FETCH_ENABLED: "false", WRANGLER_SEND_METRICS: "false" };

function wranglerScript(): string {
  const manifest = createRequire(import.meta.url).resolve("wrangler/package.json");
  return join(dirname(manifest), "bin", "wrangler.js");
}

/** Bundles a Worker into a folder exactly as a deployment would. */
export async function bundleWorker(configPath: string, folder: string): Promise<void> {
  const command = ["deploy", "--dry-run", "--config", configPath, "--outdir", folder];
  const env = { ...process.env, ...OFFLINE, WRANGLER_HIDE_BANNER: "true" };
  try {
    await promisify(execFile)(process.execPath, [wranglerScript(), ...command], { env });
  } catch (error) {
    const output = error instanceof Error && "stderr" in error ? error.stderr : error;
    throw new UserError(`The Worker could not be built.\n${output}`);
  }
}
