import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import manifest from "../../package.json" with { type: "json" };

// These paths find Postern's own files, whether it runs from a clone or from node_modules.

const isBuilt = !import.meta.url.endsWith(".ts");

export const MANIFEST = manifest;
export const PACKAGE_ROOT = dirname(fileURLToPath(import.meta.resolve("postern/package.json")));
export const PACKAGE_CONFIG = join(PACKAGE_ROOT, "wrangler.toml");
export const PACKAGE_MIGRATIONS = join(PACKAGE_ROOT, "migrations");
export const PACKAGE_WORKER = join(PACKAGE_ROOT, isBuilt ? "dist/worker.js" : "src/index.ts");
export const PACKAGE_SNIPPETS = join(
  PACKAGE_ROOT,
  isBuilt ? "dist/snippets" : "src/management/templates/snippets",
);
