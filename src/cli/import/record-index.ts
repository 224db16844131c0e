import type { DatabaseSync, StatementSync } from "node:sqlite";
import * as z from "zod";
import { membershipsIn, type RecordResult } from "../../rules/import-batch.ts";
import type { ImportRecord } from "../../rules/import-record.ts";
import { IMPORT_BATCH, MAX_ADMIN_BODY_BYTES } from "../../rules/limits.ts";
import type { Place } from "./problem-log.ts";

export interface IndexedRecord {
  readonly place: Place;
  readonly record: ImportRecord;
}

/** The room for records in a request, each with the comma that follows it. */
const BATCH_BYTES = MAX_ADMIN_BODY_BYTES - '{"records":[]}'.length;

const Row = z.object({ position: z.int(), file: z.string(), line: z.int(), json: z.string() });

/** Whether a request has room for this record, if it holds no other. */
export function fitsInBatch(record: ImportRecord): boolean {
  return hasRoom(bytesOf(JSON.stringify(record)), membershipsIn(record));
}

/** The records that are to be sent, and what the server made of each. */
export class RecordIndex {
  readonly #db: DatabaseSync;
  readonly #statements: Readonly<
    Record<"insert" | "update" | "delete" | "one" | "all" | "setOutcome", StatementSync>
  >;

  constructor(db: DatabaseSync) {
    db.exec(`create table records (position integer primary key, file text, line integer,
        proof integer, last_used_at integer, json text);
      create table outcomes (position integer primary key, outcome text)`);
    this.#db = db;
    this.#statements = {
      insert: db.prepare("insert into records values (?, ?, ?, ?, ?, ?)"),
      update: db.prepare("update records set json = ? where position = ?"),
      delete: db.prepare("delete from records where position = ?"),
      one: db.prepare("select * from records where position = ?"),
      all: db.prepare("select * from records order by position"),
      // A write that is sent again finds its own work, and must not be reported as having done none.
      setOutcome: db.prepare(`insert into outcomes values (?, ?) on conflict do update
        set outcome = excluded.outcome where excluded.outcome != 'unchanged'`),
    };
  }

  add({ place: { position, file, line }, record }: IndexedRecord): void {
    const rank = [proofOf(record), record.lastUsedAt ?? null];
    this.#statements.insert.run(position, file, line, ...rank, JSON.stringify(record));
  }

  replace({ position }: Place, record: ImportRecord): void {
    this.#statements.update.run(JSON.stringify(record), position);
  }

  remove({ position }: Place): void {
    this.#statements.delete.run(position);
  }

  at(position: number): IndexedRecord {
    return fromRow(Row.parse(this.#statements.one.get(position)));
  }

  size(): number {
    return Number(this.#db.prepare("select count(*) as count from records").get()?.count);
  }

  /**
   * The verified records first, then those used last, then the earliest in the files. The order is
   * fixed beforehand, so each record may be replaced or removed as it comes. Call this once.
   */
  *byPrecedence(): Generator<IndexedRecord> {
    this.#db.exec(`create table ranking as select position from records
      order by proof desc, last_used_at desc nulls last, position`);
    const ranking = this.#db.prepare("select position from ranking order by rowid");
    for (const { position } of ranking.iterate()) yield this.at(Number(position));
  }

  /** All the records in the files' order, in lists that each fit one request. */
  *batches(): Generator<IndexedRecord[]> {
    let batch: IndexedRecord[] = [];
    let [bytes, memberships] = [0, 0];
    for (const stored of this.#statements.all.iterate()) {
      const row = Row.parse(stored);
      const next = fromRow(row);
      const [ownBytes, ownMemberships] = [bytesOf(row.json), membershipsIn(next.record)];
      const fits = hasRoom(bytes + ownBytes, memberships + ownMemberships);
      if (!fits || batch.length === IMPORT_BATCH.records) {
        yield batch;
        [batch, bytes, memberships] = [[], 0, 0];
      }
      batch.push(next);
      bytes += ownBytes;
      memberships += ownMemberships;
    }
    if (batch.length > 0) yield batch;
  }

  /** Returns false if an earlier outcome stands. */
  setOutcome({ position }: Place, outcome: RecordResult["outcome"]): boolean {
    return this.#statements.setOutcome.run(position, outcome).changes > 0;
  }

  countOutcome(outcome: RecordResult["outcome"]): number {
    const query = "select count(*) as count from outcomes where outcome = ?";
    return Number(this.#db.prepare(query).get(outcome)?.count);
  }
}

/** A verified primary address ranks above a verified further one, and that above none. */
function proofOf({ emailVerified, otherEmails = [] }: ImportRecord): number {
  return emailVerified ? 2 : Math.min(otherEmails.length, 1);
}

function hasRoom(bytes: number, memberships: number): boolean {
  return bytes <= BATCH_BYTES && memberships <= IMPORT_BATCH.memberships;
}

function bytesOf(json: string): number {
  return Buffer.byteLength(json) + ",".length;
}

function fromRow({ position, file, line, json }: z.infer<typeof Row>): IndexedRecord {
  const record: ImportRecord = JSON.parse(json);
  return { place: { position, file, line, id: record.id }, record };
}
