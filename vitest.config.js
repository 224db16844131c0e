import { existsSync, statfsSync } from "node:fs";
import { join } from "node:path";
import { cloudflareTest, readD1Migrations } from "@cloudflare/vitest-plugin";
import { defineConfig } from "vitest/config";
import { BaseSequencer, parseCLI } from "vitest/node";
import { outboundService } from "./test/stand-ins/outbound.js";
import { librariesToBundle } from "./test/support/node/libraries.js";
import { textImports } from "./test/support/node/text-imports.js";

process.env.CLOUDFLARE_CF_FETCH_ENABLED = "false";
process.env.WRANGLER_SEND_METRICS = "false";
// The tests start the command and wrangler many times.
process.env.NODE_COMPILE_CACHE ??= join(import.meta.dirname, "node_modules/.cache/node");

// Each commit in workerd waits for the disk, so its storage goes into memory where there is room.
const MEMORY = "/dev/shm";
const freeBytes = ({ bavail, bsize }) => bavail * bsize;
if (existsSync(MEMORY) && freeBytes(statfsSync(MEMORY)) > 2 ** 31) process.env.TMPDIR ??= MEMORY;

const onWorkerd = cloudflareTest({
  wrangler: { configPath: "./wrangler.toml" },
  miniflare: { outboundService, bindings: { MIGRATIONS: await readD1Migrations("migrations") } },
});

/** Without a run to go by, Vitest starts with the largest files, and one of these would end the run alone. */
const SLOW =
  /every-call|every-route|routes|isolation|programs\/commands|local-server|journeys|console-applications|browser\/portal|deploy|backup/;

class SlowFirst extends BaseSequencer {
  async sort(files) {
    const sorted = await super.sort(files);
    const byProject = Object.values(Object.groupBy(sorted, ({ project }) => project.name));
    const rank = ({ moduleId }) => Number(!SLOW.test(moduleId));
    return byProject.flatMap((group) => group.toSorted((one, other) => rank(one) - rank(other)));
  }
}

// A run that names no path leaves out these files, which `npm run test:all` adds.
const hasPaths =
  parseCLI(["vitest", ...process.argv.slice(2)], { allowUnknownOptions: true }).filter.length > 0;
const SLOWER = hasPaths ? [] : ["test/{sweeps,real-clients,programs}/**", "test/**/*.slow.*"];
// The guides' libraries are installed under test/, and may ship tests of their own.
const LEFT_OUT = [...SLOWER, "**/node_modules/**"];

const IN_NODE = ["test/**/*.node.test.js"];
const WITH_SERVER = ["test/{browser,real-clients,sweeps/browser}/**/*.node.test.js"];
const SHARED_BUNDLE = "test/support/node/shared-bundle.js";
const NODE_TIMEOUTS = { testTimeout: 240_000, hookTimeout: 240_000 };

export default defineConfig({
  test: {
    silent: "passed-only",
    maxWorkers: 3,
    sequence: { sequencer: SlowFirst },
    projects: [
      {
        plugins: [textImports, onWorkerd],
        // The examples import the package by name, as an operator's project does.
        resolve: {
          alias: {
            "postern/testing": join(import.meta.dirname, "src/testing/contract.ts"),
            postern: join(import.meta.dirname, "src/index.ts"),
          },
        },
        test: {
          name: "workerd",
          include: ["test/**/*.test.js"],
          exclude: [...IN_NODE, ...LEFT_OUT],
          setupFiles: ["test/support/module-cache.js", "test/support/setup.js"],
          sequence: { setupFiles: "list" },
          deps: { optimizer: { ssr: { enabled: true, include: librariesToBundle() } } },
          // Loading the modules takes longer than most files, so setup.js empties the storage instead.
          isolate: false,
          restoreMocks: true,
          // A sweep repeats a whole flow for each of its storage calls, in one test.
          testTimeout: 240_000,
          hookTimeout: 60_000,
          provide: {
            soak: JSON.parse(process.env.POSTERN_SOAK ?? "null"),
            fuzz: {
              seed: Number(process.env.FUZZ_SEED ?? 1),
              scale: Number(process.env.FUZZ_SCALE ?? 1),
            },
          },
        },
      },
      {
        test: {
          name: "node",
          include: IN_NODE,
          exclude: [...WITH_SERVER, ...LEFT_OUT],
          globalSetup: [SHARED_BUNDLE],
          ...NODE_TIMEOUTS,
        },
      },
      {
        // Vitest runs a project's global set-up only when one of its files has been chosen.
        test: {
          name: "server",
          include: WITH_SERVER,
          exclude: LEFT_OUT,
          globalSetup: [
            SHARED_BUNDLE,
            "test/support/node/find-chromium.js",
            "test/support/node/shared-server.js",
          ],
          ...NODE_TIMEOUTS,
        },
      },
    ],
  },
});
