import { type Column, getTableColumns, is, SQL, sql } from "drizzle-orm";
import type { SQLiteTable } from "drizzle-orm/sqlite-core";
import type { Database } from "./database.ts";

type Row<Table extends SQLiteTable> = Table["$inferInsert"];

/**
 * Inserts any number of rows with one statement, which binds them as one JSON value, since D1 takes at
 * most 100. A column that is the same in every row, or that SQL works out, goes in `shared`.
 */
export function insertRows<Table extends SQLiteTable, Shared extends keyof Row<Table> = never>(
  db: Database,
  table: Table,
  rows: readonly Omit<Row<Table>, NoInfer<Shared>>[],
  shared?: { readonly [Name in Shared]: Row<Table>[Name] | SQL },
) {
  const common = new Map<string, unknown>(Object.entries(shared ?? {}));
  const columns = Object.entries<Column>(getTableColumns(table));
  const varying = columns.filter(([name]) => !common.has(name));
  const tuples = rows.map((row: Readonly<Record<string, unknown>>) =>
    varying.map(([name, column]) => toTupleValue(column, row[name])),
  );
  const values = columns.map(([name, column]) => {
    const value = common.get(name);
    if (is(value, SQL)) return value;
    if (common.has(name)) return sql`${toDriverValue(column, value)}`;
    return sql.raw(`value ->> ${varying.findIndex(([other]) => other === name)}`);
  });
  // Without a WHERE clause, SQLite would read the ON of an upsert as a join's.
  return db
    .insert(table)
    .select(
      sql`select ${sql.join(values, sql`, `)} from json_each(${JSON.stringify(tuples)}) where true`,
    );
}

/** SQLite reads a nested object as its JSON text. As a string it would be escaped twice, and could double. */
function toTupleValue(column: Column, given: unknown): unknown {
  const isNested = column.dataType === "json" && typeof given === "object";
  return isNested ? given : toDriverValue(column, given);
}

function toDriverValue(column: Column, given: unknown): unknown {
  const value = given === undefined ? column.default : given;
  return value === undefined || value === null ? null : column.mapToDriverValue(value);
}
