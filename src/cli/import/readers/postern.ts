import { ImportRecord } from "../../../rules/import-record.ts";
import { InputError } from "../../user-error.ts";
import { sampleNames } from "../decoding/columns.ts";
import { readJsonRows } from "../decoding/json.ts";
import { cutShort, type TextFile } from "../decoding/open-file.ts";
import { isObject, type RawRow } from "../decoding/raw-row.ts";
import { objectOf, textOf } from "../decoding/values.ts";
import type { Entry } from "../reader.ts";
import { nobody } from "./person.ts";

const VERSION = 1;

/**
 * Reads one record a line. An export begins with `{"format","version"}` and ends with
 * `{"end","count"}`, which shows a cut between two lines. A hand-written file needs neither.
 */
export async function* readPostern(files: readonly TextFile[]): AsyncGenerator<Entry> {
  for (const file of files) {
    const names = file.kind === "json" ? await sampleNames(file) : [];
    if (names.includes("format") || names.includes("emailVerified")) continue;
    throw new InputError(`${file.path} is not in the postern format. Check --from.`);
  }
  for (const file of files) {
    let isOpen = false;
    let count = 0;
    for await (const row of readJsonRows(file)) {
      const value = objectOf(row.value);
      if (value.format === "postern") {
        if (isOpen) throw cutShort(file.path, `line ${row.line} begins another export`);
        if (value.version !== VERSION) {
          throw new InputError(
            `${file.path} is from a later version of Postern. Upgrade this one.`,
          );
        }
        isOpen = true;
        count = 0;
      } else if (value.end === true) {
        if (count < Number(value.count)) {
          throw cutShort(file.path, `it has ${count} of ${Number(value.count)} records`);
        }
        isOpen = false;
      } else if (!row.isProperty) {
        count += 1;
        yield entryOf(file, row);
      }
    }
    if (isOpen) throw cutShort(file.path, "its last line is missing");
  }
}

function entryOf({ path: file }: TextFile, { line, value, flaw }: RawRow): Entry {
  const { data: record, error } = ImportRecord.safeParse(value);
  if (record) return { file, line, id: record.id, record, leftBehind: [] };
  const [issue] = error.issues;
  const reason =
    flaw ??
    `The record is not valid at ${issue?.path[0]?.toString() ?? "its top"}: ${issue?.message}.`;
  return nobody({ file, line }, isObject(value) ? textOf(value.id) : undefined, {
    what: "record",
    reason,
  });
}
