import { parseJson } from "./json.ts";
import { isObject } from "./raw-row.ts";

// Each function reads a value that may be typed JSON, a database's cell or a spreadsheet's text.

/** Spreadsheets write booleans in their user's language. */
const YES = /^(true|t|1(\.0)?|yes|y|wahr|vrai|verdadero|verdadeiro|vero|waar)$/i;
const NO = /^(false|f|0(\.0)?|no|n|falsch|faux|falso|onwaar)$/i;
const ISO_TIME =
  /^(\d{4})[-/](\d\d)[-/](\d\d)(?:[T ](\d\d?):(\d\d)(:\d\d(?:\.\d+)?)?)? ?(?:Z|UTC|([+-]\d\d):?(\d\d)?)?$/;
/** A time in 1973, in seconds. A number a thousand times as large is taken as milliseconds. */
const EARLIEST_EPOCH_TIME = 1e8;

export function textOf(value: unknown): string | undefined {
  if (typeof value === "number") return String(value);
  return (typeof value === "string" && value.trim()) || undefined;
}

/** Gives nothing for a value that is neither yes nor no. */
export function flagOf(value: unknown): boolean | undefined {
  const text = String(value).trim();
  if (YES.test(text)) return true;
  return NO.test(text) ? false : undefined;
}

/** Gives nothing for a time such as 03/04/2025, whose day and month cannot be told apart. */
export function timeOf(value: unknown): number | undefined {
  const text = textOf(value) ?? "";
  const number = Number(text.replace(/^(\d),(?=\d+E)/i, "$1."));
  if (number >= EARLIEST_EPOCH_TIME) {
    const time = Math.round(number < EARLIEST_EPOCH_TIME * 1000 ? number * 1000 : number);
    return Number.isSafeInteger(time) ? time : undefined;
  }
  const parts = ISO_TIME.exec(text);
  if (!parts) return undefined;
  const [, year, month, day, hour = "0", minute = "00", second = "", zone = "+00", half = "00"] =
    parts;
  const clock = `${hour.padStart(2, "0")}:${minute}${second}`;
  const time = Date.parse(`${year}-${month}-${day}T${clock}${zone}:${half}`);
  return Number.isNaN(time) ? undefined : Math.max(time, 0);
}

/** Opens JSON that is inside a string. */
export function unpack(value: unknown): unknown {
  return typeof value === "string" ? parseJson(value) : value;
}

export function objectOf(value: unknown): Record<string, unknown> {
  const unpacked = unpack(value);
  return isObject(unpacked) ? unpacked : {};
}

/** Reads a list of names, which may be one string with commas. */
export function namesOf(value: unknown): string[] {
  const unpacked = unpack(value);
  const items: unknown[] = Array.isArray(unpacked) ? unpacked : (textOf(value)?.split(",") ?? []);
  return items.flatMap((item) => textOf(item) ?? []);
}

/**
 * Says whether an id has lost digits or characters. A spreadsheet keeps 15 digits of a number, and
 * writes the rest as an exponent or as zeros.
 */
export function isMangled(id: string, isFromCsv: boolean): boolean {
  if (/^\d([.,]\d+)?E\+\d+$|\ufffd/i.test(id)) return true;
  return isFromCsv && /^(\d{15}0+|\d+[.,]0+|\d{1,3}([,.'\s]\d{3})+|#[A-Z/0]+[?!]|#+)$/.test(id);
}
