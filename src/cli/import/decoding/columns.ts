import { InputError } from "../../user-error.ts";
import type { ReadOptions } from "../reader.ts";
import { layoutOf, readCsvRows, refuseRepeatedColumns } from "./csv.ts";
import { readJsonRows } from "./json.ts";
import type { InputFile, TextFile } from "./open-file.ts";
import { foldName, isObject, type RawRow } from "./raw-row.ts";
import { Row } from "./row.ts";
import { flagOf } from "./values.ts";

const SAMPLED_ROWS = 20;
/** Bounds what is remembered of a file in which every record has keys of its own. */
const REMEMBERED_NAMES = 1000;
/** The folded names under which a file may have its column of blocks. */
const BLOCK_NAME = /block|banned|^bans?$|suspend|disabled|deactivated|locked|inactive/;

export const EMAIL_ALIASES = ["email", "email_address", "mail", "primary_email"];
export const VERIFIED_ALIASES = ["email_verified", "verified", "is_verified", "is_email_verified"];

/** A vendor's table. */
export interface Table<Name extends string> {
  /** Each column's usual name, with the other names by which it is found. */
  readonly columns: Readonly<Record<Name, readonly string[]>>;
  /** The usual columns that hold nothing to carry over. Any other is named in a warning. */
  readonly unused: RegExp;
  /** The column that says who is shut out, if it has a value only for them. */
  readonly block?: NoInfer<Name>;
}

export type RowOf<Of> = Of extends Table<infer Name> ? Row<Name> : never;

export function readRawRows(file: TextFile): AsyncGenerator<RawRow> {
  return file.kind === "csv" ? readCsvRows(file) : readJsonRows(file);
}

/** The names of a file's columns, or the keys in its first JSON records and around them. */
export async function sampleNames(file: TextFile): Promise<string[]> {
  if (file.kind === "csv") return layoutOf(file).header;
  const names = new Set<string>();
  let count = 0;
  for await (const { table, value } of readJsonRows(file)) {
    if (table) names.add(table);
    for (const name of isObject(value) ? Object.keys(value) : []) names.add(name);
    if (++count === SAMPLED_ROWS) break;
  }
  return [...names];
}

/** Finds a table's columns under the names that a file gives them. */
export class Columns<Name extends string> {
  readonly #table: Table<Name>;
  readonly #options: ReadOptions;
  /** By folded name. Of two columns for one value, the lower rank wins. */
  readonly #known = new Map<string, { name: Name; rank: number }>();
  readonly #seen = new Map<string, { name: Name; rank: number } | undefined>();

  constructor(table: Table<Name>, options: ReadOptions) {
    this.#table = table;
    this.#options = options;
    const names = Object.keys(table.columns).filter((name): name is Name => name in table.columns);
    for (const name of names) {
      for (const [rank, alias] of [name, ...table.columns[name]].entries()) {
        if (!this.#known.has(foldName(alias))) this.#known.set(foldName(alias), { name, rank });
      }
    }
    for (const [usual, own] of Object.entries(options.columns ?? {})) {
      const name = names.find((name) => foldName(name) === foldName(usual));
      if (name) this.#known.set(foldName(own), { name, rank: -1 });
    }
  }

  areIn(names: readonly string[], ...wanted: Name[]): boolean {
    const found = names.map((name) => this.#known.get(foldName(name))?.name);
    return wanted.every((name) => found.includes(name));
  }

  /**
   * Refuses a file that lacks the id. JSON leaves out the keys that have no value, so only CSV is
   * held to the other columns.
   */
  async require(file: TextFile, id: Name, ...others: Name[]): Promise<void> {
    const names = await sampleNames(file);
    if (file.kind === "json" && names.length === 0) return;
    const wanted = file.kind === "csv" ? [id, ...others] : [id];
    const missing = wanted.find((name) => !this.areIn(names, name));
    if (missing) {
      throw new InputError(
        `${file.path} has no column ${missing}. Check --from, or give the column's name with --column ${missing}=NAME.`,
      );
    }
    if (file.kind === "csv") refuseRepeatedColumns(file);
  }

  /** Refuses a CSV file that lacks the hashes, unless the operator can do without them. */
  async requireHashes(file: TextFile, name: Name): Promise<void> {
    if (file.kind !== "csv" || this.#options.withoutPasswords) return;
    if (this.areIn(await sampleNames(file), name)) return;
    throw new InputError(
      `${file.path} has no column ${name}. Give its name with --column ${name}=NAME, or go on with --without-passwords.`,
    );
  }

  async *read(file: TextFile): AsyncGenerator<Row<Name>> {
    for await (const raw of readRawRows(file)) if (!raw.isProperty) yield this.row(file, raw);
  }

  row(file: InputFile, { line, value, flaw, isUnended }: RawRow): Row<Name> {
    if (isUnended) {
      this.#options.warn(
        `${file.path} ends without a line break. Check that line ${line} is its last.`,
      );
    }
    const values: Partial<Record<Name, unknown>> = {};
    const ranks: Partial<Record<Name, number>> = {};
    for (const [key, cell] of isObject(value) ? Object.entries(value) : []) {
      const column = this.#find(key, file);
      if (!column || (ranks[column.name] ?? Infinity) < column.rank) continue;
      ranks[column.name] = column.rank;
      values[column.name] = cell;
    }
    const data = { file: file.path, line, isFromCsv: file.kind === "csv", values };
    const reason = isObject(value)
      ? this.#unreadBlock(value, values)
      : (flaw ?? "The record is not a JSON object.");
    return new Row({ ...data, flaw: reason }, this.#options.warn);
  }

  /** A column of blocks under an unknown name must not let its people in. */
  #unreadBlock(cells: Record<string, unknown>, values: object): string | undefined {
    const { block, unused } = this.#table;
    if (block === undefined || block in values) return undefined;
    const mayBeBlocked = Object.entries(cells).some(([key, cell]) => {
      const name = foldName(key);
      if (!BLOCK_NAME.test(name) || this.#known.has(name) || unused.test(name)) return false;
      return !/^(null|\\N)?$/i.test(String(cell).trim()) && flagOf(cell) !== false;
    });
    if (!mayBeBlocked) return undefined;
    return `A column that is not read seems to block the person. Name it with --column ${block}=NAME, or remove it.`;
  }

  #find(key: string, { path }: InputFile) {
    if (this.#seen.has(key)) return this.#seen.get(key);
    const folded = foldName(key);
    const column = this.#known.get(folded);
    if (this.#seen.size >= REMEMBERED_NAMES) return column;
    this.#seen.set(key, column);
    if (!column && folded && !this.#table.unused.test(folded)) {
      // In a damaged file a secret can stand where a name should.
      const name = /^[\p{L}\p{N} _.:()[\]-]{1,30}$/u.test(key) ? `The column "${key}"` : "A column";
      this.#options.warn(`${name} of ${path} is not read. If it was renamed, use --column.`);
    }
    return column;
  }
}
