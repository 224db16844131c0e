import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { parse } from "csv-parse/sync";
import { afterAll, beforeAll, expect, onTestFinished, test, vi } from "vitest";
import { IMPORT_BATCH } from "../../../src/rules/limits.ts";
import { aFolder } from "../../support/node/local-server.js";
import { aRelay } from "../../support/node/relay.js";
import { BCRYPT, EXPORTS, ndjson, peopleOf, TOTP_KEY } from "./support/exports.js";
import { aRealm, aTerminal } from "./support/realm.js";

const IMPORT = ["import", "people.ndjson", "--from", "postern"];
let realm;

beforeAll(async () => {
  realm = await aRealm();
});
afterAll(() => realm.stop());

const aRecord = (id, more) => ({ id, email: `${id}@example.com`, emailVerified: true, ...more });
const many = (count, stem, more) =>
  Array.from({ length: count }, (_, index) => aRecord(`${stem}-${index}`, more));
const withRecords = (records) => aTerminal(onTestFinished, { "people.ndjson": ndjson(records) });
const isWrite = ({ url }) => url.endsWith("/import");

/** Runs work, and returns how many accounts the realm gained by it. */
async function accountsGainedBy(work) {
  const before = await realm.countAccounts();
  await work();
  return (await realm.countAccounts()) - before;
}

test("a dry run reports what the real run does, with duplicates that lie batches apart", async () => {
  const app = await realm.anApplication("duplicates");
  const identities = [{ provider: "github", subject: "77" }];
  const terminal = withRecords([
    aRecord("unproved", { email: "a@example.com", emailVerified: false, lastUsedAt: 9 }),
    aRecord("older", { email: "b@example.com", lastUsedAt: 1, passwordHash: BCRYPT }),
    aRecord("first", { identities, username: "twin" }),
    ...many(IMPORT_BATCH.records, "between"),
    aRecord("proved", { email: "A@Example.com", lastUsedAt: 1 }),
    aRecord("newer", { email: "b@example.com", lastUsedAt: 2 }),
    aRecord("second", { identities, username: "Twin" }),
    aRecord("first", { email: "again@example.com" }),
    aRecord("weak", { passwordHash: "$md5$0123456789abcdef" }),
    { id: "malformed", emailVerified: "perhaps" },
  ]);

  let dry;
  const runDry = async () => {
    dry = await terminal.run(app, [...IMPORT, "--dry-run", "--json"]);
  };
  expect(await accountsGainedBy(runDry)).toBe(0);
  const { code, json } = await terminal.run(app, [...IMPORT, "--json"]);
  expect(json).toEqual({ ...dry.json, dryRun: false });
  expect({ code, ...json }).toMatchObject({ code: 0, imported: 505, skipped: 4 });
  expect(json.problems).toMatchObject([
    { id: "unproved", line: 1, what: "record", reason: expect.stringContaining("record proved") },
    { id: "older", line: 2, what: "record", reason: expect.stringMatching(/newer.*password/) },
    { id: "second", what: "identity" },
    { id: "second", what: "username" },
    { id: "first", line: 507, what: "record" },
    { id: "weak", what: "password" },
    { id: "malformed", line: 509, what: "record" },
  ]);
});

