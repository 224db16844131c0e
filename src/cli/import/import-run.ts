import type { DatabaseSync } from "node:sqlite";
import { ImportResult, type RecordResult } from "../../rules/import-batch.ts";
import type { AdminClient } from "../server/admin-client.ts";
import { withRetries } from "../server/retry.ts";
import { UserError } from "../user-error.ts";
import type { Mapping } from "./mapping.ts";
import { type Finding, type Place, ProblemLog } from "./problem-log.ts";
import { ProgressBar } from "./progress-bar.ts";
import type { Entry } from "./reader.ts";
import { fitsInBatch, RecordIndex } from "./record-index.ts";
import { Duplicates } from "./settle-duplicates.ts";

/** How many of the usernames that are taken an error names. */
const NAMED_USERNAMES = 10;

const TOO_LARGE: Finding = {
  what: "record",
  reason: "It is too large for one request. Import it with fewer groups or attributes.",
};

interface Target {
  readonly admin: AdminClient;
  readonly anchor: string;
}

/** One import, in passes over an index on disk. Only the last pass, `write`, changes the server. */
export class ImportRun {
  readonly log: ProblemLog;
  /** Sentences about the whole import. */
  readonly warnings = new Set<string>();
  readonly takenUsernames = { count: 0, first: [] as string[] };
  readonly #target: Target;
  readonly #index: RecordIndex;
  readonly #duplicates: Duplicates;
  #people = 0;

  constructor(db: DatabaseSync, target: Target) {
    this.#target = target;
    this.log = new ProblemLog(db);
    this.#index = new RecordIndex(db);
    this.#duplicates = new Duplicates(db, this.#index);
  }

  async read(entries: AsyncIterable<Entry>, mapping: Mapping): Promise<void> {
    await ProgressBar.during({ verb: "Reading" }, async (bar) => {
      let position = 0;
      for await (const entry of entries) {
        const { file, line, leftBehind } = entry;
        const place = { position: ++position, file, line, id: entry.record?.id ?? entry.id ?? "" };
        // An entry can be a password alone, which belongs to nobody in the export.
        if (entry.record || leftBehind.some(({ what }) => what === "record")) this.#people++;
        this.log.add(place, leftBehind);
        bar.add(1);
        if (!entry.record) continue;
        const record = mapping.apply(entry.record, entry);
        if (fitsInBatch(record)) this.#index.add({ place, record });
        else this.log.add(place, [TOO_LARGE]);
      }
    });
    for (const warning of mapping.warnings()) this.warnings.add(warning);
  }

  settleDuplicates(): Promise<void> {
    return ProgressBar.during({ verb: "Comparing", total: this.#index.size() }, async (bar) => {
      for (const offered of this.#index.byPrecedence()) {
        const { record, leftBehind } = this.#duplicates.settle(offered);
        this.log.add(offered.place, leftBehind);
        if (!record) this.#index.remove(offered.place);
        else if (leftBehind.length > 0) this.#index.replace(offered.place, record);
        bar.add(1);
      }
    });
  }

  check(): Promise<void> {
    return this.#sendAll("Checking", "import/check");
  }

  async write(): Promise<void> {
    await this.#sendAll("Importing", "import").catch((error: unknown) => {
      if (!(error instanceof UserError)) throw error;
      throw new UserError(
        `${error.message} The import stopped partway. Run it again, and it adds those who are missing.`,
      );
    });
  }

  /** `joined` is a part of `imported`, and `unchanged` a part of `skipped`. */
  counts() {
    const joined = this.#index.countOutcome("joined");
    const imported = this.#index.countOutcome("created") + joined;
    const unchanged = this.#index.countOutcome("unchanged");
    return { imported, skipped: this.#people - imported, joined, unchanged };
  }

  /** Batches go one at a time, which leaves the database to sign-ins between them. */
  #sendAll(verb: string, operation: string): Promise<void> {
    const { admin, anchor } = this.#target;
    const path = `/applications/${anchor}/${operation}`;
    return ProgressBar.during({ verb, total: this.#index.size() }, async (bar) => {
      for (const batch of this.#index.batches()) {
        const body = { records: batch.map(({ record }) => record) };
        const send = () => admin.call({ method: "POST", path, body }, ImportResult);
        const { results, warnings } = await withRetries(send, bar);
        for (const warning of warnings) this.warnings.add(warning);
        for (const [offset, { place }] of batch.entries()) {
          const result = results[offset];
          if (!result) throw new UserError(`${admin.origin} did not answer for every record.`);
          this.#keep(place, result);
        }
        bar.add(batch.length);
      }
    });
  }

  #keep(place: Place, { outcome, leftBehind, warnings, takenUsername }: RecordResult): void {
    if (!this.#index.setOutcome(place, outcome)) return;
    const findings: Finding[] = [
      ...leftBehind,
      ...warnings.map((reason) => ({ what: "warning" as const, reason })),
    ];
    if (takenUsername !== undefined) {
      findings.push({ what: "username", reason: `Another account holds ${takenUsername}.` });
      if (++this.takenUsernames.count <= NAMED_USERNAMES)
        this.takenUsernames.first.push(`${takenUsername} (${place.file}, line ${place.line})`);
    }
    this.log.setServers(place, findings);
  }
}
