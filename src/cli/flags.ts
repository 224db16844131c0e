import { Argument, InvalidArgumentError } from "commander";
import type * as z from "zod";
import { isSecureWebUrl } from "../lib/urls.ts";
import { ApplicationAnchor } from "../rules/fields.ts";

/** A parser for commander that validates a flag's value with a schema. */
export function checkedBy<Value>(schema: z.ZodType<Value>): (text: string) => Value {
  return (text) => {
    const { success, data, error } = schema.safeParse(text);
    if (success) return data;
    throw new InvalidArgumentError(error.issues.map(({ message }) => message).join("; "));
  };
}

/** A parser for commander that gathers a repeated `KEY:VALUE` flag. */
export function keyedValues(example: string) {
  return (text: string, earlier: Record<string, string> = {}): Record<string, string> => {
    const [, name, value] = /^(\w+):(.*)$/s.exec(text) ?? [];
    if (name === undefined || value === undefined)
      throw new InvalidArgumentError(`Write it as KEY:VALUE, such as ${example}.`);
    return { ...earlier, [name]: value };
  };
}

/** A parser for commander that gathers a repeated flag. */
export function repeated(text: string, earlier: readonly string[] = []): string[] {
  return [...earlier, text];
}

export function applicationArgument(): Argument {
  return new Argument("<application>", "its anchor").argParser(checkedBy(ApplicationAnchor));
}

/**
 * Reads an origin that was typed with or without its scheme. Returns nothing if the origin is not
 * safe to use.
 */
export function readOrigin(text: string): string | undefined {
  const typed = text.trim().replace(/\/+$/, "");
  const spellings = typed.includes("://") ? [typed] : [`http://${typed}`, `https://${typed}`];
  return spellings
    .map((spelling) => URL.parse(spelling))
    .find((url) => url && isSecureWebUrl(url) && url.href === `${url.origin}/`)?.origin;
}
