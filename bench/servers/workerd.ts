import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { convertV4MiniflareOptions, Miniflare, type V4WorkerOptions } from "miniflare";
import { checkPort } from "../../src/cli/local/server.ts";
import { buildWorker } from "../../src/cli/local/worker-options.ts";
import { dropConnections } from "../http.ts";

const ROOT = join(import.meta.dirname, "../..");
const builds = new Map<string, V4WorkerOptions>();

interface Launch extends Pick<V4WorkerOptions, "bindings" | "analyticsEngineDatasets"> {
  /** From the repository's root. */
  readonly config: string;
  readonly entry?: string | undefined;
  readonly inspectorPort?: number | undefined;
}

export type Workerd = Awaited<ReturnType<typeof startWorkerd>>;

/** Every Worker is run this way: bundled by wrangler, in a workerd of its own, with its storage on disk. */
export async function startWorkerd({ config, entry, bindings, ...more }: Launch) {
  const worker =
    builds.get(config + entry) ??
    (await buildWorker(join(ROOT, config), entry && join(ROOT, entry)));
  builds.set(config + entry, worker);
  const port = await checkPort(0);
  const origin = `http://localhost:${port}`;
  const folder = await mkdtemp(join(tmpdir(), "postern-bench-"));
  const options = convertV4MiniflareOptions({
    ...worker,
    ...more,
    bindings: { PUBLIC_URL: origin, ...bindings },
    host: "127.0.0.1",
    port,
    cf: false,
    resourcePersistencePath: folder,
    handleStructuredLogs: ({ level, message }) =>
      void (level === "error" && console.error(message)),
  });

  let miniflare = new Miniflare(options);
  await miniflare.ready;
  return {
    origin,
    database: () => miniflare.getD1Database("DB"),
    async stop() {
      dropConnections();
      await miniflare.dispose();
    },
    async start() {
      miniflare = new Miniflare(options);
      await miniflare.ready;
    },
    async [Symbol.asyncDispose]() {
      await miniflare.dispose();
      await rm(folder, { recursive: true, force: true });
    },
  };
}
