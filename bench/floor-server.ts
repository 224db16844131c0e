import { join } from "node:path";
import { convertV4MiniflareOptions, Miniflare } from "miniflare";
import * as z from "zod";
import { buildWorker } from "../src/cli/local/worker-options.ts";

/** Runs the floor as Postern is run: bundled by wrangler, on workerd, with its storage on disk. */
export async function startFloor(stateFolder: string) {
  const worker = await buildWorker(join(import.meta.dirname, "workers/wrangler.toml"));
  const options = {
    ...worker,
    host: "127.0.0.1",
    port: 0,
    cf: false,
    resourcePersistencePath: stateFolder,
  };
  const miniflare = new Miniflare(convertV4MiniflareOptions(options));
  const origin = `http://localhost:${(await miniflare.ready).port}`;
  return {
    origin,
    stop: () => miniflare.dispose(),
    async openSession(): Promise<string> {
      const opened = await (await fetch(`${origin}/open`)).json();
      return z.object({ refreshToken: z.string() }).parse(opened).refreshToken;
    },
  };
}
