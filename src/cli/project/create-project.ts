import { existsSync } from "node:fs";
import { appendFile, mkdir, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { toJsonFile } from "../../lib/json.ts";
import { SAMPLE_EMAILS, writeApplication } from "../../management/templates/catalogue.ts";
import { SECRETS_FOLDER } from "../files/secret-file.ts";
import { InputError } from "../user-error.ts";
import { toBlock } from "./insert-entry.ts";
import { projectManifest } from "./manifest.ts";
import { packageConfigWith } from "./package-config.ts";

const INSTALLED = "node_modules/postern";
const ENTRY = "src/index.ts";

const WORKER = `import { createPostern } from "postern";

// The Durable Object classes, with any that an upgrade brings.
export * from "postern";

export default createPostern();
`;

const FIRST_APPLICATION = { template: "web", anchor: "my-app", name: "My app" } as const;

const APPLICATIONS = `# yaml-language-server: $schema=${INSTALLED}/dist/applications.schema.json
#
# "postern apply" gives these to a server, and "postern add" adds another from a template.
# An application's anchor is its OpenID Connect client id. Its three lists of rules say how people
# sign in, who is admitted, and how the result returns. Replace ${SAMPLE_EMAILS} with your own people.
${toBlock({ applications: { [FIRST_APPLICATION.anchor]: writeApplication(FIRST_APPLICATION) } })}`;

const TSCONFIG = {
  compilerOptions: {
    target: "esnext",
    lib: ["esnext"],
    module: "preserve",
    types: ["@cloudflare/workers-types"],
    strict: true,
    skipLibCheck: true,
    noEmit: true,
    allowImportingTsExtensions: true,
  },
  include: ["src"],
};

const IGNORED = [
  "node_modules/",
  ".postern/",
  `${SECRETS_FOLDER}/`,
  ".wrangler/",
  ".dev.vars*",
  ".env*",
];

/**
 * Writes a project, and returns the names of its files. An existing package.json or .gitignore is
 * added to.
 */
export async function createProject(folder: string, source: string | undefined): Promise<string[]> {
  const newFiles = {
    // The migrations are used where they are installed, so that an upgrade brings its own.
    "wrangler.toml": await packageConfigWith({
      main: ENTRY,
      migrations_dir: `${INSTALLED}/migrations`,
    }),
    [ENTRY]: WORKER,
    "applications.yaml": APPLICATIONS,
    "tsconfig.json": toJsonFile(TSCONFIG),
  };
  const taken = [...Object.keys(newFiles), "wrangler.json", "wrangler.jsonc"].filter((name) =>
    existsSync(join(folder, name)),
  );
  if (taken.length > 0) {
    throw new InputError(`${folder} already has ${taken.join(", ")}. Name another folder.`);
  }

  const files = { ...newFiles, "package.json": toJsonFile(await projectManifest(folder, source)) };
  for (const [name, text] of Object.entries(files)) {
    await mkdir(dirname(join(folder, name)), { recursive: true });
    await writeFile(join(folder, name), text);
  }
  const gitignore = join(folder, ".gitignore");
  await appendFile(gitignore, `${existsSync(gitignore) ? "\n" : ""}${IGNORED.join("\n")}\n`);
  return [...Object.keys(files), ".gitignore"];
}
