import { execFileSync } from "node:child_process";
import { readFile, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { withTemporaryFolder } from "../src/cli/files/temporary-folder.ts";

// Packs postern-client into the text that the Worker serves as /postern-client.tgz. The text is
// committed, so that a clone bundles with plain wrangler and no build.

const [output = "src/workers/site/postern-client.tgz.base64"] = process.argv.slice(2);

// The compiler would leave the output of a deleted source file behind.
await rm("client/dist", { recursive: true, force: true });
const archive = await withTemporaryFolder((folder) => {
  const flags = ["--silent", "--workspace", "client", "--pack-destination", folder];
  const file = execFileSync("npm", ["pack", ...flags], { encoding: "utf8" }).trim();
  return readFile(join(folder, file));
});
await writeFile(output, `${archive.toString("base64")}\n`);
