import stripJsonComments from "strip-json-comments";
import {
  type Document,
  isMap,
  isNode,
  isScalar,
  LineCounter,
  parseDocument,
  Scalar,
  visit,
  type YAMLError,
} from "yaml";
import * as z from "zod";
import { InputError } from "../user-error.ts";
import { findBadAlias } from "./aliases.ts";

export interface Problem {
  readonly path: readonly PropertyKey[];
  readonly message: string;
  /** Where in the text the problem is, if its path does not say. */
  readonly offset?: number | undefined;
}

type Rewrite = (text: string, report: (message: string) => void) => string;

const MAX_SHOWN = 20;
const JSON_START = /^\s*(?:\/[/*]|\{\s*(?:"|\/[/*]))/;
const LINE_START = /^[ \u00a0-]*(?:[\w"-]+:[ \u00a0]*)?/gm;
const MARKDOWN_FENCE = /^```\w*$/gm;
export const CURLY_QUOTED = /^[“”„‘’].*[“”‘’]$/;
const LITERALS: Readonly<Record<string, RegExp>> = {
  boolean: /^(?:true|false)$/i,
  number: /^\d+$/,
};

/** A YAML or JSON file that knows on which line each of its values stands. */
export class SourceFile {
  readonly name: string;
  readonly #lines = new LineCounter();
  readonly #document: Document;
  /** The texts that were rewritten, and have not yet been read as a number or a boolean. */
  readonly #rewritten = new Set<Scalar>();

  constructor(name: string, text: string) {
    this.name = name;
    const yaml = toYaml(text);
    this.#document = parseDocument(yaml, {
      lineCounter: this.#lines,
      prettyErrors: false,
      stringKeys: true,
      merge: true,
    });
    const [error] = [...this.#document.errors, ...this.#document.warnings];
    if (error) throw new InputError(`${this.#place(error.pos[0])}: ${describeSyntax(error, yaml)}`);
    const bad = findBadAlias(this.#document.contents);
    if (bad) throw new InputError(`${this.#place(bad.alias.range?.[0])}: ${bad.advice}`);
    visit(this.#document, {
      Scalar: (_, scalar) => {
        if (scalar.type === "PLAIN" && CURLY_QUOTED.test(scalar.source ?? "")) {
          const advice = `write ${scalar.source} with straight quotes: curly ones are part of the text`;
          throw new InputError(`${this.#place(scalar.range?.[0])}: ${advice}`);
        }
        // Every long number is kept as text here, because a schema reports only the first few
        // faults of a long list.
        if (Number(scalar.value) > Number.MAX_SAFE_INTEGER) keepAsTyped(scalar);
      },
    });
  }

  toValue(): unknown {
    try {
      // The constructor has bounded the aliases.
      return this.#document.toJS({ maxAliasCount: -1 });
    } catch (error) {
      throw new InputError(`${this.name}: ${error instanceof Error ? error.message : error}`);
    }
  }

  /**
   * Rewrites each key and value that is text, but for those under one top-level key. The file has
   * been parsed by then, so whatever the new text holds, it stays one key or one value.
   */
  rewriteTexts(rewrite: Rewrite, { except }: { except: string }): void {
    const problems: Problem[] = [];
    const reportAt =
      ({ range }: Scalar) =>
      (message: string) => {
        problems.push({ path: [], offset: range?.[0], message });
      };
    const skipped = this.#document.get(except, true);
    visit(this.#document, {
      Map: (_, map) => (map === skipped ? visit.SKIP : undefined),
      Scalar: (_, scalar) => {
        if (typeof scalar.value !== "string") return;
        const text = rewrite(scalar.value, reportAt(scalar));
        if (text === scalar.value) return;
        // Without quotes, a key that has become "<<" would merge.
        Object.assign(scalar, { value: text, source: text, type: Scalar.QUOTE_DOUBLE });
        this.#rewritten.add(scalar);
      },
    });
    for (const key of repeatedKeys(this.#document)) reportAt(key)(`${key.value} is a key twice`);
    if (problems.length > 0) throw this.refuse(problems);
  }

  /**
   * Reads the value at the path as the type that a schema wants, and returns whether that changed
   * it. An unquoted 007 can mean that text, and a variable's text can mean a number or a boolean.
   */
  readAs(type: string, path: Problem["path"]): boolean {
    const node = this.#document.getIn(path, true);
    if (type === "string") return keepAsTyped(node);
    if (!isScalar(node) || !LITERALS[type]?.test(String(node.value))) return false;
    if (!this.#rewritten.delete(node)) return false;
    node.value = type === "boolean" ? /^true$/i.test(String(node.value)) : Number(node.value);
    return true;
  }

  /** An error that gives each problem's file, line and field, in the order of the file. */
  refuse(problems: readonly Problem[]): InputError {
    const lines = problems
      .map((problem) => ({ ...problem, offset: problem.offset ?? this.#offsetOf(problem.path) }))
      .sort((first, second) => first.offset - second.offset)
      .map(({ offset, path, message }) =>
        [this.#place(offset), z.core.toDotPath(path), message].filter(Boolean).join(": "),
      );
    const more = lines.length > MAX_SHOWN ? [`… and ${lines.length - MAX_SHOWN} more`] : [];
    return new InputError(
      [`${this.name} cannot be applied.`, ...lines.slice(0, MAX_SHOWN), ...more].join("\n"),
    );
  }

  /**
   * The offset at which a field begins. For a missing field, it is the offset of the nearest
   * parent.
   */
  #offsetOf(path: Problem["path"]): number {
    if (path.length === 0) return 0;
    const parent = this.#document.getIn(path.slice(0, -1), true);
    const node = isMap(parent)
      ? parent.items.find(({ key }) => isScalar(key) && key.value === path.at(-1))?.key
      : this.#document.getIn(path, true);
    return (isNode(node) ? node.range?.[0] : undefined) ?? this.#offsetOf(path.slice(0, -1));
  }

  #place(offset = 0): string {
    return `${this.name}:${this.#lines.linePos(offset).line}`;
  }
}

/**
 * Takes out what pasting from a page or a chat leaves in, and moves no other character. JSON is
 * then read as the YAML that it is, since `JSON.parse` rounds long numbers.
 */
export function toYaml(pasted: string): string {
  const text = pasted
    .replace(MARKDOWN_FENCE, (fence) => " ".repeat(fence.length))
    .replace(LINE_START, (start) => start.replaceAll("\u00a0", " "));
  return JSON_START.test(text) ? stripJsonComments(text) : text;
}

function keepAsTyped(node: unknown): boolean {
  if (!isScalar(node) || !["number", "boolean"].includes(typeof node.value)) return false;
  node.value = node.source;
  return true;
}

function repeatedKeys(document: Document): Scalar[] {
  const repeated: Scalar[] = [];
  visit(document, {
    Map: (_, { items }) => {
      const seen = new Set<unknown>();
      for (const key of items.map((pair) => pair.key).filter(isScalar)) {
        if (seen.has(key.value)) repeated.push(key);
        seen.add(key.value);
      }
    },
  });
  return repeated;
}

function describeSyntax({ code, message, pos: [offset] }: YAMLError, yaml: string): string {
  if (code === "MULTIPLE_DOCS") return "a second document begins here: keep to one";
  const isVariable = yaml[offset - 1] === "$" && yaml[offset] === "{";
  return isVariable ? "between brackets or braces, put a text with a variable in quotes" : message;
}
