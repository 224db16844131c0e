import { InputError } from "../../user-error.ts";
import { Columns, EMAIL_ALIASES, readRawRows, VERIFIED_ALIASES } from "../decoding/columns.ts";
import { refuseRepeatedColumns } from "../decoding/csv.ts";
import { readDatabaseRows } from "../decoding/database.ts";
import type { InputFile } from "../decoding/open-file.ts";
import { foldName, isObject } from "../decoding/raw-row.ts";
import type { ReadOptions } from "../reader.ts";

export const USERS = {
  columns: {
    id: ["_id"],
    email: EMAIL_ALIASES,
    emailVerified: VERIFIED_ALIASES,
    name: ["full_name"],
    firstName: [],
    lastName: [],
    username: [],
    phoneNumber: [],
    role: [],
    banned: [],
    banExpires: [],
    twoFactorEnabled: [],
    isAnonymous: [],
    createdAt: [],
  },
  unused: /^(image|updatedat|banreason|displayusername|phonenumberverified|lastloginmethod)$/,
};

/** The columns of `account`, `twoFactor` and `passkey`, whose rows each belong to a user. */
export const CREDENTIALS = {
  columns: {
    userId: [],
    providerId: [],
    accountId: [],
    password: ["password_hash"],
    secret: [],
    backupCodes: [],
    verified: [],
    credentialID: [],
  },
  unused: /./,
};

export type TableKind = "user" | "account" | "twoFactor" | "passkey";
const KINDS: readonly TableKind[] = ["user", "account", "twoFactor", "passkey"];

/** Reads Better Auth's tables from a database, one JSON object, or a file for each. */
export async function* readTables(files: readonly InputFile[], options: ReadOptions) {
  const users = new Columns(USERS, options);
  const credentials = new Columns(CREDENTIALS, options);
  const sources = new Map<TableKind, string>();

  /** Tables can be renamed, so each is told by its columns, and failing that by its name. */
  function kindOf(table: string, names: string[]): TableKind | undefined {
    if (credentials.areIn(names, "userId", "providerId", "accountId")) return "account";
    if (credentials.areIn(names, "userId", "secret", "backupCodes")) return "twoFactor";
    if (credentials.areIn(names, "userId", "credentialID")) return "passkey";
    const named = KINDS.find((kind) => foldName(table).replace(/s$/, "") === foldName(kind));
    if (users.areIn(names, "id", "email", "emailVerified")) return "user";
    if (named === "twoFactor" && credentials.areIn(names, "userId", "secret")) return named;
    return named === "account" && credentials.areIn(names, "userId", "providerId")
      ? named
      : undefined;
  }

  for (const file of files) {
    if (file.kind === "csv") refuseRepeatedColumns(file);
    const kinds = new Map<string, TableKind | undefined>();
    const rows =
      file.kind === "database"
        ? readDatabaseRows(file, options.scratchFolder, (...table) => Boolean(kindOf(...table)))
        : readRawRows(file);
    for await (const raw of rows) {
      if (raw.isProperty) continue;
      const table = raw.table ?? "";
      const kind =
        kinds.get(table) ?? kindOf(table, isObject(raw.value) ? Object.keys(raw.value) : []);
      kinds.set(table, kind);
      if (kind && raw.table && (sources.get(kind) ?? table) !== table) {
        throw new InputError(
          `The tables ${sources.get(kind)} and ${table} both look like Better Auth's ${kind}. Import a copy without the other.`,
        );
      }
      if (kind && raw.table) sources.set(kind, table);
      if (kind === "user") yield { kind, row: users.row(file, raw) };
      else if (kind || raw.flaw) yield { kind, row: credentials.row(file, raw) };
    }
    if (![...kinds.values()].some(Boolean) && (kinds.size > 0 || file.kind === "database")) {
      throw new InputError(
        `${file.path} has no rows of Better Auth's tables. Check --from, or give a renamed column's name with --column, as in --column emailVerified=NAME.`,
      );
    }
  }
}
