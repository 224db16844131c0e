import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { BCRYPT, ndjson } from "../../cli/import/support/read.js";
import { aRealm, aTerminal } from "./support/realm.js";

test("a report holds no hash from the wrong column, and no control character", async () => {
  const realm = await aRealm();
  onTestFinished(() => realm.stop());
  const people = ndjson(
    { id: "1", email: BCRYPT, emailVerified: true, otherEmails: ["a@example.com"] },
    { id: BCRYPT, emailVerified: "maybe" },
    { id: "\x1b[2J\x9b2J\u202e", emailVerified: "maybe" },
  );
  const terminal = aTerminal(onTestFinished, { people });
  const words = ["import", "people", "--from", "postern", "--json", "--report", "report.csv"];
  const { json, stdout } = await terminal.run(await realm.anApplication("notes"), words);

  expect(json.problems.map(({ what }) => what)).toEqual(["address", "record", "record"]);
  for (const text of [stdout, readFileSync(join(terminal.folder, "report.csv"), "utf8")]) {
    for (const part of [BCRYPT, "\x1b", "\x9b", "\u202e"]) expect(text).not.toContain(part);
  }
});
