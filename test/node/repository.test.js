import { cpSync, existsSync, globSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { ADMIN_OPERATIONS } from "../../src/api/admin-operations.ts";
import { AUDIT_EVENTS } from "../../src/audit/events.ts";
import { REASONS } from "../../src/errors.ts";
import { SETTING_NAMES } from "../../src/settings.ts";
import { aFolder, launch, ROOT } from "./support/local-server.js";

const read = (path) => readFileSync(join(ROOT, path), "utf8");

/** The cells of each table row that begins with code, without the backticks of the first. */
function rowsOf(path) {
  return [...read(path).matchAll(/^\| `([^`]+)` \| (.*) \|$/gm)].map(([, name, rest]) => [
    name,
    ...rest.split(" | "),
  ]);
}

describe("the docs", () => {
  test("list every reason", () => {
    expect(rowsOf("docs/errors.md")).toEqual(
      Object.entries(REASONS).map(([reason, [status, meaning]]) => [
        reason,
        String(status),
        meaning,
      ]),
    );
  });

  test("list every audit event", () => {
    expect(rowsOf("docs/audit-events.md")).toEqual(
      Object.entries(AUDIT_EVENTS).map(([event, about]) => [event, ...about]),
    );
  });

  test("list every setting", () => {
    expect(
      rowsOf("docs/settings.md")
        .map(([name]) => name)
        .filter((name) => /^[A-Z]/.test(name)),
    ).toEqual(SETTING_NAMES);
  });

  test("list every admin operation", () => {
    const routes = Object.values(ADMIN_OPERATIONS).map(
      ({ method, path }) =>
        `${method.toUpperCase()} ${path.replace("/admin/v1", "").replace(/:(\w+)/g, "{$1}")}`,
    );
    expect(
      rowsOf("docs/admin.md")
        .map(([route]) => route)
        .filter((route) => route.includes(" /")),
    ).toEqual(routes);
  });

  test.each(globSync(["*.md", "{docs,client,examples}/*.md"], { cwd: ROOT }))(
    "link from %s to files that exist",
    (page) => {
      const targets = [...read(page).matchAll(/\]\((?!https?:)([^)#]+)/g)].map(
        ([, target]) => target,
      );
      expect(targets.filter((target) => !existsSync(join(ROOT, dirname(page), target)))).toEqual(
        [],
      );
    },
  );
});

test("the migrations make the schema that the code queries", async () => {
  const copy = aFolder(onTestFinished);
  cpSync(join(ROOT, "migrations"), copy, { recursive: true });
  const { stdout } = await launch("npm", [
    "run",
    "db:generate",
    "--",
    "--out",
    relative(ROOT, copy),
  ]).ended;
  expect(stdout).toContain("No schema changes");
  expect(readdirSync(copy)).toEqual(readdirSync(join(ROOT, "migrations")));
});

test("the token routes load no page, admin or OpenAPI code", () => {
  const loaded = new Set(["src/index.ts", "src/workers/device/api.ts", "src/workers/oidc/api.ts"]);
  for (const file of loaded) {
    for (const [, path] of read(file).matchAll(
      /^(?:import|export) (?!type )[^;]*? from "([^"]+)"/gm,
    )) {
      if (path.startsWith(".")) loaded.add(join(dirname(file), path));
    }
  }
  expect(loaded).toContain("src/sessions/refresh-session.ts");
  expect(
    [...loaded].filter((file) =>
      /\/ui\/|\.tsx$|admin|openapi|operations|authenticators\/(?!throttles)/.test(file),
    ),
  ).toEqual([]);
});
