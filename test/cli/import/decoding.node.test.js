import { gzipSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { BCRYPT, csv, ndjson, read, refusedAtOnce } from "./support/read.js";

const ROWS = [
  { user_id: "auth0|1", email: "zoe@example.com", email_verified: true, given_name: "Zoë" },
  { user_id: "auth0|2", email: "max@example.com", email_verified: false, blocked: true },
];
const HASHES = ndjson(...["1", "2"].map(($oid) => ({ _id: { $oid }, passwordHash: BCRYPT })));
const RECORDS = [
  { id: "auth0|1", email: "zoe@example.com", emailVerified: true, firstName: "Zoë" },
  { id: "auth0|2", email: "max@example.com", emailVerified: false, blocked: true },
].map((record) => ({ ...record, passwordHash: BCRYPT }));
const TABLE = csv(ROWS);
const LINES = ndjson(...ROWS);
const readProfiles = (content, options) => read("auth0", [content, HASHES], options);

describe("a file as it really arrives", () => {
  it.each(
    Object.entries({
      "one object a line": LINES,
      "a JSON list": ROWS,
      "indented objects": ROWS.map((row) => JSON.stringify(row, null, 2)).join("\n"),
      "a document on one line": JSON.stringify({ total: 2, users: ROWS }),
      gzipped: gzipSync(TABLE),
      "with a byte-order mark": `\ufeff${LINES}`,
      "in UTF-16": Buffer.from(`\ufeff${csv(ROWS, "\t")}`, "utf16le"),
      "in big-endian UTF-16 with no mark": Buffer.from(LINES, "utf16le").swap16(),
      "in Windows-1252": Buffer.from(TABLE, "latin1"),
      "with decomposed accents": TABLE.normalize("NFD"),
      "from Excel": `sep=;\n${csv(ROWS, ";")};;;;\n`
        .replace(/true|false/g, (word) => word.toUpperCase())
        .replaceAll("\n", "\r\n"),
      "from a German spreadsheet": TABLE.replaceAll("true", "WAHR").replace("false", "FALSCH"),
      "with carriage returns alone": TABLE.replaceAll("\n", "\r"),
      "under a title": `Our users,,,,\n\n${TABLE}`,
      "without its empty last cells": TABLE.replace(/,+$/gm, ""),
      "with Auth0's apostrophes": TABLE.replace(/auth0\|\d|\w+@[\w.]+/g, `"'$&"`),
      "with reordered columns": csv(ROWS.map((row) => ({ blocked: "", email: "", ...row }))),
      "with renamed columns": TABLE.replace(/.*/, "Id,E-Mail,Email Verified,First Name,Blocked"),
    }),
  )("gives the same records when it is %s", async (_, content) => {
    const { records, problems, refusal } = await readProfiles(content);
    expect({ records, problems, refusal }).toEqual({ records: RECORDS, problems: [] });
  });

  it("asks for the name of a needed column, and names one that is not read", async () => {
    const renamed = TABLE.replace("user_id", "Kennung").replace("blocked", "Gesperrt");
    expect(await readProfiles(renamed)).toMatchObject(refusedAtOnce("--column user_id=NAME"));
    const columns = { user_id: "Kennung" };
    expect((await readProfiles(renamed, { columns })).warnings).toContain('"Gesperrt"');
    const told = await readProfiles(renamed, { columns: { ...columns, blocked: "Gesperrt" } });
    expect(told).toMatchObject({ records: RECORDS, warnings: "" });
  });

  it.each(["1.2E+20", "1,08235E+20", "108234567890123000000", "108.234.567", "#NAME?"])(
    "never imports the id %s, which a spreadsheet has changed",
    async (id) => {
      const rows = [{ id, email: "a@example.com", email_confirmed_at: "", encrypted_password: "" }];
      expect(await read("supabase", [csv(rows)])).toMatchObject({
        records: [],
        problems: [`record of ${id}`],
      });
    },
  );

  it("keeps every digit of an id that JSON has as a number", async () => {
    const user = '{"localId":108234567890123456789}';
    for (const content of [`${user}\n`, `{"users":[${user}]}`]) {
      expect((await read("firebase", [content])).records[0].id).toBe("108234567890123456789");
    }
  });
});

describe("a bad record", () => {
  it("is reported with its line, and stops no other", async () => {
    const [first, second] = ROWS;
    const lines = `{"user_id": oops\n${ndjson(first, [], { ...second, blocked: "maybe" })}`;
    expect(await readProfiles(lines)).toMatchObject({
      records: [RECORDS[0]],
      problems: ["record of line 1", "record of line 3", "record of auth0|2"],
    });
  });

  it("is found by its line after a cell with line breaks", async () => {
    const table = `${csv([{ ...ROWS[0], given_name: "A\nB" }, ROWS[1]])}\nauth0|3,x\n`;
    const { entries, problems } = await readProfiles(table.replaceAll("\n", "\r\n"));
    expect(entries.map(({ line }) => line)).toEqual([2, 4, 6]);
    expect(problems).toEqual(["record of line 6"]);
  });
});

describe("a whole file", () => {
  it.each(
    Object.entries({
      gzip: gzipSync(LINES).subarray(0, -9),
      "a line of JSON": LINES.slice(0, -9),
      "a JSON list": JSON.stringify(ROWS).slice(0, -1),
      "a JSON document": JSON.stringify({ users: ROWS }).slice(0, -1),
      "a row": TABLE.slice(0, -9),
      "a quoted cell": `${TABLE}auth0|3,"a@exa`,
    }),
  )("is refused if it is cut short inside %s", async (_, content) => {
    expect((await readProfiles(content)).refusal).toContain("is cut short");
  });

  it.each([
    ["is empty", "\n"],
    ["a workbook", "PK\x03\x04"],
    ["is encrypted", "-----BEGIN PGP MESSAGE-----\n"],
    ["--from firebase", { users: [{ localId: "1", email: "a@example.com" }] }],
    ["--from supabase", "id,email,encrypted_password\n"],
    ["--from keycloak", { realm: "acme", users: [{ id: "1" }] }],
    ["--from postern", ndjson({ format: "postern", version: 1 })],
    ["the same name", "user_id,email,email_verified,Email\n"],
  ])('is refused at once with "%s"', async (words, content) => {
    expect(await readProfiles(content)).toMatchObject(refusedAtOnce(words));
  });
});
