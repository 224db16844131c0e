import { InvalidArgumentError, Option } from "commander";
import type * as z from "zod";
import { now } from "../../lib/clock.ts";
import { AttributeName } from "../../rules/attributes.ts";
import { GroupName } from "../../rules/groups.ts";
import { withScratchFolder } from "../backup/scratch-folder.ts";
import { checkedBy } from "../flags.ts";
import { applicationOption, findApplication } from "../import/find-application.ts";
import { ImportRun } from "../import/import-run.ts";
import { Mapping, type MappingOptions, type Renames } from "../import/mapping.ts";
import { readExport } from "../import/read-export.ts";
import { FORMATS, type Format } from "../import/reader.ts";
import {
  checkReportFile,
  printable,
  printReport,
  type ReportOptions,
  reportOption,
  writeReportFile,
} from "../import/report.ts";
import { withScratchDatabase } from "../import/scratch-database.ts";
import { keepHeapSmall } from "../import/small-heap.ts";
import { counted } from "../output.ts";
import { adminCommand, connectAsAdmin, type ServerOptions } from "../server/find-server.ts";
import { UserError } from "../user-error.ts";

interface ImportOptions extends ServerOptions, MappingOptions, ReportOptions {
  readonly from: Format;
  readonly application: string;
  readonly dryRun?: boolean;
  readonly column?: Renames;
  readonly withoutPasswords?: boolean;
  readonly withoutTotp?: boolean;
}

export const importCommand = adminCommand("import")
  .description("import people from another provider's export, or from export-people")
  .argument("<files...>", "the export, and its companions such as a file of hashes")
  .addOption(new Option("--from <format>", "the source").choices(FORMATS).makeOptionMandatory())
  .addOption(applicationOption("the application that keeps the old ids"))
  .option("--dry-run", "check and report, and write nothing to the server")
  .addOption(reportOption())
  .option("--usernames", "import usernames; the default if the application asks for them")
  .option("--no-usernames", "import no usernames")
  .option("--groups", "make every role a group of its name")
  .option("--group <role[=group]>", "make one role a group; repeatable", renames(GroupName))
  .option("--attributes", "keep as attributes all metadata that people could not write")
  .option("--attribute <key[=name]>", "keep one key of it; repeatable", renames(AttributeName))
  .option(
    "--user-attribute <key[=name]>",
    "keep one key of the metadata that people could write; repeatable",
    renames(AttributeName),
  )
  .option("--column <usual=yours>", "the file's own name for a column; repeatable", renames())
  .option("--without-passwords", "go on although the hashes or their configuration are missing")
  .option("--without-totp", "go on although the secret that opens the TOTP keys is missing")
  .action(async (files: string[], options: ImportOptions) => {
    await checkReportFile(options);
    const admin = await connectAsAdmin(options);
    const anchor = options.application;
    const { asksForUsernames } = await findApplication(admin, anchor);
    const usernames = options.usernames ?? (asksForUsernames || options.from === "postern");

    keepHeapSmall();
    await withScratchDatabase(async (db) => {
      const run = new ImportRun(db, { admin, anchor });
      await readFiles(run, files, { ...options, usernames });
      await run.settleDuplicates();
      await run.check();
      // The report is written before the import too, so that one which is cut short leaves it.
      await writeReportFile(options, run.log);
      refuseTakenUsernames(run);
      if (!options.dryRun) {
        await run.write();
        await writeReportFile(options, run.log);
      }
      const dryRun = options.dryRun ?? false;
      const result = { dryRun, ...run.counts(), warnings: [...run.warnings] };
      await printReport(options, { result, summary: summarize(run, options), log: run.log });
    });
  });

function readFiles(run: ImportRun, files: readonly string[], options: ImportOptions) {
  return withScratchFolder((scratchFolder) => {
    const entries = readExport(options.from, files, {
      scratchFolder,
      now: now(),
      betterAuthSecret: process.env.BETTER_AUTH_SECRET,
      betterAuthSecrets: process.env.BETTER_AUTH_SECRETS,
      withoutPasswords: options.withoutPasswords,
      withoutTotp: options.withoutTotp,
      columns: Object.fromEntries(options.column ?? []),
      warn: (message) => run.warnings.add(message),
    });
    return run.read(entries, new Mapping(options));
  });
}

function refuseTakenUsernames({ takenUsernames: { count, first } }: ImportRun): void {
  if (count === 0) return;
  const more = count > first.length ? `, and ${count - first.length} more that --report lists` : "";
  throw new UserError(
    `Nothing was imported, since other accounts hold these usernames: ${printable(first.join(", "))}${more}. ` +
      "Change them in the export, or pass --no-usernames.",
  );
}

function summarize(run: ImportRun, { dryRun, application }: ImportOptions): string[] {
  const { imported, skipped, joined, unchanged } = run.counts();
  const [imports, skips] = dryRun ? ["Would import", "skip"] : ["Imported", "skipped"];
  return [
    ...[...run.warnings].map((warning) => `warning: ${warning}`),
    `${imports} ${counted(imported, "record")} into ${application}, and ${skips} ${skipped}.`,
    ...(joined > 0 ? [`Of the imported, ${joined} had an account here already.`] : []),
    ...(unchanged > 0 ? [`Of the skipped, ${unchanged} came in with an earlier import.`] : []),
  ];
}

/** A parser for commander that gathers a repeated `THEIRS=OURS` flag. One name stands for both. */
function renames(schema?: z.ZodType<string>) {
  return (text: string, earlier: Renames = new Map()): Renames => {
    const [, from, to = from] = /^([^=]+)(?:=(.+))?$/.exec(text) ?? [];
    if (from === undefined || to === undefined)
      throw new InvalidArgumentError("Write one name, or two with = between them.");
    return new Map(earlier).set(from, schema ? checkedBy(schema)(to) : to);
  };
}
