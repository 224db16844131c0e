import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { readApplicationsFile } from "../../src/cli/applications/read-file.ts";
import { addApplication } from "../../src/cli/project/add-application.ts";
import { readAnswers } from "../../src/cli/project/read-answers.ts";
import { aFolder } from "../support/node/local-server.js";

function aFile(contents) {
  const path = join(aFolder(onTestFinished), "applications.yaml");
  if (contents !== undefined) writeFileSync(path, contents);
  return path;
}

const add = async (path, template, anchor, options = {}) =>
  addApplication(path, readAnswers(template, anchor, options), undefined);

/** Whether all of the first text is in the second, in order. */
function isKeptIn(before, after) {
  let at = -1;
  return [...before].every((unit) => {
    at = after.indexOf(unit, at + 1);
    return at >= 0;
  });
}

const COMMENTED = `# Ours.
applications:
    notes:   # The first.
        name: 'Notes'
        # enabled: false

    shop: {name: Shop}
    # old: {name: Old}

# Who owns them.
organizations:
    acme: { name: Acme }
`;
const DOCUMENT = { applications: { notes: { name: "Notes" } } };

test("an entry goes at the end of its section, in the file's own indentation", async () => {
  const path = aFile(COMMENTED);
  await add(path, "game", "quest", { everyone: true });
  const [head, tail] = COMMENTED.split(/(?=\n\n# Who)/);
  const text = readFileSync(path, "utf8");
  expect(text.slice(0, head.length) + text.slice(-tail.length)).toBe(COMMENTED);
  expect(text.slice(head.length)).toMatch(/^\n\n {4}quest:\n {8}name: Quest\n/);
});

test.for([
  ["no file", undefined],
  ["nothing", ""],
  ["only a comment", "# Ours."],
  ["an empty section", "applications: # None yet.\n\nresources:\n"],
  ["document markers", `---\n${COMMENTED}...\n`],
  ["a Markdown fence", `\`\`\`yaml\n${COMMENTED}\`\`\`\n`],
  ["no last line end", COMMENTED.trimEnd()],
  ["Windows line ends and a mark", `\uFEFF${COMMENTED.replaceAll("\n", "\r\n")}`],
  ["UTF-16", Buffer.from(`\uFEFF${COMMENTED}`, "utf16le")],
  ["big-endian UTF-16", Buffer.from(`\uFEFF${COMMENTED}`, "utf16le").swap16()],
  ["a section in braces", "applications: { notes: { name: Notes }, } # Ours.\n"],
  ["JSON on one line", JSON.stringify(DOCUMENT)],
  ["JSON with tabs and a comment", `// Ours.\n${JSON.stringify(DOCUMENT, null, "\t")}\n`],
])(
  "a file with %s gains an application and its resource, and loses no byte",
  async ([, before]) => {
    const path = aFile(before);
    const { application } = await add(path, "machine", "robot", { scope: ["jobs:run 007"] });
    const { wanted } = await readApplicationsFile(path);
    expect(wanted.applications.robot).toEqual(application);
    expect(wanted.resources["robot-api"].scopes).toEqual(["jobs:run", "007"]);
    expect(isKeptIn(Buffer.from(before ?? ""), readFileSync(path))).toBe(true);
    if (before?.includes("\r\n")) expect(readFileSync(path, "utf8")).not.toMatch(/[^\r]\n/);
  },
);

test.for(["{}", "null", "~"])("an empty section written %s becomes a block", async (empty) => {
  const path = aFile(`applications: ${empty} # Ours.\n`);
  await add(path, "cli", "tool");
  expect(readFileSync(path, "utf8")).toMatch(/^applications: # Ours.\n {2}tool:\n/);
});

test("JSON stays JSON, in its own indentation", async () => {
  const path = aFile(JSON.stringify({ ...DOCUMENT, resources: {} }, null, 4));
  await add(path, "machine", "robot");
  const text = readFileSync(path, "utf8");
  expect(text).toBe(JSON.stringify(JSON.parse(text), null, 4));
});

test("a file's variables need no values, and an answer never becomes one", async () => {
  const name = `Costs \${HOST}`;
  const path = aFile(`variables:\n  HOST:\napplications:\n  notes:\n    name: \${HOST}\n`);
  await add(path, "web", "shop", { name });
  const { wanted } = await readApplicationsFile(path, { var: { HOST: "a" } });
  expect(wanted.applications.shop.name).toBe(name);
});

const WITH_API = "resources:\n  api: { identifier: 'https://api.test', scopes: [a] }\n";

test.for([
  [COMMENTED, ["web", "shop"], "already has shop"],
  [COMMENTED, ["wbe", "wiki"], "must be one of web,"],
  [COMMENTED, ["web", "My App"], 'The anchor "My App": must be kebab-case'],
  [COMMENTED, ["web", "wiki", { allow: ["acme.test"] }], '--allow "acme.test": matches no'],
  [COMMENTED, ["web", "wiki", { redirectUri: ["localhost:3000"] }], "must begin with https://"],
  [COMMENTED, ["game", "quest", { steamAppId: ["4x"] }], '"4x": must be a whole number'],
  [WITH_API, ["machine", "robot", { identifier: "https://api.test/", scope: ["b"] }], "--scope: b"],
  ["applications: [notes]\n", ["web", "wiki"], "applications.yaml:1: applications"],
  ["applications:\n  a: [\n", ["web", "wiki"], "applications.yaml:3"],
  ['{ "name": "a-package" }', ["web", "wiki"], "name: is not a field"],
  ["applications: &all {}\nconnectors: *all\n", ["web", "wiki"], "cannot be extended safely"],
  [Buffer.from("# Café\n", "latin1"), ["web", "wiki"], "neither UTF-8 nor UTF-16"],
])("refusal %# names its cause, and changes nothing", async ([before, command, message]) => {
  const path = aFile(before);
  await expect(add(path, ...command)).rejects.toMatchObject({
    exitCode: 2,
    message: expect.stringContaining(message),
  });
  expect(readFileSync(path)).toEqual(Buffer.from(before));
});
