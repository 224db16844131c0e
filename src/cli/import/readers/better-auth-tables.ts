import { InputError } from "../../user-error.ts";
import { Columns, EMAIL_ALIASES, readRawRows, VERIFIED_ALIASES } from "../decoding/columns.ts";
import { refuseRepeatedColumns } from "../decoding/csv.ts";
import { readDatabaseRows } from "../decoding/database.ts";
import type { InputFile } from "../decoding/open-file.ts";
import { foldName, isObject, type RawRow } from "../decoding/raw-row.ts";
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
  block: "banned" as const,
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

type TableKind = "user" | "account" | "twoFactor" | "passkey";

/** How many rows may fail to show a table's columns before it counts as someone else's table. */
const SAMPLED_ROWS = 100;

/** Reads Better Auth's tables from a database, one JSON object, or a file for each. */
export async function* readTables(files: readonly InputFile[], options: ReadOptions) {
  const users = new Columns(USERS, options);
  const credentials = new Columns(CREDENTIALS, options);

  /** Tables can be renamed, so each is told by its columns. */
  function kindOf(table: string, names: string[]): TableKind | undefined {
    if (credentials.areIn(names, "userId", "providerId", "accountId")) return "account";
    if (credentials.areIn(names, "userId", "credentialID")) return "passkey";
    if (users.areIn(names, "id", "email", "emailVerified")) return "user";
    const hasCodes = credentials.areIn(names, "backupCodes") || /twofactor/.test(foldName(table));
    return hasCodes && credentials.areIn(names, "userId", "secret") ? "twoFactor" : undefined;
  }

  for (const file of files) {
    if (file.kind === "csv") refuseRepeatedColumns(file);
    const rows =
      file.kind === "database"
        ? readDatabaseRows(file, options.scratchFolder, (...table) => Boolean(kindOf(...table)))
        : readRawRows(file);
    for await (const { kind, raw } of classify(file, rows, kindOf)) {
      if (kind === "user") yield { kind, row: users.row(file, raw) };
      else yield { kind, row: credentials.row(file, raw) };
    }
  }
}

/** A table's first rows are held until one of them shows its kind, since any may be damaged. */
async function* classify(
  file: InputFile,
  rows: AsyncIterable<RawRow>,
  kindOf: (table: string, names: string[]) => TableKind | undefined,
) {
  const kinds = new Map<string, TableKind>();
  const held = new Map<string, RawRow[]>();
  for await (const raw of rows) {
    const { table = "", value, isProperty } = raw;
    const waiting = held.get(table) ?? [];
    if (isProperty || waiting.length === SAMPLED_ROWS) continue;
    held.set(table, waiting);
    waiting.push(raw);
    const kind = kinds.get(table) ?? kindOf(table, isObject(value) ? Object.keys(value) : []);
    if (!kind) continue;
    const [rival] = [...kinds].find(([name, its]) => its === kind && name !== table) ?? [];
    if (rival) {
      throw new InputError(
        `The tables ${rival} and ${table} both look like Better Auth's ${kind}. Import a copy with only one.`,
      );
    }
    kinds.set(table, kind);
    for (const raw of waiting.splice(0)) yield { kind, raw };
  }
  if (kinds.size === 0 && (held.size > 0 || file.kind === "database")) {
    throw new InputError(
      `${file.path} has no rows of Better Auth's tables. Check --from, or give a renamed column's name, as in --column emailVerified=NAME.`,
    );
  }
}
