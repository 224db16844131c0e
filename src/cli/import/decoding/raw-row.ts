/** No record is this long, so a longer one is a quote or a line that never ends. */
export const MAX_RECORD_LENGTH = 4 * 1024 * 1024;

/** One row of a table or one member of a list, before its columns are understood. */
export interface RawRow {
  readonly line: number;
  /** The database's table, or the key under which a JSON document has the row. */
  readonly table?: string | undefined;
  readonly value?: unknown;
  /** Set for a JSON document's own property, which is no member of a list. */
  readonly isProperty?: boolean;
  /** Set for the last row of a CSV file, if no line break follows it. */
  readonly isUnended?: boolean | undefined;
  /** Why the row has no value. */
  readonly flaw?: string;
}

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** Makes `Email Verified`, `email_verified` and `emailVerified` one name. */
export function foldName(name: string): string {
  return name.toLowerCase().replace(/[^\p{L}\p{N}]/gu, "");
}
