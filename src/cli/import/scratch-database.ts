import type { DatabaseSync } from "node:sqlite";
import { isDiskFault } from "../backup/snapshot.ts";
import { UserError } from "../user-error.ts";

const CACHE_KIB = 16 * 1024;

/**
 * Runs work with an empty database, which spills to the disk so that memory stays flat. SQLite keeps
 * a database without a name in a private file that vanishes with the process, even after SIGKILL.
 */
export async function withScratchDatabase<Result>(work: (db: DatabaseSync) => Promise<Result>) {
  // Some versions of Node print a warning when this module loads, and most commands do not need it.
  const { DatabaseSync } = await import("node:sqlite");
  const db = new DatabaseSync("");
  try {
    db.exec(`pragma journal_mode = off; pragma cache_size = -${CACHE_KIB}; begin`);
    return await work(db);
  } catch (error) {
    if (!isDiskFault(error)) throw error;
    throw new UserError("Cannot write a temporary file. Set TMPDIR to a folder with more room.");
  } finally {
    db.close();
  }
}
