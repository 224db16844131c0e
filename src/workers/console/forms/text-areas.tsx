import { TextArea } from "../../ui/workspace/controls.tsx";
import type { Control } from "./controls.tsx";
import { isRecord } from "./fields.tsx";
import { JSON_PARTS } from "./json-parts.ts";

interface LinesOptions {
  readonly placeholder?: string;
  readonly entry?: (line: string) => unknown;
  /** The entries that a line stands for, where it may be more than the line itself. */
  readonly entriesIn?: (line: string) => string[];
  /** True when an empty text area leaves the list out of the document. */
  readonly isOptional?: boolean;
}

/** A list, one entry a line. */
export function lines({
  placeholder,
  entry = (line) => line,
  entriesIn = (line) => [line],
  isOptional,
}: LinesOptions = {}): Control {
  const entriesOf = (typed: readonly string[]) =>
    filledLines(typed).flatMap(({ line, number }) =>
      entriesIn(line).map((text) => ({ text, number })),
    );
  return {
    show: (value) => [Array.isArray(value) ? value.join("\n") : ""],
    read(typed) {
      const entries = entriesOf(typed).map(({ text }) => entry(text));
      return isOptional && entries.length === 0 ? undefined : entries;
    },
    render: textArea({ placeholder, maxRows: 12 }),
    locate: ([index], typed) => nameOf(entriesOf(typed)[Number(index)]),
    parts: {
      split: (typed) => new Map(filledLines(typed).map(({ line }) => [line, ""])),
      join: (parts) => [[...parts.keys()].join("\n")],
    },
  };
}

/** A record, one `key: value` a line. */
export function pairs(placeholder: string): Control {
  const split = (line: string) => {
    const [key = ""] = line.split(/[:：]/u, 1);
    return [key.trim(), line.slice(key.length + 1).trim()] as const;
  };
  return {
    show: (value) => [
      Object.entries(isRecord(value) ? value : {})
        .map((pair) => pair.join(": "))
        .join("\n"),
    ],
    read: (typed) => Object.fromEntries(filledLines(typed).map(({ line }) => split(line))),
    render: textArea({ placeholder, maxRows: 12 }),
    locate: ([key], typed) =>
      nameOf(filledLines(typed).findLast(({ line }) => split(line)[0] === key)),
    parts: {
      split: (typed) => new Map(filledLines(typed).map(({ line }) => [split(line)[0], line])),
      join: (parts) => [[...parts.values()].join("\n")],
    },
  };
}

/** Text that may have several lines, such as a PEM. */
export function block(placeholder: string): Control {
  return {
    show: (value) => [String(value ?? "")],
    read: ([typed = ""]) => typed.replaceAll("\r\n", "\n").trim() || undefined,
    render: textArea({ placeholder, maxRows: 12 }),
  };
}

/** A JSON value. Reading the control throws a `SyntaxError` if its text is not JSON. */
export function json(maxRows: number): Control {
  return {
    show: (value) => [value === undefined ? "" : JSON.stringify(value, null, 2)],
    read: ([typed = ""]): unknown => (typed.trim() ? JSON.parse(typed) : undefined),
    render: textArea({ maxRows }),
    locate: (path) =>
      path
        .map((part) => (typeof part === "number" ? `[${part}]` : `.${String(part)}`))
        .join("")
        .replace(/^\./, ""),
    parts: JSON_PARTS,
  };
}

function textArea(look: { placeholder?: string | undefined; maxRows: number }): Control["render"] {
  return (field, [value = ""]) => {
    const rows = Math.max(2, Math.min(value.split("\n").length + 1, look.maxRows));
    return <TextArea {...field} value={value} rows={rows} placeholder={look.placeholder} />;
  };
}

export function filledLines([typed = ""]: readonly string[]) {
  return typed
    .split("\n")
    .map((line, index) => ({ line: line.trim(), number: index + 1 }))
    .filter(({ line }) => line !== "");
}

export function nameOf(place: { number: number } | undefined): string | undefined {
  return place && `Line ${place.number}`;
}
