import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { DatabaseSync } from "node:sqlite";
import { gzipSync } from "node:zlib";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { read } from "../../cli/import/support/read.js";
import { hasLibraries } from "../../real-clients/guides/support/libraries.js";
import { ROOT } from "../../support/node/local-server.js";
import { BETTER_AUTH_SECRET } from "./support/exports.js";
import { aRealm, aTerminal } from "./support/realm.js";
import { signIn } from "./support/sign-in.js";

const WRITER = join(ROOT, "test/real-clients/guides/libraries/better-auth-database.js");

describe.runIf(hasLibraries())("a database that Better Auth wrote", () => {
  const terminal = aTerminal(afterAll);
  const path = join(terminal.folder, "auth.db");
  let known;

  beforeAll(() => {
    const env = { BETTER_AUTH_SECRET, BETTER_AUTH_TELEMETRY: "0" };
    known = JSON.parse(execFileSync(process.execPath, [WRITER, path], { env, encoding: "utf8" }));
  });

  test("is imported, and its people sign in as before", async ({ onTestFinished }) => {
    const { ada, ben, cleo, dev, eli, guest, password, totpKey, googleId } = known;
    const realm = await aRealm();
    onTestFinished(realm.stop);
    const app = await realm.anApplication("notes");
    const words = ["import", "auth.db", "--from", "better-auth", "--json"];
    const { json } = await terminal.run(app, words, { BETTER_AUTH_SECRET });
    expect(json).toMatchObject({ imported: 5, skipped: 1, problems: [{ id: guest.id }] });

    for (const person of [ada, ada, cleo]) {
      expect(await signIn(app, { ...person, password })).toMatchObject({ sub: person.id });
    }
    expect(await signIn(app, { ...ben, password })).not.toHaveProperty("sub");
    expect(await signIn(app, { ...ben, password, totpKey })).toMatchObject({ sub: ben.id });
    expect(await signIn(app, { googleId })).toMatchObject({ sub: dev.id });
    expect(await signIn(app, { ...eli, password })).toMatchObject({ reason: "Layer2Denied" });
  });

  test("gives the same records when gzipped or as JSON, and is refused when cut short", async () => {
    const db = new DatabaseSync(path, { readOnly: true });
    const rowsOf = (table) => [table, db.prepare(`select * from "${table}"`).all()];
    const tables = Object.fromEntries(["session", "user", "account", "twoFactor"].map(rowsOf));
    db.close();
    const bytes = readFileSync(path);
    const readAs = (file) => read("better-auth", [file], { betterAuthSecret: BETTER_AUTH_SECRET });
    const { records } = await readAs(bytes);

    expect(records).toHaveLength(5);
    expect((await readAs(gzipSync(bytes))).records).toEqual(records);
    expect((await readAs(tables)).records).toEqual(records);
    expect((await readAs(bytes.subarray(0, bytes.length / 2))).refusal).toContain("Cannot read");
  });
});
