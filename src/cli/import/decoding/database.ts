import { createWriteStream } from "node:fs";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { isSqliteError, quoted } from "../../backup/snapshot.ts";
import { InputError } from "../../user-error.ts";
import type { DatabaseFile } from "./open-file.ts";
import type { RawRow } from "./raw-row.ts";

const TABLES = `select name from sqlite_master
  where type = 'table' and sql not like 'create virtual%' order by rowid`;

/** Reads the wanted tables of a SQLite database as of one moment, and changes nothing in it. */
export async function* readDatabaseRows(
  file: DatabaseFile,
  scratchFolder: string,
  isWanted: (table: string, columns: string[]) => boolean,
): AsyncGenerator<RawRow> {
  // Some versions of Node print a warning when this module loads, and few commands need it.
  const { DatabaseSync } = await import("node:sqlite");
  const path = file.isGzipped ? join(scratchFolder, `${crypto.randomUUID()}.sqlite`) : file.path;
  if (file.isGzipped) await pipeline(file.bytes(), createWriteStream(path));
  const db = new DatabaseSync(path, { readOnly: true });
  try {
    db.exec("pragma trusted_schema = off; begin");
    const names = (query: string, ...values: string[]) =>
      db
        .prepare(query)
        .all(...values)
        .map(({ name }) => String(name));
    for (const table of names(TABLES)) {
      if (!isWanted(table, names("select name from pragma_table_info(?)", table))) continue;
      const select = db.prepare(`select * from ${quoted(table)}`);
      select.setReadBigInts(true);
      let line = 0;
      for (const row of select.iterate()) {
        const cells = Object.entries(row).map(([name, cell]) => [
          name,
          typeof cell === "bigint" ? String(cell) : cell,
        ]);
        line += 1;
        yield { line, table, value: Object.fromEntries(cells) };
      }
    }
  } catch (error) {
    if (!isSqliteError(error)) throw error;
    throw new InputError(
      `Cannot read the database ${file.path} (${error.message}). Copy it again with sqlite3's .backup.`,
    );
  } finally {
    db.close();
  }
}
