import { join } from "node:path";
import type { DatabaseSync, StatementSync } from "node:sqlite";
import type { ReadOptions } from "../reader.ts";
import { Row } from "./row.ts";

/** Rows by a key, on disk, so that joining two files takes the same memory at any size. */
export class RowIndex<Name extends string> {
  readonly #db: DatabaseSync;
  readonly #insert: StatementSync;
  readonly #take: StatementSync;
  readonly #mark: StatementSync;
  readonly #warn: ReadOptions["warn"];

  private constructor(db: DatabaseSync, warn: ReadOptions["warn"]) {
    db.exec(`pragma journal_mode = off; pragma synchronous = off;
      create table rows (key text, data text not null);
      create index by_key on rows (key);
      create table taken (key text primary key) without rowid;
      begin`);
    this.#db = db;
    this.#insert = db.prepare("insert into rows values (?, ?)");
    this.#take = db.prepare("select data from rows where key = ? order by rowid");
    this.#mark = db.prepare("insert or ignore into taken values (?)");
    this.#warn = warn;
  }

  static async open<Name extends string>({ scratchFolder, warn }: ReadOptions) {
    // Some versions of Node print a warning when this module loads, and few commands need it.
    const { DatabaseSync } = await import("node:sqlite");
    const path = join(scratchFolder, `${crypto.randomUUID()}.sqlite`);
    return new RowIndex<Name>(new DatabaseSync(path), warn);
  }

  /** A row without a key can only be found among the rest. */
  add(key: string | undefined, row: Row<Name>): void {
    this.#insert.run(key ?? null, JSON.stringify(row.data));
  }

  take(key: string | undefined): Row<Name>[] {
    if (key === undefined) return [];
    const found = this.#take.all(key);
    if (found.length > 0) this.#mark.run(key);
    return found.map(({ data }) => this.#revive(data));
  }

  /** The rows that were never taken. */
  *rest(): Generator<Row<Name>> {
    const select = this.#db.prepare(
      "select data from rows where not exists (select 1 from taken where taken.key = rows.key)",
    );
    for (const { data } of select.iterate()) yield this.#revive(data);
  }

  close(): void {
    this.#db.close();
  }

  #revive(data: unknown): Row<Name> {
    return new Row(JSON.parse(String(data)), this.#warn);
  }
}
