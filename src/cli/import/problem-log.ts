import type { DatabaseSync, StatementSync } from "node:sqlite";
import * as z from "zod";
import { RECORD_PARTS } from "../../rules/import-record.ts";

/** An id of more characters than this is no id, and only its beginning is reported. */
const MAX_SHOWN_ID_LENGTH = 300;
/** In a damaged row, a password's hash can stand where the id should. */
const HASH = /\$(2[a-z]|argon2|pbkdf2|fbscrypt).*|[\da-f]{32}:[\da-f]{128}/s;

const Problem = z.object({
  file: z.string(),
  line: z.int(),
  /** Empty if the record has none. */
  id: z.string(),
  /** The part that is left behind. A `warning` is about something that was carried over. */
  what: z.enum([...RECORD_PARTS, "warning"]),
  reason: z.string(),
});

export type Problem = z.infer<typeof Problem>;
export type Finding = Pick<Problem, "what" | "reason">;

/** Where a record stands. `position` counts the entries of all the files, and orders the report. */
export interface Place extends Pick<Problem, "file" | "line" | "id"> {
  readonly position: number;
}

/** All that a run has to report, which may be too much to hold in memory. */
export class ProblemLog {
  readonly #db: DatabaseSync;
  readonly #insert: StatementSync;
  readonly #deleteServers: StatementSync;
  readonly #select: StatementSync;

  constructor(db: DatabaseSync) {
    db.exec(`create table problems (position integer, is_servers integer, file text, line integer,
        id text, what text, reason text);
      create index problems_in_order on problems (position, is_servers)`);
    this.#db = db;
    this.#insert = db.prepare("insert into problems values (?, ?, ?, ?, ?, ?, ?)");
    this.#deleteServers = db.prepare("delete from problems where position = ? and is_servers = 1");
    this.#select = db.prepare("select * from problems order by position, is_servers, rowid");
  }

  add(place: Place, findings: readonly Finding[]): void {
    this.#store(place, findings, 0);
  }

  /** Keeps what the server says of a record, in place of what it said before. */
  setServers(place: Place, findings: readonly Finding[]): void {
    this.#deleteServers.run(place.position);
    this.#store(place, findings, 1);
  }

  *all(): Generator<Problem> {
    for (const row of this.#select.iterate()) yield Problem.parse(row);
  }

  /** How many problems there are of each kind that has any. */
  counts(): Record<string, number> {
    const query = "select what, count(*) as count from problems group by what order by what";
    const rows = this.#db.prepare(query).all();
    return Object.fromEntries(rows.map(({ what, count }) => [what, Number(count)]));
  }

  #store({ position, file, line, id }: Place, findings: readonly Finding[], isServers: 0 | 1) {
    const shownId = id.replace(HASH, "(a hash)").slice(0, MAX_SHOWN_ID_LENGTH);
    for (const { what, reason } of findings)
      this.#insert.run(position, isServers, file, line, shownId, what, reason);
  }
}
