import { readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { parse } from "smol-toml";
import { expect, onTestFinished, test } from "vitest";
import { readApplicationsFile } from "../../src/cli/applications/read-file.ts";
import { findProjectConfig } from "../../src/cli/project/find-config.ts";
import { aFolder, launch, ROOT } from "../support/node/local-server.js";
import { runPostern } from "../support/node/postern-command.js";

const read = (...path) => readFileSync(join(...path), "utf8");

test("init makes a project with the package's bindings and migrations, and keeps what was there", async () => {
  const folder = aFolder(onTestFinished);
  const own = { name: "id", scripts: { test: "true" }, dependencies: { postern: "file:../p.tgz" } };
  writeFileSync(join(folder, "package.json"), JSON.stringify(own));
  writeFileSync(join(folder, ".gitignore"), "coverage");
  expect((await runPostern(folder, ["init"])).code).toBe(0);

  const packaged = parse(read(ROOT, "wrangler.toml"));
  const migrations_dir = "node_modules/postern/migrations";
  expect(parse(read(folder, "wrangler.toml"))).toEqual({
    ...packaged,
    d1_databases: [{ ...packaged.d1_databases[0], migrations_dir }],
    ratelimits: [{ ...packaged.ratelimits[0], namespace_id: expect.stringMatching(/^\d{7,10}$/) }],
  });
  expect(JSON.parse(read(folder, "package.json"))).toMatchObject({
    ...own,
    scripts: { test: "true", start: "postern dev", deploy: "postern deploy" },
  });
  expect(read(folder, ".gitignore")).toMatch(/^coverage\n.*^\.secrets\/$/ms);
  // The docs and the examples import a project's own files with their endings.
  expect(JSON.parse(read(folder, "tsconfig.json")).compilerOptions.allowImportingTsExtensions).toBe(
    true,
  );
  const { wanted } = await readApplicationsFile(join(folder, "applications.yaml"));
  expect(Object.keys(wanted.applications)).toEqual(["my-app"]);
  expect(wanted.applications["my-app"].returnRules).toMatchObject([{ returnMethod: "OIDC" }]);

  const again = await runPostern(folder, ["init", "--json"]);
  expect([again.code, again.json.error]).toEqual([2, expect.stringContaining("already has")]);
});

test("another Worker's configuration is not taken for a Postern project", () => {
  const folder = aFolder(onTestFinished);
  writeFileSync(join(folder, "wrangler.toml"), 'name = "shop"\nmain = "shop.js"\n');
  expect([findProjectConfig(folder), findProjectConfig(ROOT)]).toEqual([
    undefined,
    join(ROOT, "wrangler.toml"),
  ]);
});

test("the build keeps pages off the token routes, and has the file's JSON Schema", async () => {
  const dist = aFolder(onTestFinished);
  expect((await launch(process.execPath, ["scripts/build.ts", dist]).ended).code).toBe(0);

  const loaded = new Set([join(dist, "worker.js")]);
  const packages = new Set();
  for (const file of loaded) {
    for (const [, name] of read(file).matchAll(/^import (?:[^;]*? from )?"([^"]+)"/gm)) {
      if (name.startsWith(".")) loaded.add(join(dirname(file), name));
      else packages.add(name);
    }
  }
  expect([...loaded].map((file) => read(file)).join("")).toContain("function refreshSession");
  expect(packages).toContain("jose");
  expect([...packages].filter((name) => /jsx|html|webauthn/.test(name))).toEqual([]);

  const { json: schema } = await runPostern(dist, ["schema", "--json"]);
  expect(JSON.parse(read(dist, "applications.schema.json"))).toEqual(schema);
  expect(schema.properties.applications.additionalProperties).toMatchObject({
    required: ["name"],
    additionalProperties: false,
    properties: { clientAuthPublicKey: { type: "string" } },
  });
});

test("the manual has every command, with every flag", async () => {
  const [common, ...sections] = read(ROOT, "docs/cli.md").split(/^## (?=`postern)/m);
  const { stdout } = await runPostern(ROOT, ["--help"]);
  const names = stdout.match(/(?<=^ {2})[a-z-]+(?= \[options\])/gm);
  expect(sections.map((section) => /postern ([\w-]+)/.exec(section)[1])).toEqual(names);
  for (const [index, name] of names.entries()) {
    const [command] = Object.values(await import(`../../src/cli/commands/${name}.ts`));
    const flags = command.options.map(({ long }) => long);
    expect((common + sections[index]).match(/--[a-z-]+/g)).toEqual(expect.arrayContaining(flags));
  }
});
