import { pipeline } from "node:stream/promises";
import { Option } from "commander";
import { toCsvLine } from "../../lib/csv.ts";
import type { OutputOptions } from "../output.ts";
import { checkOutputFile, type FileKind, writeOutputFile } from "./output-file.ts";
import type { ProblemLog } from "./problem-log.ts";

export interface ReportOptions extends OutputOptions {
  readonly report?: string;
}

/** The byte order mark tells a spreadsheet that the file is UTF-8. */
const REPORT: FileKind = {
  name: "a report",
  header: `\uFEFF${toCsvLine(["file", "line", "id", "what", "reason"])}`,
};

const CONTROLS = /[\p{Cc}\p{Bidi_Control}]/gu;

export function reportOption(): Option {
  return new Option("--report <file>", "write what is left behind to this CSV file");
}

export async function checkReportFile({ report }: ReportOptions): Promise<void> {
  if (report !== undefined) await checkOutputFile(report, REPORT);
}

export async function writeReportFile({ report }: ReportOptions, log: ProblemLog): Promise<void> {
  if (report !== undefined) await writeOutputFile(report, REPORT, csvLines(log));
}

/** Prints a result with its problems. Text leaves out those that a report file holds. */
export async function printReport(
  { json, report }: ReportOptions,
  { result, summary, log }: { result: object; summary: readonly string[]; log: ProblemLog },
): Promise<void> {
  const lines = json ? jsonLines(result, log) : textLines(summary, log, report);
  await pipeline(lines, process.stdout, { end: false });
}

/** Replaces the characters with which an export's text could command a terminal. */
export function printable(text: string): string {
  return text.replace(CONTROLS, "\uFFFD");
}

/** `JSON.stringify` escapes only the first 32 of those characters. */
function printableJson(value: object, indent?: number): string {
  return JSON.stringify(value, null, indent).replace(CONTROLS, (control) =>
    control === "\n" ? control : `\\u${control.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}

function* csvLines(log: ProblemLog): Generator<string> {
  for (const { file, line, id, what, reason } of log.all())
    yield toCsvLine([file, String(line), id, what, reason].map(printable));
}

function* jsonLines(result: object, log: ProblemLog): Generator<string> {
  const fields = printableJson({ ...result, problemCounts: log.counts() }, 2);
  yield `${fields.slice(0, -"\n}".length)},\n  "problems": [`;
  let separator = "";
  for (const problem of log.all()) {
    yield `${separator}\n    ${printableJson(problem)}`;
    separator = ",";
  }
  yield `${separator && "\n  "}]\n}\n`;
}

function* textLines(summary: readonly string[], log: ProblemLog, report: string | undefined) {
  const counts = Object.entries(log.counts()).map(([what, count]) => `${what} ${count}`);
  if (report === undefined && counts.length > 0) {
    for (const { file, line, id, what, reason } of log.all())
      yield `${printable(`${file}:${line}  ${id || "(no id)"}  ${what}: ${reason}`)}\n`;
    yield "\n";
  }
  for (const line of summary) yield `${printable(line)}\n`;
  if (counts.length > 0)
    yield `Problems: ${counts.join(", ")}. They are listed ${report ? `in ${report}` : "above"}.\n`;
}
