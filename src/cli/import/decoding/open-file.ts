import { createReadStream } from "node:fs";
import { stat } from "node:fs/promises";
import { pipeline } from "node:stream";
import { createGunzip } from "node:zlib";
import { InputError } from "../../user-error.ts";

/** How many characters of a file's beginning are used to tell what it holds. */
const HEAD_LENGTH = 128 * 1024;

const GZIP = "\x1f\x8b";
const SQLITE = "SQLite format 3\0";
const UNREADABLE = [
  { start: "PK\x03\x04", advice: "is a ZIP archive or a workbook. Unpack it, or save it as CSV" },
  { start: "\xd0\xcf\x11\xe0", advice: "is a workbook. Save it as CSV" },
  { start: "-----BEGIN PGP", advice: "is encrypted. Decrypt it with gpg first" },
  { start: "\x85\x01\x0c\x03", advice: "is encrypted. Decrypt it with gpg first" },
  { start: "\x85\x02\x0c\x03", advice: "is encrypted. Decrypt it with gpg first" },
  { start: "PGDMP", advice: "is a Postgres dump. Export the tables as CSV or JSON" },
];

export interface TextFile {
  readonly kind: "csv" | "json";
  readonly path: string;
  readonly head: string;
  /** Reads the file from its beginning. Every line break is a line feed. */
  text(): AsyncIterable<string>;
}

export interface DatabaseFile {
  readonly kind: "database";
  readonly path: string;
  readonly isGzipped: boolean;
  bytes(): AsyncIterable<Buffer>;
}

export type InputFile = TextFile | DatabaseFile;

/** Tells a file's compression, encoding and syntax from its content, whatever its name. */
export async function openFile(path: string, warn: (message: string) => void): Promise<InputFile> {
  const found = await stat(path).catch(() => undefined);
  if (!found) throw new InputError(`Cannot find ${path}.`);
  if (!found.isFile()) {
    throw new InputError(`${path} is a folder or a pipe. Name each file, as it is read twice.`);
  }
  const isGzipped = (await firstOf(readBytes(path, false))).startsWith(GZIP);
  const bytes = () => readBytes(path, isGzipped);
  const start = await firstOf(bytes());
  if (start.startsWith(SQLITE)) return { kind: "database", path, isGzipped, bytes };
  const unreadable = UNREADABLE.find((kind) => start.startsWith(kind.start));
  if (unreadable) throw new InputError(`${path} ${unreadable.advice}.`);

  const encoding = utf16Of(start) ?? (await eightBitEncodingOf(bytes()));
  if (encoding === "windows-1252") {
    warn(`${path} is not UTF-8, so it is read as Windows-1252. Check the names with accents.`);
  }
  const text = () => decode(bytes(), encoding);
  let head = "";
  for await (const chunk of text()) {
    head += chunk;
    if (head.length >= HEAD_LENGTH) break;
  }
  if (head.trim() === "") throw new InputError(`${path} is empty.`);
  if (/\0{8}|^.{0,15}\0/.test(head)) {
    throw new InputError(`${path} is not text. If it is an archive, unpack it first.`);
  }
  // A damaged first line does not make JSON into CSV.
  const isJson = /^\s*[[{]|^.*\n(\{\s*"|\[\s*\{)/.test(head);
  return { kind: isJson ? "json" : "csv", path, head, text };
}

/** The error for a file that ends in the middle of something. */
export function cutShort(path: string, where: string): InputError {
  return new InputError(`${path} is cut short: ${where}. Export or download it again.`);
}

async function* readBytes(path: string, isGzipped: boolean): AsyncGenerator<Buffer> {
  const file = createReadStream(path);
  try {
    // The pipeline's error also ends the iteration, which is where it is handled.
    yield* isGzipped ? pipeline(file, createGunzip(), () => {}) : file;
  } catch (error) {
    if (!(error instanceof Error && "code" in error)) throw error;
    if (error.code === "Z_BUF_ERROR") throw cutShort(path, "its compressed data does not end");
    throw new InputError(`Cannot read ${path} (${error.message}).`);
  }
}

/** The first chunk, with one character for each byte. */
async function firstOf(chunks: AsyncIterable<Buffer>): Promise<string> {
  for await (const chunk of chunks) return chunk.toString("latin1");
  return "";
}

function utf16Of(start: string) {
  if (start.startsWith("\xff\xfe") || (start[1] === "\0" && start[3] === "\0")) return "utf-16le";
  if (start.startsWith("\xfe\xff") || (start[0] === "\0" && start[2] === "\0")) return "utf-16be";
  return undefined;
}

/** Excel saves CSV in Windows-1252. A few damaged bytes do not make UTF-8 into that. */
async function eightBitEncodingOf(chunks: AsyncIterable<Buffer>) {
  const decoder = new TextDecoder("utf-8", { ignoreBOM: true });
  let lead = 0;
  for await (const chunk of chunks) {
    for (const [character] of decoder.decode(chunk, { stream: true }).matchAll(/\P{ASCII}/gu)) {
      lead += character === "\ufffd" ? -1 : 1;
    }
  }
  return lead < 0 ? "windows-1252" : "utf-8";
}

async function* decode(chunks: AsyncIterable<Buffer>, encoding: string): AsyncGenerator<string> {
  const decoder = new TextDecoder(encoding);
  // Files that were joined have a byte-order mark at each seam.
  const tidy = (text: string) => text.replace(/\r\n?/g, "\n").replaceAll("\ufeff", "");
  let held = "";
  for await (const chunk of chunks) {
    const text = held + decoder.decode(chunk, { stream: true });
    held = text.endsWith("\r") ? "\r" : "";
    yield tidy(held ? text.slice(0, -1) : text);
  }
  yield tidy(held + decoder.decode());
}
