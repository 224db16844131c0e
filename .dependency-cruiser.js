// The order of the source, which docs/architecture.md draws. `npm run layers` checks it.

/** From the top down. A folder imports only those below it, types included. */
const LAYERS = [
  "workers",
  "management",
  "protocols",
  "sign-in",
  "sessions",
  "directory",
  "platform",
  "i18n",
  "durable-objects",
  "rules",
  "lib",
];

/** The folders above the entry point. They may import anything but each other. */
const TOOLS = "(?:cli|testing)";

/** The folders of `workers/` that surfaces share. */
const SHARED = "(?:http|api|ui)";

const anyOf = (folders) => `(?:${folders.join("|")})`;

const rules = [
  ...LAYERS.map((layer, index) => ({
    name: `${layer}-imports-only-lower-layers`,
    from: { path: `^src/${layer}/` },
    to: { path: "^src/", pathNot: `^src/${anyOf(LAYERS.slice(index))}/` },
  })),
  {
    name: "every-folder-is-a-layer",
    from: { path: "^src/" },
    to: { path: "^src/[^/]+/", pathNot: `^src/(?:${TOOLS}|${anyOf(LAYERS)})/` },
  },
  {
    name: "nothing-imports-the-command-or-the-contract-suite",
    from: { path: "^src/([^/]+)" },
    to: { path: `^src/${TOOLS}/`, pathNot: "^src/$1/" },
  },
  {
    name: "no-surface-imports-another",
    from: { path: "^src/workers/([^/]+)/" },
    to: { path: "^src/workers/", pathNot: `^src/workers/(?:$1|${SHARED})/` },
  },
  {
    name: "surfaces-hold-no-sql",
    from: { path: "^src/workers/" },
    to: { path: "drizzle-orm|^src/platform/db/(schema\\.ts$|tables/)" },
  },
  {
    name: "rules-and-objects-do-not-reach-the-database",
    from: { path: "^src/(?:durable-objects|rules|lib)/" },
    to: { path: "drizzle-orm" },
  },
];

export default {
  forbidden: rules.map((rule) => ({ ...rule, severity: "error" })),
  options: {
    // This parser sees type imports too, and does not need TypeScript's compiler API.
    parser: "swc",
    doNotFollow: { path: "node_modules|^client/" },
  },
};
