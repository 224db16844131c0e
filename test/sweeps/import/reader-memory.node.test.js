import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { BCRYPT } from "../../cli/import/support/read.js";
import { aFolder } from "../../support/node/local-server.js";

const PEOPLE = 60_000;
/** Each export is larger than this heap, so a reader that kept its rows would run out. */
const HEAP_MIB = 48;
const PADDING = "x".repeat(900);

const COUNT = `
  import { readExport } from "${new URL("../../../src/cli/import/read-export.ts", import.meta.url)}";
  const [format, ...paths] = process.argv.slice(1);
  let count = 0;
  for await (const { record } of readExport(format, paths, { scratchFolder: ".", now: 0, warn() {} }))
    if (record?.passwordHash) count += 1;
  console.log(count);`;

const each = (row) => Array.from({ length: PEOPLE }, (_, id) => row(`u${id}`));
const EXPORTS = {
  auth0: () => [
    `user_id,email,email_verified,name\n${each((id) => `auth0|${id},,true,${PADDING}\n`).join("")}`,
    each(($oid) => JSON.stringify({ _id: { $oid }, passwordHash: BCRYPT, email: PADDING })).join(
      "\n",
    ),
  ],
  "better-auth": () => [
    JSON.stringify({
      user: each((id) => ({ id, email: "", emailVerified: true, name: PADDING })),
      account: each((userId) => ({
        userId,
        providerId: "credential",
        accountId: "",
        password: BCRYPT,
      })),
    }),
  ],
};

test.each(Object.keys(EXPORTS))(
  "an export of %s that is larger than the heap is read",
  (format) => {
    const cwd = aFolder(onTestFinished);
    const names = EXPORTS[format]().map((content, index) => {
      writeFileSync(join(cwd, `${index}.txt`), content);
      return `${index}.txt`;
    });
    const flags = [`--max-old-space-size=${HEAP_MIB}`, "--input-type=module", "--eval", COUNT];
    const printed = execFileSync(process.execPath, [...flags, format, ...names], { cwd });
    expect(Number(printed)).toBe(PEOPLE);
  },
);