test("the report is private, holds no secret, and has nothing that a spreadsheet would run", async () => {
  const app = await realm.anApplication("reported");
  const secrets = { passwordHash: BCRYPT, totp: { secret: TOTP_KEY } };
  const terminal = withRecords([
    aRecord("holder"),
    aRecord("=1+1\u001b[2J", { ...secrets, email: "holder@example.com" }),
    aRecord("cut", { passwordHash: BCRYPT.slice(0, -1) }),
  ]);
  const shown = await terminal.run(app, [...IMPORT, "--dry-run"]);
  expect(shown.stdout).toMatch(/people.ndjson:3 {2}cut {2}password: .*Would import 2 records/s);
  expect(shown.stdout).not.toContain("\u001b");

  await terminal.run(app, [...IMPORT, "--report", "report.csv"]);
  const file = join(terminal.folder, "report.csv");
  const text = readFileSync(file, "utf8");
  expect(parse(text, { columns: true, bom: true })).toMatchObject([
    { line: "2", id: expect.stringMatching(/^'=/), what: "record" },
    { line: "3", id: "cut", what: "password" },
  ]);
  for (const secret of [BCRYPT.slice(7, 40), TOTP_KEY])
    expect(text + shown.stdout).not.toContain(secret);
  expect(statSync(file).mode & 0o777).toBe(0o600);
});

test("neither a report nor an export replaces a file of another kind", async () => {
  const app = await realm.anApplication("careful");
  const terminal = withRecords([aRecord("kept")]);
  const refusal = { code: 2, stderr: expect.stringContaining("people.ndjson exists") };
  expect(await terminal.run(app, [...IMPORT, "--report", "people.ndjson"])).toMatchObject(refusal);
  expect(await terminal.run(app, ["export-people", "people.ndjson"])).toMatchObject(refusal);
});

test("a wrong format, a missing companion and a taken username each stop it before writing", async () => {
  const app = await realm.anApplication("stopped");
  await realm.admin("POST", "/accounts", { email: "owner@example.com", username: "taken" });
  const records = [...many(IMPORT_BATCH.records, "early"), aRecord("late", { username: "Taken" })];
  const terminal = aTerminal(onTestFinished, {
    ...EXPORTS.firebase(peopleOf("firebase")),
    "people.ndjson": ndjson(records),
  });
  const stopped = (code, pattern) => ({ code, stderr: expect.stringMatching(pattern) });

  const gained = await accountsGainedBy(async () => {
    const from = (format) => terminal.run(app, ["import", "users.json", "--from", format]);
    expect(await from("clerk")).toMatchObject(stopped(2, /users\.json/));
    expect(await from("firebase")).toMatchObject(stopped(2, /hash/i));
    expect(await terminal.run(app, IMPORT)).toMatchObject(stopped(1, /Taken \(.*line 501/));
  });
  expect(gained).toBe(0);
  const { json } = await terminal.run(app, [...IMPORT, "--no-usernames", "--json"]);
  expect(json).toMatchObject({ imported: 501 });
});

test("it says when the application has no rule for the passwords", async () => {
  const app = await realm.anApplication("by-code", { methods: ["EMAIL_VERIFICATION"] });
  const terminal = withRecords([aRecord("with-password", { passwordHash: BCRYPT })]);
  expect((await terminal.run(app, IMPORT)).stdout).toMatch(/^warning: .*PASSWORD/m);
});

test("flags map usernames, roles and metadata, and it says what no flag asked for", async () => {
  const app = await realm.anApplication("mapped");
  const profile = {
    user_id: "google-oauth2|5",
    email: "mapped@example.com",
    email_verified: true,
    username: "mo",
    app_metadata: { plan: "pro", seats: 3, roles: ["admin", "beta"] },
    user_metadata: { plan: "unlimited", theme: "dark" },
  };
  const terminal = aTerminal(onTestFinished, { "users.json": ndjson([profile]) });
  const run = (...flags) =>
    terminal.run(app, ["import", "users.json", "--from", "auth0", "--json", ...flags]);

  const plain = await run("--dry-run", "--group", "editor");
  for (const flag of ["--usernames", "--groups", "--attributes", "--group editor"])
    expect(plain.json.warnings.join()).toContain(flag);

  const attributes = ["--attributes", "--attribute", "seats=licences", "--user-attribute", "theme"];
  await run("--usernames", "--group", "admin=admins", ...attributes);
  await terminal.run(app, ["export-people", "out.ndjson"]);
  const lines = readFileSync(join(terminal.folder, "out.ndjson"), "utf8").trim().split("\n");
  const record = lines.map((line) => JSON.parse(line)).find(({ id }) => id === profile.user_id);
  expect(record).toMatchObject({ username: "mo", groups: ["admins"] });
  expect(record.attributes).toEqual({
    plan: "pro",
    licences: 3,
    theme: "dark",
    roles: ["admin", "beta"],
  });
});

test("records that together pass a request's size are sent apart, and one that alone does is named", async () => {
  const app = await realm.anApplication("large");
  const ofBytes = (bytes) => ({ attributes: { note: "é".repeat(bytes / 2) } });
  const terminal = withRecords([
    ...many(4, "large", ofBytes(400_000)),
    aRecord("huge", ofBytes(1_100_000)),
  ]);
  const { json } = await terminal.run(app, [...IMPORT, "--json"]);
  expect(json).toMatchObject({ imported: 4, skipped: 1 });
  expect(json.problems.at(-1)).toMatchObject({ id: "huge", what: "record" });
});

test("after a 503 or a lost answer it tries again, and reports as if nothing had failed", async () => {
  const app = await realm.anApplication("retried");
  const faults = [{ status: 503, body: "" }, "lost"];
  const alter = (request) => (isWrite(request) ? faults.shift() : undefined);
  const { origin } = await aRelay(realm.origin, alter, onTestFinished);
  const terminal = withRecords([aRecord("patient", { passwordHash: "$md5$0123456789abcdef" })]);
  const { json } = await terminal.run({ ...app, origin }, [...IMPORT, "--json"]);
  expect(faults).toEqual([]);
  expect(json).toMatchObject({ imported: 1, skipped: 0, problems: [{ what: "password" }] });
});

test("killed in the middle it leaves no file, and run again it adds only those who are missing", async () => {
  const app = await realm.anApplication("killed");
  const records = many(2 * IMPORT_BATCH.records + 1, "killed", { passwordHash: BCRYPT });
  const terminal = withRecords(records);
  const TMPDIR = aFolder(onTestFinished);
  const kill = (request) => void (isWrite(request) && running.child.kill("SIGKILL"));
  const { origin } = await aRelay(realm.origin, kill, onTestFinished);
  const before = await realm.countAccounts();
  const running = terminal.start({ ...app, origin }, IMPORT, { TMPDIR });
  await running.ended;
  expect(readdirSync(TMPDIR)).toEqual([]);

  const again = await terminal.run(app, [...IMPORT, "--json"]);
  expect(again.json).toMatchObject({ imported: 501, unchanged: 500, problems: [] });
  terminal.write("people.ndjson", ndjson([aRecord("newcomer"), ...records]));
  const newer = await terminal.run(app, [...IMPORT, "--json"]);
  expect(newer.json).toMatchObject({ imported: 1, unchanged: records.length, problems: [] });
  expect((await realm.countAccounts()) - before).toBe(records.length + 1);
});

test("its temporary folder is private, and a signal removes it", async () => {
  const app = await realm.anApplication("signalled");
  const terminal = withRecords(many(100_000, "signalled"));
  const TMPDIR = aFolder(onTestFinished);
  const running = terminal.start(app, [...IMPORT, "--dry-run"], { TMPDIR });
  const isInUse = () => expect(readdirSync(TMPDIR)).toHaveLength(1);
  await vi.waitFor(isInUse, { timeout: 60_000 });
  expect(statSync(join(TMPDIR, readdirSync(TMPDIR)[0])).mode & 0o777).toBe(0o700);
  await running.stop();
  expect(readdirSync(TMPDIR)).toEqual([]);
});
