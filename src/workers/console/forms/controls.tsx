import type { Child, JSX } from "hono/jsx";
import { readDigits } from "../../../lib/typed-text.ts";
import { Field, FieldError, type Labelled } from "../../ui/components.tsx";
import { Choice, Select } from "../../ui/workspace/controls.tsx";

/**
 * A control puts one value of a document into a form and reads it out again. The schemas validate
 * the value, so a control does not.
 */
export interface Control {
  /** What a browser would send for the value. */
  show(value: unknown): string[];
  read(typed: readonly string[]): unknown;
  render(field: Labelled, typed: readonly string[]): Child;
  /** True for checkboxes, for which a browser sends nothing when none is ticked. */
  readonly isCheckbox?: boolean;
  /** Names the place within the value, such as a line, where a problem was found. */
  locate?(path: readonly PropertyKey[], typed: readonly string[]): string | undefined;
  /** The words that stand for one of a choice's values. */
  labelOf?(value: string): string | undefined;
  /** Present when two people can change different parts of the value without a conflict. */
  readonly parts?: Parts;
}

export interface Parts {
  /** The text of each part, by its key, or nothing if it cannot be read. A list's entries are keys with no text. */
  split(typed: readonly string[]): ReadonlyMap<string, string> | undefined;
  join(parts: ReadonlyMap<string, string>): string[];
}

export type Option = readonly [value: string, label: string, hint?: string];

const showOne = (value: unknown) => [String(value ?? "")];

/**
 * Reads a decimal number. Any other text is left as it is, so that the schema says what is wrong
 * with it.
 */
export function toNumber(text: string): number | string {
  const plain = readDigits(text);
  return /^-?\d+(\.\d+)?$/.test(plain) ? Number(plain) : text;
}

export function text(input: JSX.IntrinsicElements["input"] = {}, empty?: null): Control {
  return {
    show: showOne,
    read: ([typed = ""]) => typed.trim() || empty,
    render: (field, [value]) => (
      <Field {...field} input={{ autocomplete: "off", spellcheck: false, ...input, value }} />
    ),
  };
}

export function number(placeholder?: number): Control {
  return {
    ...text({ inputmode: "numeric", placeholder: placeholder?.toString() }),
    read: ([typed = ""]) => (typed.trim() ? toNumber(typed.trim()) : undefined),
  };
}

/** An id that is all digits, and too long to be a number. */
export function digits(): Control {
  return {
    ...text({ inputmode: "numeric" }),
    read: ([typed = ""]) => readDigits(typed) || undefined,
  };
}

/** A checkbox. `fallback` is the value of a field that the document leaves out. */
export function flag(fallback = false): Control {
  return {
    isCheckbox: true,
    show: (value) => ((value ?? fallback) ? ["on"] : []),
    read: (typed) => typed.length > 0,
    render: (field, typed) => <Choice {...field} checked={typed.length > 0} />,
  };
}

/**
 * A drop-down list, whose empty option leaves the field out. A stored value stays among the options
 * even when it is no longer offered.
 */
export function select(options: readonly Option[]): Control {
  return {
    show: showOne,
    read: ([typed]) => typed || undefined,
    labelOf: (value) => options.find(([option]) => option === value)?.[1],
    render(field, [value = ""]) {
      const isOffered = value === "" || options.some(([option]) => option === value);
      const all: readonly Option[] = isOffered ? options : [...options, [value, value]];
      return <Select {...field} value={value} options={all.map(([it, label]) => [it, label])} />;
    },
  };
}

export function radios(options: readonly Option[]): Control {
  return { ...select(options), render: choices("radio", options) };
}

export function checks(options: readonly Option[], fallback: readonly string[]): Control {
  return {
    isCheckbox: true,
    show(value) {
      const ticked: readonly unknown[] = Array.isArray(value) ? value : fallback;
      return options.map(([option]) => option).filter((option) => ticked.includes(option));
    },
    read: (typed) => typed,
    render: choices("checkbox", options),
    parts: {
      split: (typed) => new Map(typed.map((option) => [option, ""])),
      join: (parts) => [...parts.keys()],
    },
  };
}

function choices(type: "checkbox" | "radio", options: readonly Option[]): Control["render"] {
  return ({ name, label, error }, typed) => (
    <fieldset aria-describedby={error && `${name}-error`}>
      <legend>{label}</legend>
      <div class="choices">
        {options.map(([value, words, hint]) => (
          <Choice {...{ type, name, value, hint }} label={words} checked={typed.includes(value)} />
        ))}
        <FieldError name={name} error={error} />
      </div>
    </fieldset>
  );
}
