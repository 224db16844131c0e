import { pipeline } from "node:stream";
import { CsvError, parse } from "csv-parse";
import { parse as parseAll } from "csv-parse/sync";
import { InputError } from "../../user-error.ts";
import { cutShort, type TextFile } from "./open-file.ts";
import { BROKEN_LINE, OpenQuotes } from "./open-quotes.ts";
import { foldName, MAX_RECORD_LENGTH, type RawRow } from "./raw-row.ts";

const DELIMITERS = [",", ";", "\t", "|"];
const SAMPLED_ROWS = 50;

export interface CsvRecord {
  readonly line: number;
  readonly lastLine: number;
  readonly cells: readonly string[];
  /** Set for the last record, if no line break follows it. */
  readonly isUnended?: boolean;
}

/** Reads the records that are not empty. */
export async function* readCsvRecords(file: TextFile): AsyncGenerator<CsvRecord> {
  const { delimiter } = sample(file);
  let isEnded = true;
  async function* text() {
    const quotes = new OpenQuotes(delimiter);
    for await (const chunk of file.text()) {
      if (chunk) isEnded = chunk.endsWith("\n");
      yield quotes.push(chunk);
    }
    yield quotes.end();
  }
  const parser = parse({ ...dialect(delimiter), max_record_size: MAX_RECORD_LENGTH });
  // The pipeline's error also ends the iteration, which is where it is handled.
  const records: AsyncIterable<string[]> = pipeline(text(), parser, () => {});
  let line = 1;
  let held: CsvRecord | undefined;
  try {
    for await (const cells of records) {
      if (held) yield held;
      const lastLine = line + cells.join("").split("\n").length - 1;
      // Excel reads a first line such as `sep=;` as the name of the delimiter.
      const isHint = line === 1 && /^sep=.?$/.test(cells.join(""));
      held = cells.some(isFilled) && !isHint ? { line, lastLine, cells } : undefined;
      line = lastLine + 1;
    }
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    // The library's own message can quote a cell.
    throw cutShort(file.path, `a quote in record ${parser.info.records + 1} is never closed`);
  }
  if (held) yield { ...held, isUnended: !isEnded };
}

/** Reads a table with a header. A title above the header is passed over. */
export async function* readCsvRows(file: TextFile): AsyncGenerator<RawRow> {
  const { header, dropsEmptyEnds } = layoutOf(file);
  const width = header.findLastIndex(isFilled) + 1;
  const isHeader = (cells: readonly string[]) => header.every((name, at) => cells[at] === name);
  let hasBegun = false;
  for await (const { line, lastLine, cells, isUnended } of readCsvRecords(file)) {
    if (isHeader(cells)) hasBegun = true;
    if (!hasBegun || isHeader(cells)) continue;
    if (cells[0] === BROKEN_LINE) {
      yield { line, flaw: "A quote in the row is never closed." };
      continue;
    }
    const isShort = cells.length < width;
    if (isShort && isUnended) throw cutShort(file.path, `line ${line} lacks its last columns`);
    if ((isShort && !dropsEmptyEnds) || cells.slice(header.length).some(isFilled)) {
      const where = line === lastLine ? "The row" : `The row, which runs to line ${lastLine},`;
      yield { line, flaw: `${where} has ${cells.length} columns, and the header has ${width}.` };
    } else {
      const value = Object.fromEntries(header.map((name, at) => [name, cells[at] ?? ""]));
      yield { line, value, isUnended };
    }
  }
}

export function layoutOf(file: TextFile) {
  const { rows } = sample(file);
  const filled = rows.map((cells) => cells.filter(isFilled).length);
  const at = filled.findIndex((count) => count > Math.max(...filled) / 2);
  const header = rows[at] ?? [];
  const body = rows.slice(at + 1);
  const short = body.filter((cells) => cells.length < header.length);
  // Some spreadsheets leave out the empty cells at the end of every row. Anywhere else, and where
  // two short rows add up to one, a short row is a damaged one.
  const isSplit = body.some(
    (cells, index) => cells.length + (body[index + 1]?.length ?? 0) === header.length + 1,
  );
  const dropsEmptyEnds = short.length > 0 && !isSplit && body.every((row) => row.at(-1) !== "");
  return { header, dropsEmptyEnds };
}

export function refuseRepeatedColumns(file: TextFile): void {
  const names = layoutOf(file).header.filter(isFilled);
  const folded = names.map(foldName);
  const at = folded.findIndex((name, index) => name && folded.indexOf(name) < index);
  if (at < 0) return;
  const first = folded.indexOf(folded[at] ?? "");
  throw new InputError(`Columns ${first + 1} and ${at + 1} of ${file.path} have the same name.`);
}

/** The file's first rows, split at the delimiter that gives the most columns in a typical row. */
export function sample(file: TextFile): { delimiter: string; rows: string[][] } {
  const candidates = DELIMITERS.map((delimiter) => {
    const options = { ...dialect(delimiter), to: SAMPLED_ROWS, skip_records_with_error: true };
    const quotes = new OpenQuotes(delimiter);
    const rows = parseAll(quotes.push(file.head) + quotes.end(), options).filter(
      (cells) => cells.some(isFilled) && cells[0] !== BROKEN_LINE,
    );
    const widths = rows.map((cells) => cells.length).toSorted((one, other) => one - other);
    // Cells of JSON are full of commas, but a header has only the true delimiter.
    const hasHeader = rows.some((cells) => cells.length > 1 && !/["{]/.test(cells.join("")));
    const width = widths[widths.length >> 1] ?? 0;
    return { delimiter, rows, score: hasHeader || width < 2 ? width : 1.5 };
  });
  return candidates.reduce((best, next) => (next.score > best.score ? next : best));
}

function dialect(delimiter: string) {
  const lenient = { relax_column_count: true, relax_quotes: true, ltrim: delimiter !== "\t" };
  return { delimiter, record_delimiter: "\n", ...lenient };
}

function isFilled(cell: string): boolean {
  return cell.trim() !== "";
}
