import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect } from "vitest";
import { readExport } from "../../../../src/cli/import/read-export.ts";
import { InputError } from "../../../../src/cli/user-error.ts";

/** These have the shapes of hashes, and no password behind them. */
export const BCRYPT = `$2b$10$${"a".repeat(53)}`;
export const SALT = "c2FsdHNhbHRzYWx0";
export const KEY = "K".repeat(44);
export const GOOGLE_ID = "108234567890123456789";

export const ndjson = (...rows) => rows.map((row) => `${JSON.stringify(row)}\n`).join("");

export function csv(rows, delimiter = ",") {
  const names = [...new Set(rows.flatMap(Object.keys))];
  const cell = (value = "") => {
    const text = typeof value === "object" ? JSON.stringify(value) : String(value);
    return /["\n]/.test(text) || text.includes(delimiter)
      ? `"${text.replaceAll('"', '""')}"`
      : text;
  };
  const lines = [names, ...rows.map((row) => names.map((name) => row[name]))];
  return lines.map((cells) => `${cells.map(cell).join(delimiter)}\n`).join("");
}

/**
 * Reads files with these contents, all under a wrong extension. An object is written as JSON. The
 * `refusal` is the message of the error that ended the reading, if one did.
 */
export async function read(format, contents, options) {
  const scratchFolder = mkdtempSync(join(tmpdir(), "postern-test-"));
  const paths = contents.map((content, index) => {
    const path = join(scratchFolder, `${index}.txt`);
    const isRaw = typeof content === "string" || Buffer.isBuffer(content);
    writeFileSync(path, isRaw ? content : JSON.stringify(content, null, 2));
    return path;
  });
  const entries = [];
  const warnings = [];
  const now = Date.UTC(2026, 5, 1);
  const all = { scratchFolder, now, warn: (message) => warnings.push(message), ...options };
  let refusal;
  try {
    for await (const entry of readExport(format, paths, all)) entries.push(entry);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    refusal = error.message;
  } finally {
    rmSync(scratchFolder, { recursive: true });
  }
  return {
    entries,
    refusal,
    warnings: warnings.join("\n"),
    records: entries.flatMap(({ record }) => record ?? []),
    problems: entries.flatMap(({ id, line, leftBehind }) =>
      leftBehind.map(({ what }) => `${what} of ${id ?? `line ${line}`}`),
    ),
  };
}

/** Matches a reading that was refused before its first entry. */
export function refusedAtOnce(words) {
  return { entries: [], refusal: expect.stringContaining(words) };
}
