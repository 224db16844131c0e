import { type CsvRecord, readCsvRecords, sample } from "../decoding/csv.ts";
import { parseJson } from "../decoding/json.ts";
import { cutShort, type TextFile } from "../decoding/open-file.ts";
import type { RawRow } from "../decoding/raw-row.ts";
import { flagOf } from "../decoding/values.ts";

// Firebase's CSV has no header, so its columns are known by their places.

const AT = {
  verified: 2,
  name: 5,
  created: 23,
  lastSignIn: 24,
  phone: 25,
  disabled: 26,
  claims: 27,
};
const FIRST_PROVIDERS = ["google.com", "facebook.com", "twitter.com", "github.com"];
const LATER_PROVIDERS = [
  "apple.com",
  "microsoft.com",
  "gc.apple.com",
  "playgames.google.com",
  "linkedin.com",
  "yahoo.com",
];
const FIRST_PROVIDERS_AT = 7;
const PROVIDER_WIDTH = 4;

export function isFirebaseCsv(file: TextFile): boolean {
  return file.kind === "csv" && sample(file).rows.some(isWhole);
}

/** Gives each row in the shape of Firebase's JSON. */
export async function* readFirebaseCsv(file: TextFile): AsyncGenerator<RawRow> {
  let previous: readonly string[] = [];
  for await (const { line, lastLine, cells, isUnended } of mendLineBreaks(readCsvRecords(file))) {
    // Rows differ in length only where a spreadsheet has dropped their empty ends.
    const isShort = previous.at(-1) === "" ? cells.length < previous.length : !isWhole(cells);
    if (isUnended && isShort) {
      throw cutShort(file.path, `line ${line} lacks its last columns`);
    }
    if (isWhole(cells)) {
      previous = cells;
      yield { line, value: userOf(cells), isUnended };
    } else {
      const where = line === lastLine ? "The row" : `The row, which runs to line ${lastLine},`;
      yield { line, flaw: `${where} does not have Firebase's columns. Export as JSON instead.` };
    }
  }
}

function beginsRow(cells: readonly string[]): boolean {
  const verified = cells[AT.verified];
  return Boolean(cells[0]) && (verified === "" || flagOf(verified) !== undefined);
}

function isWhole(cells: readonly string[]): boolean {
  const isTime = (cell = "") => /^\s*\d[\d.,E+]*\s*$/i.test(cell);
  // A column that was added or removed would move `disabled`, and let blocked people in.
  const isInPlace =
    flagOf(cells[AT.disabled]) !== undefined ||
    (isTime(cells[AT.created]) && !cells[AT.disabled] && flagOf(cells[AT.phone]) === undefined);
  // Bare quotes in two names make one cell of all between them, and one person of two.
  const hidesRows = cells.some(
    (cell) => cell.includes("\n") && cell.split(",").length > AT.created,
  );
  // Commas in a photo's address can fill these columns, and push the true times past them.
  const isPushed = cells.slice(AT.claims).some((cell) => /^\d{13}$/.test(cell));
  return beginsRow(cells) && isInPlace && !hidesRows && !isPushed;
}

/** Older versions wrote a line break in a name without quotes, which splits the row in two. */
async function* mendLineBreaks(records: AsyncIterable<CsvRecord>): AsyncGenerator<CsvRecord> {
  let held: CsvRecord | undefined;
  for await (const record of records) {
    if (held && held.cells.length > AT.name && !isWhole(record.cells)) {
      const [first, ...others] = record.cells;
      const cells = [...held.cells.slice(0, -1), `${held.cells.at(-1)} ${first}`, ...others];
      held = { ...record, line: held.line, cells };
    } else {
      if (held) yield held;
      held = record;
    }
    if (held.cells.length > AT.created || !beginsRow(held.cells)) {
      yield held;
      held = undefined;
    }
  }
  if (held) yield held;
}

function userOf(cells: readonly string[]) {
  const [localId, email, emailVerified, passwordHash, salt, displayName] = cells;
  const claimsEnd = endOfClaims(cells);
  const providersAt = (providers: string[], start: number) =>
    providers.flatMap((providerId, index) => {
      const [rawId, email] = cells.slice(start + index * PROVIDER_WIDTH);
      return rawId?.trim() ? [{ providerId, rawId, email }] : [];
    });
  return {
    localId,
    email,
    emailVerified,
    passwordHash,
    salt,
    displayName,
    createdAt: cells[AT.created],
    lastSignedInAt: cells[AT.lastSignIn],
    phoneNumber: cells[AT.phone],
    disabled: cells[AT.disabled],
    customAttributes: cells.slice(AT.claims, claimsEnd).join(),
    providerUserInfo: [
      ...providersAt(FIRST_PROVIDERS, FIRST_PROVIDERS_AT),
      ...providersAt(LATER_PROVIDERS, claimsEnd),
    ],
  };
}

/** The oldest versions wrote the claims without quotes, so that their commas made more cells. */
function endOfClaims(cells: readonly string[]): number {
  const isSplit = cells[AT.claims]?.startsWith("{") && !parseJson(cells[AT.claims] ?? "");
  const last = isSplit ? cells.findLastIndex((cell) => cell.endsWith("}")) : AT.claims;
  return Math.max(last, AT.claims) + 1;
}
