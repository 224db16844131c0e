import { Assembler } from "stream-json/core/assembler.js";
import { jsonParser, type Token } from "stream-json/core/parser.js";
import { InputError } from "../../user-error.ts";
import { cutShort, type TextFile } from "./open-file.ts";
import { foldName, isObject, MAX_RECORD_LENGTH, type RawRow } from "./raw-row.ts";

/** An object with one of these keys is a person, and not a document that holds lists of them. */
const PERSON_KEYS = ["id", "userid", "localid", "email", "username"];
/** Splits text into lines that keep their line feeds. */
const PIECES = /[^\n]*\n|[^\n]+/g;

/** Reads one object a line, a list of objects, or documents whose properties are such lists. */
export function readJsonRows(file: TextFile): AsyncGenerator<RawRow> {
  if (/^\s*\[/.test(file.head)) return readLists(file, "list");
  if (isDocument(file.head)) return readLists(file, "document");
  const isByLine = file.head.split("\n", 10).some((line) => /^\{.*\}\s*$/.test(line));
  return isByLine ? readLines(file) : readLists(file, "objects");
}

/** Like `JSON.parse`, but an integer that a number would round stays as its digits. */
export function parseJson(text: string): unknown {
  try {
    if (!/[:,[]\s*\d{16}/.test(text)) return JSON.parse(text);
    return JSON.parse(text, (_key, value: unknown, context?: { source?: string }) =>
      typeof value === "number" && isLongInteger(context?.source ?? "") ? context?.source : value,
    );
  } catch {
    return undefined;
  }
}

function isLongInteger(digits: string): boolean {
  return /^\d{16,}$/.test(digits);
}

async function* readLines(file: TextFile): AsyncGenerator<RawRow> {
  let line = 0;
  let rest = "";
  for await (const chunk of file.text()) {
    const lines = (rest + chunk).split("\n");
    rest = lines.pop() ?? "";
    for (const text of lines) {
      line += 1;
      if (text.trim() === "") continue;
      const value = parseJson(text);
      yield value === undefined ? { line, flaw: "The line is not valid JSON." } : { line, value };
    }
    if (rest.length > MAX_RECORD_LENGTH) {
      throw new InputError(`Line ${line + 1} of ${file.path} is too long to be one record.`);
    }
  }
  if (rest.trim() === "") return;
  const value = parseJson(rest);
  if (value === undefined) throw cutShort(file.path, `line ${line + 1} does not end`);
  yield { line: line + 1, value };
}

/** Gives a function from the next piece of text to its tokens. */
function tokenizer(): (text: string) => readonly Token[] {
  const options = { streamValues: false, jsonStreaming: true, maxPackedLength: MAX_RECORD_LENGTH };
  const parser = jsonParser(options);
  return (text) => {
    const tokens = parser(text);
    return typeof tokens === "symbol" ? [] : tokens.values;
  };
}

function isDocument(head: string): boolean {
  const tokenize = tokenizer();
  const first = new Assembler();
  try {
    for (const [piece] of head.matchAll(PIECES)) {
      for (const token of tokenize(piece)) {
        first.consume(token);
        if (first.done) return holdsLists(first.current);
      }
    }
  } catch {
    // The head can end anywhere, and a fault in the file is named when the file is read.
  }
  // The first object is unfinished, so the value that is still open is added to what it has.
  const [top = first.current, key] = first.stack;
  const open = first.stack[2] ?? first.current;
  return holdsLists(isObject(top) && typeof key === "string" ? { ...top, [key]: open } : top);
}

function holdsLists(value: unknown): boolean {
  if (!isObject(value)) return false;
  if ("realm" in value) return true;
  const isPerson = Object.keys(value).some((key) => PERSON_KEYS.includes(foldName(key)));
  return !isPerson && Object.values(value).some(Array.isArray);
}

async function* readLists(file: TextFile, shape: "list" | "document" | "objects") {
  const tokenize = tokenizer();
  let line = 1;
  let isInList = false;
  let isInDocument = false;
  let table: string | undefined;
  let row: { line: number; assembler: Assembler } | undefined;

  /** Follows the brackets around the rows. Says whether the token was one of them. */
  function isFrame(token: Token): boolean {
    if (isInList) {
      isInList = token.name !== "endArray";
      return !isInList;
    }
    if (shape === "document" && token.name === (isInDocument ? "endObject" : "startObject")) {
      isInDocument = !isInDocument;
    } else if (token.name === "keyValue") table = token.value;
    else if (token.name === "startArray") isInList = true;
    else return false;
    return true;
  }

  function take(token: Token): RawRow | undefined {
    if (!row && isFrame(token)) return undefined;
    row ??= { line, assembler: new Assembler() };
    const { assembler, line: first } = row;
    if (token.name === "numberValue" && isLongInteger(token.value)) {
      assembler.stringValue(token.value);
    } else assembler.consume(token);
    if (!assembler.done) return undefined;
    row = undefined;
    return { line: first, table, value: assembler.current, isProperty: isInDocument && !isInList };
  }

  function tokensOf(text: string): readonly Token[] {
    try {
      return tokenize(text);
    } catch {
      throw new InputError(`Line ${line} of ${file.path} is not valid JSON.`);
    }
  }

  for await (const chunk of file.text()) {
    // The parser counts no lines, so it is given one at a time.
    for (const [text] of chunk.matchAll(PIECES)) {
      for (const token of tokensOf(text)) {
        const finished = take(token);
        if (finished) yield finished;
      }
      if (text.endsWith("\n")) line += 1;
    }
  }
  if (row || isInList || isInDocument) throw cutShort(file.path, "its JSON does not end");
}
