import { resolve } from "node:path";
import * as z from "zod";
import { ExportedPerson } from "../../rules/import-batch.ts";
import { IMPORT_BATCH } from "../../rules/limits.ts";
import { applicationOption, findApplication } from "../import/find-application.ts";
import { checkOutputFile, type FileKind, writeOutputFile } from "../import/output-file.ts";
import { ProblemLog } from "../import/problem-log.ts";
import { ProgressBar } from "../import/progress-bar.ts";
import {
  checkReportFile,
  printReport,
  type ReportOptions,
  reportOption,
  writeReportFile,
} from "../import/report.ts";
import { withScratchDatabase } from "../import/scratch-database.ts";
import { keepHeapSmall } from "../import/small-heap.ts";
import { counted } from "../output.ts";
import type { AdminClient } from "../server/admin-client.ts";
import { adminCommand, connectAsAdmin, type ServerOptions } from "../server/find-server.ts";
import { withRetries } from "../server/retry.ts";
import { InputError } from "../user-error.ts";

interface ExportOptions extends ServerOptions, ReportOptions {
  readonly application: string;
}

const EXPORT: FileKind = {
  name: "an export of people",
  header: jsonLine({ format: "postern", version: 1 }),
};

const Page = z.object({ items: z.array(ExportedPerson), nextCursor: z.string().nullable() });

export const exportPeopleCommand = adminCommand("export-people")
  .description("write all people, with their password hashes, to a file that import takes")
  .argument("<file>", "the file to write, such as people.ndjson")
  .addOption(applicationOption("the application whose subjects become the ids"))
  .addOption(reportOption())
  .action(async (file: string, options: ExportOptions) => {
    if (options.report !== undefined && resolve(options.report) === resolve(file))
      throw new InputError("The report needs a file of its own.");
    await checkOutputFile(file, EXPORT);
    await checkReportFile(options);
    const admin = await connectAsAdmin(options);
    await findApplication(admin, options.application);

    keepHeapSmall();
    await withScratchDatabase(async (db) => {
      const log = new ProblemLog(db);
      let exported = 0;
      async function* lines(bar: ProgressBar) {
        for await (const { record, leftBehind } of allPeople(admin, options.application, bar)) {
          exported++;
          // The header is the first line.
          log.add({ position: exported, file, line: exported + 1, id: record.id }, leftBehind);
          yield jsonLine(record);
        }
        // By this line an import tells a whole file from one that was cut off.
        yield jsonLine({ end: true, count: exported });
      }
      await ProgressBar.during({ verb: "Exporting" }, (bar) =>
        writeOutputFile(file, EXPORT, lines(bar)),
      );
      await writeReportFile(options, log);
      const summary = [
        `Exported ${counted(exported, "account")} to ${file}.`,
        "The file holds password hashes and the keys of authenticator apps, so keep it secret.",
      ];
      await printReport(options, { result: { file, exported }, summary, log });
    });
  });

async function* allPeople(admin: AdminClient, anchor: string, bar: ProgressBar) {
  const query = new URLSearchParams({ limit: String(IMPORT_BATCH.records) });
  for (;;) {
    const path = `/applications/${anchor}/export?${query}`;
    const page = await withRetries(() => admin.call({ method: "GET", path }, Page), bar);
    yield* page.items;
    bar.add(page.items.length);
    if (page.nextCursor === null) return;
    query.set("cursor", page.nextCursor);
  }
}

function jsonLine(value: object): string {
  return `${JSON.stringify(value)}\n`;
}
