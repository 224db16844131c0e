import * as z from "zod";
import { ImportRecord, LeftBehind } from "./import-record.ts";
import { IMPORT_BATCH } from "./limits.ts";

// What the admin API and the command say to each other in an import and an export.

/** Each record is parsed by itself, so that one that is malformed stops no other. */
export const ImportRequest = z.strictObject({
  records: z
    .array(z.unknown().describe("A record of the `postern` format, as the export gives it."))
    .max(IMPORT_BATCH.records),
});

export const RecordResult = z.object({
  /** The old id, which is empty if the record has none. */
  id: z.string(),
  outcome: z
    .enum(["created", "joined", "unchanged", "skipped"])
    .describe(
      "`joined`: an account that existed got the id. `unchanged`: an earlier import brought the record in.",
    ),
  leftBehind: z.array(LeftBehind).describe("A skipped record has one entry, for `record`."),
  warnings: z.array(z.string()).describe("Such as that the id links two sectors."),
  takenUsername: z
    .string()
    .optional()
    .describe("The record's username, if another account holds it. The batch cannot be written."),
});

export const ImportResult = z.object({
  results: z.array(RecordResult).describe("One for each record, in the order of the request."),
  warnings: z
    .array(z.string())
    .describe("What the application lacks for these records, in the same words for every batch."),
});

export const ExportedPerson = z.object({
  record: ImportRecord,
  leftBehind: z.array(LeftBehind).describe("What the account has that cannot travel."),
});

export type RecordResult = z.infer<typeof RecordResult>;
export type ImportResult = z.infer<typeof ImportResult>;
export type ExportedPerson = z.infer<typeof ExportedPerson>;

/** How much of `IMPORT_BATCH.memberships` a record uses. */
export function membershipsIn({
  groups = [],
  groupsByAddress = [],
}: Partial<ImportRecord>): number {
  return groups.length + groupsByAddress.length;
}
