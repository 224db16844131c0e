import { databaseContents } from "../../support/storage.js";

/** Tables that no flow of the tour fills. */
export const UNFILLED_TABLES = ["passwords"];

/** The rows of each of Postern's own tables. */
export async function storedTables() {
  const { sqlite_sequence, d1_migrations, ...tables } = await databaseContents();
  return tables;
}
