import { cpSync, existsSync, globSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { AUDIT_EVENTS } from "../src/platform/audit/events.ts";
import { SETTING_NAMES } from "../src/platform/settings.ts";
import { REASONS } from "../src/rules/errors.ts";
import * as limits from "../src/rules/limits.ts";
import { callbackPathOf, PROVIDERS } from "../src/rules/providers.ts";
import { ADMIN_OPERATIONS } from "../src/workers/admin/operations.ts";
import { aFolder, launch, ROOT } from "./support/node/local-server.js";
import { timeWindowsIn } from "./support/node/time-windows.js";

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

  test("list every social provider, with its method and its callback path", () => {
    const rows = read("docs/social.md").matchAll(/^\| \[(.+?)\]\S+ \| `(\w+)` \| `(\S+)` \|/gm);
    expect([...rows].map(([, name, method, path]) => ({ name, method, path }))).toEqual(
      PROVIDERS.map(({ id, name, method }) => ({ name, method, path: callbackPathOf(id) })),
    );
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

  test("list every time window", () => {
    const listed = rowsOf("docs/security.md").map(([name, length]) => [name, length]);
    expect(Object.fromEntries(listed)).toEqual(timeWindowsIn(read("src/rules/limits.ts"), limits));
  });

  test("name a test that exists for each guarantee", () => {
    const [, section] = /^## Guarantees$(.*?)^## /ms.exec(read("docs/security.md"));
    const rows = section
      .match(/^\| (?!Guarantee \|).*/gm)
      .map((row) => /`([^`]+)` \| ([^|]+) \|$/.exec(row));
    const isMissing = ([, file, name]) => {
      const titles = read(`test/${file}.test.js`).match(/(?<=(?:\btest|\))\(\s*)"[^"]+"/g);
      return !titles.some((title) => title.includes(name));
    };
    expect(rows.filter(isMissing).map(([row]) => row)).toEqual([]);
  });

  test.each(globSync(["*.md", "{docs,docs/guides,client,examples}/*.md"], { cwd: ROOT }))(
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

test("only the clock reads the time, and only the guard sends a request", () => {
  const sources = globSync("src/**/*.{ts,tsx}", { cwd: ROOT }).filter(
    (file) => !file.startsWith("src/cli/"),
  );
  const filesWith = (pattern) => sources.filter((file) => pattern.test(read(file))).sort();
  expect(
    filesWith(/Date\.now\b|new Date\(\)|Temporal\.Now|unixepoch\(|current_timestamp/i),
  ).toEqual(["src/lib/clock.ts"]);
  // Resend's address is a constant, and `fetch` is the guard's default transport.
  expect(filesWith(/(?<![.\w]|async )fetch\(|globalThis\.fetch/)).toEqual([
    "src/platform/mail/transports/resend.ts",
    "src/platform/services.ts",
  ]);
  expect(filesWith(/\btransport\(/)).toEqual(["src/lib/guarded-fetch.ts"]);
  // A window is a named constant, and not a sum where it is used.
  expect(filesWith(/\b\d[\d_]* \* (?:SECOND|MINUTE|HOUR|DAY)\b/)).toEqual([
    "src/lib/clock.ts",
    "src/rules/limits.ts",
  ]);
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
      /\/ui\/|\.tsx$|admin|openapi|operations|sign-in\/methods\//.test(file),
    ),
  ).toEqual([]);
  // Of each language's folder they load only the small file with its tag and its names.
  const inLanguageFolders = [...loaded].filter((file) => /^src\/i18n\/[^/]+\//.test(file));
  expect(inLanguageFolders.sort()).toEqual(
    globSync("src/i18n/*/language.ts", { cwd: ROOT }).sort(),
  );
});
