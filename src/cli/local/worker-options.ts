import { mkdtemp, readFile, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { basename, extname, join } from "node:path";
import type { V4WorkerOptions } from "miniflare";
import { bundleWorker } from "../wrangler.ts";

/** What Miniflare needs to run the Worker of a wrangler configuration: its bundle and its bindings. */
export async function buildWorker(configPath: string): Promise<V4WorkerOptions> {
  const folder = await mkdtemp(join(tmpdir(), "postern-"));
  try {
    const [wrangler] = await Promise.all([import("wrangler"), bundleWorker(configPath, folder)]);
    const { workerOptions, main = "" } = wrangler.unstable_getMiniflareWorkerOptions(configPath);
    const { modulesRules, ...options } = workerOptions;
    const script = await readFile(join(folder, `${basename(main, extname(main))}.js`), "utf8");
    return { ...options, modules: true, script };
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}
