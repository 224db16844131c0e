import { isObject } from "./raw-row.ts";
import { flagOf, isMangled, textOf, timeOf, unpack } from "./values.ts";

/** Leaves one record behind. Its message is the reason in the report, so it quotes no value. */
export class BadRecord extends Error {}

export interface RowData<Name extends string> {
  readonly file: string;
  readonly line: number;
  readonly isFromCsv: boolean;
  /** By the vendor's usual names. A column that the file lacks has no key. */
  readonly values: Partial<Record<Name, unknown>>;
  /** Why the row could not be read. */
  readonly flaw?: string | undefined;
}

/** A row whose columns are known. A value on which access depends is never guessed. */
export class Row<Name extends string> {
  readonly data: RowData<Name>;
  readonly #warn: (message: string) => void;

  constructor(data: RowData<Name>, warn: (message: string) => void) {
    this.data = data;
    this.#warn = warn;
  }

  hasColumn(name: Name): boolean {
    return name in this.data.values;
  }

  value(name: Name): unknown {
    const stored = this.data.values[name];
    // MongoDB's exports wrap ids and times.
    const value = isObject(stored) ? (stored.$oid ?? stored.$date ?? stored) : stored;
    const isBlank = typeof value === "string" && value.trim() === "";
    const isNull = this.data.isFromCsv && /^\s*(null|NULL|\\N)\s*$/.test(String(value));
    return isBlank || isNull ? undefined : (value ?? undefined);
  }

  text(name: Name): string | undefined {
    return textOf(this.value(name));
  }

  id(name: Name): string {
    if (this.data.flaw) throw new BadRecord(this.data.flaw);
    const id = this.text(name);
    if (id === undefined) throw new BadRecord(`The record has no ${name}.`);
    if (isMangled(id, this.data.isFromCsv)) {
      throw new BadRecord(
        `The ${name} was rounded or changed, as a spreadsheet does. Use the original export.`,
      );
    }
    return id;
  }

  flag(name: Name): boolean | undefined {
    const value = this.value(name);
    if (value === undefined) return undefined;
    const flag = flagOf(value);
    if (flag === undefined) throw new BadRecord(`The record's ${name} is neither true nor false.`);
    return flag;
  }

  time(name: Name): number | undefined {
    const value = this.value(name);
    const time = timeOf(value);
    if (value !== undefined && time === undefined) {
      this.#warn(
        `${this.data.file} has times in ${name} that are not ISO 8601. They are left out.`,
      );
    }
    return time;
  }

  /** Says whether a time is still to come, or nothing if the record has none. */
  isAfter(name: Name, now: number): boolean | undefined {
    const text = this.text(name);
    if (text === undefined) return undefined;
    if (text === "infinity") return true;
    const time = timeOf(text);
    if (time !== undefined) return time > now;
    // Whichever way round its day and month are, a date in another year is clear enough.
    const years = Number(/\b\d{4}\b/.exec(text)?.[0]) - new Date(now).getUTCFullYear();
    if (years) return years > 0;
    throw new BadRecord(`The record's ${name} is not an ISO 8601 time.`);
  }

  objects(name: Name): Record<string, unknown>[] {
    const list = unpack(this.value(name) ?? []);
    if (Array.isArray(list) && list.every(isObject)) return list;
    throw new BadRecord(`The record's ${name} is not a JSON list of objects.`);
  }
}
