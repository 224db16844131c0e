import type { ImportRecord, LeftBehind } from "../../rules/import-record.ts";

export const FORMATS = [
  "auth0",
  "clerk",
  "firebase",
  "supabase",
  "keycloak",
  "better-auth",
  "cognito",
  "postern",
] as const;

export type Format = (typeof FORMATS)[number];

/** One record of an export, with whatever could not be carried over. */
export interface Entry {
  /** The path, as the operator gave it. */
  readonly file: string;
  /** The line on which the record begins. In a database it is the row's number. */
  readonly line: number;
  /** The old id, if one could be read. */
  readonly id?: string | undefined;
  /** Absent if nobody is imported for this entry. `leftBehind` then says why. */
  readonly record?: ImportRecord | undefined;
  /** The roles and groups that the source gave the person, by the source's names. */
  readonly roles?: readonly string[] | undefined;
  /** The source's metadata, apart from any that people could write for themselves. */
  readonly metadata?: Readonly<Record<string, unknown>> | undefined;
  /** The metadata that people could write for themselves, on which no access should depend. */
  readonly userMetadata?: Readonly<Record<string, unknown>> | undefined;
  readonly leftBehind: readonly LeftBehind[];
}

export interface ReadOptions {
  /** A private folder for the index that joins files. The caller removes it. */
  readonly scratchFolder: string;
  /** The time at which a ban counts as running or ended, in milliseconds. */
  readonly now: number;
  /** From `BETTER_AUTH_SECRET`. */
  readonly betterAuthSecret?: string | undefined;
  /** From `BETTER_AUTH_SECRETS`, as `VERSION:SECRET,…`, where the secret has been rotated. */
  readonly betterAuthSecrets?: string | undefined;
  /** `--without-passwords`: go on although the hashes or their configuration are missing. */
  readonly withoutPasswords?: boolean | undefined;
  /** `--without-totp`: go on although the secret that opens the TOTP keys is missing. */
  readonly withoutTotp?: boolean | undefined;
  /** `--column USUAL=YOURS`: the file's own name for a column, by the vendor's usual name. */
  readonly columns?: Readonly<Record<string, string>> | undefined;
  /** Receives each sentence about a whole file, such as the columns that were not understood. */
  readonly warn: (message: string) => void;
}
