import { readFile } from "node:fs/promises";
import { join, parse } from "node:path";
import type { V4WorkerOptions } from "miniflare";
import { withTemporaryFolder } from "../files/temporary-folder.ts";
import { bundleWorker, runWrangler } from "../wrangler.ts";

/** What Miniflare needs to run the Worker of a wrangler configuration: its bundle and its bindings. */
export function buildWorker(configPath: string, entry?: string): Promise<V4WorkerOptions> {
  return withTemporaryFolder(async (folder) => {
    const [, wrangler] = await Promise.all([
      bundleWorker(runWrangler, [
        ...(entry ? [entry] : []),
        "--config",
        configPath,
        "--outdir",
        folder,
      ]),
      import("wrangler"),
    ]);
    const { workerOptions, main = "" } = wrangler.unstable_getMiniflareWorkerOptions(configPath);
    const { modulesRules, ...options } = workerOptions;
    const script = await readFile(join(folder, `${parse(entry ?? main).name}.js`), "utf8");
    return { ...options, modules: true, script };
  });
}
