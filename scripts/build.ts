import { cp, rm, writeFile } from "node:fs/promises";
import { type BuildOptions, build } from "esbuild";
import { applicationsJsonSchema } from "../src/cli/applications/json-schema.ts";
import { lazyNodeModules } from "./lazy-node-modules.ts";

const [outdir = "dist"] = process.argv.slice(2);

// Node does not strip types under node_modules, and an operator's tsconfig.json is not ours.
const shared = {
  bundle: true,
  format: "esm",
  packages: "external",
  // Each dynamic import stays in a file of its own, so it is still evaluated on first use.
  splitting: true,
  outdir,
  logLevel: "warning",
} satisfies BuildOptions;

await rm(outdir, { recursive: true, force: true });
await build({
  ...shared,
  entryPoints: { worker: "src/index.ts" },
  chunkNames: "worker/[name]-[hash]",
  plugins: [lazyNodeModules],
});
await build({
  ...shared,
  entryPoints: { cli: "src/cli/main.ts" },
  chunkNames: "cli/[name]-[hash]",
  platform: "node",
});
await build({
  ...shared,
  entryPoints: { testing: "src/testing/contract.ts" },
  chunkNames: "testing/[name]-[hash]",
});
await cp("src/management/templates/snippets", `${outdir}/snippets`, {
  recursive: true,
  filter: (path) => !path.endsWith(".d.ts"),
});
await writeFile(
  `${outdir}/applications.schema.json`,
  JSON.stringify(applicationsJsonSchema(), null, 2),
);
