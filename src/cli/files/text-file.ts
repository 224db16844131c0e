import { readFile } from "node:fs/promises";
import { buffer } from "node:stream/consumers";
import { InputError } from "../user-error.ts";

export const STANDARD_INPUT = "-";
export const LINE_END = /\r*\n|\r/g;

const CAUSES: Readonly<Record<string, string>> = {
  ENOENT: "there is no such file",
  EISDIR: "it is a folder",
  EACCES: "permission is denied",
};

export function describeFileError(code = ""): string {
  return CAUSES[code] ?? code;
}

export function displayName(path: string): string {
  return path === STANDARD_INPUT ? "stdin" : path;
}

/**
 * Reads a file's text however it was saved: in UTF-8 or UTF-16, with or without a byte-order mark,
 * and with any line ends.
 */
export async function readTextFile(path: string): Promise<string> {
  const reading = path === STANDARD_INPUT ? buffer(process.stdin) : readFile(path);
  const bytes = await reading.catch(({ code }: NodeJS.ErrnoException) => {
    throw new InputError(`Cannot read ${displayName(path)}: ${describeFileError(code)}.`);
  });
  const text = new TextDecoder(encodingOf(bytes))
    .decode(bytes)
    .replace(/^\uFEFF+/, "")
    .replace(LINE_END, "\n");
  const line = text.split("\n").findIndex((each) => each.includes("\uFFFD") || each.includes("\0"));
  if (line === -1) return text;
  throw new InputError(
    `${displayName(path)}:${line + 1}: this line is neither UTF-8 nor UTF-16. Save the file as UTF-8.`,
  );
}

/**
 * YAML 1.2 §5.2: the encoding shows in the byte-order mark, or else in the zero byte of an ASCII
 * first character.
 */
export function encodingOf([first, second]: Uint8Array): string {
  if (first === 0 || (first === 0xfe && second === 0xff)) return "utf-16be";
  if (second === 0 || (first === 0xff && second === 0xfe)) return "utf-16le";
  return "utf-8";
}
