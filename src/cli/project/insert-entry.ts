import { isDeepStrictEqual } from "node:util";
import {
  Document,
  isCollection,
  isMap,
  isNode,
  isScalar,
  type Pair,
  parseDocument,
  visit,
  type YAMLMap,
} from "yaml";
import { SourceFile, toYaml } from "../applications/source-file.ts";
import type { Splice } from "../files/edit-text-file.ts";
import { InputError } from "../user-error.ts";

// An entry is spliced into a file's text, because writing the parsed file out again would change
// its indentation, its quotes and the places of its comments.

export interface Entry {
  readonly section: "applications" | "resources";
  readonly key: string;
  readonly value: object;
}

const DEFAULT_INDENT = 2;
/** A list or a rule whose JSON is no longer than this is written on one line. */
const ONE_LINE_LENGTH = 80;
/** A line that does not belong to the section above it, if no other line of the section follows. */
const OUTSIDE_SECTION = /^(?:\s*|#.*|\.\.\.(?:\s.*)?)$/;

/** Finds the splice that adds the entry, and proves that it changes nothing else. */
export function insertEntry(name: string, text: string, entry: Entry): Splice {
  const { section, key, value } = entry;
  const before = new SourceFile(name, text).toValue() ?? {};
  const splice = findSplice(toYaml(text), entry);
  const edited = text.slice(0, splice.start) + splice.text + text.slice(splice.end);
  const meant = isRecord(before) && {
    ...before,
    [section]: { ...(isRecord(before[section]) && before[section]), [key]: value },
  };
  if (isDeepStrictEqual(readBack(edited), meant)) return splice;
  throw new InputError(
    `${name} has a layout that cannot be extended safely. Add this under "${section}:" yourself:\n\n${toBlock({ [key]: value })}`,
  );
}

/** A value as YAML in blocks, with each short list and rule on one line. */
export function toBlock(value: object, indent = DEFAULT_INDENT): string {
  const document = new Document(value, { aliasDuplicateObjects: false });
  visit(document, (key, node) => {
    if (!isCollection(node)) return;
    const isListOfTexts = !isMap(node) && node.items.every(isScalar);
    const isShort = JSON.stringify(node).length <= ONE_LINE_LENGTH;
    node.flow = isShort && (isListOfTexts || typeof key === "number");
  });
  return document.toString({ indent, lineWidth: 0 });
}

function readBack(text: string): unknown {
  try {
    return new SourceFile("", text).toValue();
  } catch {
    return undefined;
  }
}

function findSplice(yaml: string, { section, key, value }: Entry): Splice {
  const root = parseDocument(yaml).contents;
  const entry = { [key]: value };
  if (!isMap(root)) return afterLines(yaml, yaml.length, toBlock({ [section]: entry }));
  const index = root.items.findIndex((pair) => isScalar(pair.key) && pair.key.value === section);
  const held = root.items[index]?.value;
  if (isMap(held) && held.flow && (root.flow || held.items.length > 0))
    return inBraces(yaml, held, entry);
  if (root.flow) return inBraces(yaml, root, { [section]: entry });

  const margin = columnOf(yaml, startOf(root.items[0]));
  const sections: unknown[] = [held, ...root.items.map((pair) => pair.value)];
  const sibling = sections.find(isBlockMap);
  const indent = sibling ? columnOf(yaml, startOf(sibling.items[0])) - margin : DEFAULT_INDENT;
  const step = Math.max(indent, DEFAULT_INDENT);
  if (index === -1)
    return afterLines(yaml, yaml.length, indented(toBlock({ [section]: entry }, step), margin));

  const next = root.items[index + 1];
  const limit = next ? lineStartOf(yaml, startOf(next)) : yaml.length;
  const block = indented(toBlock(entry, step), margin + indent);
  if (isBlockMap(held)) {
    const isSpaced = /\n *\n *[^\s]/.test(yaml.slice(startOf(held.items[0]), endOf(held)));
    return afterLines(yaml, limit, isSpaced ? `\n${block}` : block);
  }
  // The section is empty, and a word such as `{}` or `null` that says so must go.
  const [start = limit, end = limit] = (isNode(held) && held.range) || [];
  const appended = afterLines(yaml, limit, block);
  if (start === end) return appended;
  const from = yaml.slice(0, start).trimEnd().length;
  return { start: from, end: appended.end, text: yaml.slice(end, appended.end) + appended.text };
}

/** Adds lines after the last line before `limit` that has content, or an indented comment. */
function afterLines(yaml: string, limit: number, block: string): Splice {
  const lines = yaml.slice(0, limit).split("\n");
  const withContent = lines.findLastIndex((line) => !OUTSIDE_SECTION.test(line));
  const last = withContent === -1 ? lines.findLastIndex((line) => line.trim() !== "") : withContent;
  if (last === -1) return { start: 0, end: 0, text: block };
  const offset = lines.slice(0, last + 1).join("\n").length;
  return { start: offset, end: offset, text: `\n${block.trimEnd()}` };
}

/** Adds to a map in braces, which is every map of a JSON file. JSON is YAML too. */
function inBraces(yaml: string, map: YAMLMap, entry: object): Splice {
  const [open = 0, close = 0] = map.range ?? [];
  const last = map.items.at(-1);
  const offset = last ? endOf(last.value ?? last.key) : open + 1;
  const comma = last ? "," : "";
  const isOneLine = !(last ? yaml.slice(open, close) : yaml.trim()).includes("\n");
  const unit = /^[ \t]+(?=\S)/m.exec(yaml)?.[0] ?? " ".repeat(DEFAULT_INDENT);
  const margin = /^[ \t]*/.exec(yaml.slice(lineStartOf(yaml, open)))?.[0] ?? "";
  const lines = JSON.stringify(entry, null, unit).slice(1, -1).replaceAll("\n", `\n${margin}`);
  const members = isOneLine ? JSON.stringify(entry).slice(1, -1) : last ? lines.trimEnd() : lines;
  return { start: offset, end: offset, text: comma + members };
}

function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null;
}

function isBlockMap(node: unknown): node is YAMLMap {
  return isMap(node) && !node.flow;
}

function startOf(pair: Pair | undefined): number {
  return (isNode(pair?.key) && pair.key.range?.[0]) || 0;
}

function endOf(node: unknown): number {
  return (isNode(node) && node.range?.[1]) || 0;
}

function lineStartOf(text: string, offset: number): number {
  return text.slice(0, offset).lastIndexOf("\n") + 1;
}

function columnOf(text: string, offset: number): number {
  return offset - lineStartOf(text, offset);
}

function indented(block: string, columns: number): string {
  return block.replace(/^(?=.)/gm, " ".repeat(columns));
}
