import { Option } from "commander";

// A command's result goes to standard output, and all else to standard error.

export interface OutputOptions {
  readonly json?: boolean;
}

export function jsonOption(): Option {
  return new Option("--json", "print the result as JSON");
}

export function printResult({ json }: OutputOptions, result: object, text: string): void {
  console.log(json ? JSON.stringify(result, null, 2) : text);
}

export function progress(line: string): void {
  console.error(line);
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

/** Rows of a label and its text, with the texts in one column. */
export function aligned(rows: readonly (readonly [string, string])[]): string {
  const width = Math.max(...rows.map(([label]) => label.length));
  return rows.map(([label, text]) => `  ${label.padEnd(width)}  ${text}`).join("\n");
}
