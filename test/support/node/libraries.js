import { globSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "./local-server.js";

/** Each of these packages is dozens or hundreds of modules, which workerd would fetch one by one. */
const IMPORT =
  /(?<=from ")(?:@simplewebauthn\/server|drizzle-orm|hono|jose|zod)(?:\/[\w/-]+)?(?=")/g;
/** The compiler adds these imports to each file that has JSX. */
const JSX_RUNTIMES = ["hono/jsx/jsx-runtime", "hono/jsx/jsx-dev-runtime"];

/**
 * The entry points for Vite to bundle before the tests start. They are read from the code, because
 * an entry point that was left out would load a second copy of its package.
 */
export function librariesToBundle() {
  const files = globSync("{src,client/src,test}/**/*.{js,ts,tsx}", {
    cwd: ROOT,
    exclude: ["**/node_modules"],
  });
  const imported = files.flatMap(
    (file) => readFileSync(join(ROOT, file), "utf8").match(IMPORT) ?? [],
  );
  return [...new Set([...imported, ...JSX_RUNTIMES])].sort();
}
