import { readFile } from "node:fs/promises";
import { basename, extname, join } from "node:path";
import type { V4WorkerOptions } from "miniflare";
import { withTemporaryFolder } from "../files/temporary-folder.ts";
import { bundleWorker, runWrangler } from "../wrangler.ts";

/** What Miniflare needs to run the Worker of a wrangler configuration: its bundle and its bindings. */
export function buildWorker(configPath: string): Promise<V4WorkerOptions> {
  return withTemporaryFolder(async (folder) => {
    const [, wrangler] = await Promise.all([
      bundleWorker(runWrangler, ["--config", configPath, "--outdir", folder]),
      import("wrangler"),
    ]);
    const { workerOptions, main = "" } = wrangler.unstable_getMiniflareWorkerOptions(configPath);
    const { modulesRules, ...options } = workerOptions;
    const script = await readFile(join(folder, `${basename(main, extname(main))}.js`), "utf8");
    return { ...options, modules: true, script };
  });
}
