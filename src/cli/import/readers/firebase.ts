import { firebaseHash, hashFault } from "../../../rules/password-hashes.ts";
import { InputError } from "../../user-error.ts";
import { Columns, EMAIL_ALIASES, type RowOf, VERIFIED_ALIASES } from "../decoding/columns.ts";
import type { TextFile } from "../decoding/open-file.ts";
import { Row } from "../decoding/row.ts";
import { RowIndex } from "../decoding/row-index.ts";
import { namesOf, textOf } from "../decoding/values.ts";
import type { ReadOptions } from "../reader.ts";
import { isFirebaseCsv, readFirebaseCsv } from "./firebase-csv.ts";
import { type Person, readPerson } from "./person.ts";

const USERS = {
  columns: {
    localId: ["uid"],
    email: EMAIL_ALIASES,
    emailVerified: VERIFIED_ALIASES,
    passwordHash: [],
    salt: ["passwordSalt"],
    displayName: ["name"],
    createdAt: [],
    lastSignedInAt: ["lastLoginAt"],
    phoneNumber: [],
    disabled: [],
    customAttributes: ["customClaims"],
    providerUserInfo: [],
    mfaInfo: [],
  },
  unused: /^(photourl|version|validsince|passwordupdatedat|lastrefreshat)$/,
  block: "disabled" as const,
};

/** What the API gives in a hash's place to a caller who may not read it. */
const REDACTED = btoa("REDACTED");
/** The entries of `providerUserInfo` that only repeat the password and the phone number. */
const NOT_SOCIAL = ["password", "phone"];

type Column = keyof typeof USERS.columns;
type User = RowOf<typeof USERS>;
type HashConfig = Omit<Parameters<typeof firebaseHash>[0], "salt" | "key">;

export function isHashConfig(file: TextFile): boolean {
  const { head } = file;
  return /signer_?key["']?\s*:/i.test(head) && !head.includes("localId") && !isFirebaseCsv(file);
}

export async function* readFirebase(files: readonly TextFile[], options: ReadOptions) {
  const columns = new Columns(USERS, options);
  const [configFile, second] = files.filter(isHashConfig);
  if (second) throw new InputError(`${second.path} is a second hash configuration. Give one.`);
  const userFiles = files.filter((file) => file !== configFile);
  if (userFiles.length === 0) {
    throw new InputError("This is only the hash configuration. Add the file from auth:export.");
  }
  for (const file of userFiles) {
    if (file.kind === "json") await columns.require(file, "localId");
    else if (!isFirebaseCsv(file)) {
      throw new InputError(
        `${file.path} is neither a hash configuration nor Firebase's CSV, whose columns must stay in their order.`,
      );
    }
  }
  async function* users() {
    for (const file of userFiles) {
      yield* file.kind === "json" ? columns.read(file) : readCsvUsers(file, columns, options);
    }
  }
  const config = configFile && readHashConfig(configFile);
  if (!config && !options.withoutPasswords) await refuseHashes(users());
  for await (const row of users()) {
    yield readPerson(row, "localId", (person) => fill(person, row, config));
  }
}

/**
 * A name that Firebase wrote unescaped can hold a whole row, which looks like any other. Ids are
 * unique in Firebase, so where two rows differ under one id, neither is trusted.
 */
async function* readCsvUsers(file: TextFile, columns: Columns<Column>, options: ReadOptions) {
  options.warn(
    `A crafted name or photo address can forge a row in ${file.path}, as in any CSV from Firebase. If strangers could sign up, export as JSON.`,
  );
  const byId = await RowIndex.open<Column>(options);
  try {
    for await (const raw of readFirebaseCsv(file)) {
      const row = columns.row(file, raw);
      byId.add(row.text("localId"), row);
    }
    const contentOf = ({ data }: User) => JSON.stringify(data.values);
    for await (const raw of readFirebaseCsv(file)) {
      const row = columns.row(file, raw);
      const rival = byId.take(row.text("localId")).find((it) => contentOf(it) !== contentOf(row));
      const flaw =
        rival && `Line ${rival.data.line} has the same id, so one may be forged. Export as JSON.`;
      yield flaw ? new Row({ ...row.data, flaw }, options.warn) : row;
    }
  } finally {
    byId.close();
  }
}

/** Reads the console's `hash_config { … }` block, or the same values as JSON. */
function readHashConfig({ path, head }: TextFile): HashConfig {
  const setting = (name: string, spelling = name.replace("_", "_?")) => {
    const pattern = String.raw`${spelling}["']?\s*:[ \t]*["']?([\w+/=-]*)`;
    const value = new RegExp(pattern, "i").exec(head)?.[1];
    if (value === undefined) throw new InputError(`The hash configuration ${path} lacks ${name}.`);
    return value;
  };
  if (setting("algorithm").toUpperCase() !== "SCRYPT") {
    throw new InputError(`The algorithm in ${path} is not SCRYPT.`);
  }
  const config = {
    signerKey: setting("signer_key"),
    saltSeparator: setting("salt_separator"),
    rounds: Number(setting("rounds")),
    memCost: Number(setting("mem_cost", "mem(?:ory)?_?cost")),
  };
  if (hashFault(firebaseHash({ ...config, salt: "", key: config.signerKey }))) {
    throw new InputError(`The hash configuration ${path} is damaged. Copy it again, whole.`);
  }
  return config;
}

async function refuseHashes(users: AsyncIterable<User>): Promise<void> {
  for await (const row of users) {
    if ((row.text("passwordHash") ?? REDACTED) === REDACTED) continue;
    throw new InputError(
      `${row.data.file} has password hashes, and the hash configuration is missing. Save the console's Password Hash Parameters to a file and add it, or go on with --without-passwords.`,
    );
  }
}

function fill(person: Person, row: User, config: HashConfig | undefined): void {
  person.set({
    email: row.text("email"),
    emailVerified: row.flag("emailVerified") ?? false,
    blocked: row.flag("disabled") || undefined,
    createdAt: row.time("createdAt"),
    lastUsedAt: row.time("lastSignedInAt"),
  });
  person.setFullName(row.text("displayName"));
  const metadata = person.metadataIn(row, "customAttributes");
  person.mappable = { metadata, roles: namesOf(metadata.roles ?? metadata.role) };
  person.leavePhone(row.text("phoneNumber"));

  const social = row
    .objects("providerUserInfo")
    .filter(({ providerId }) => !NOT_SOCIAL.includes(String(providerId)));
  for (const { providerId, rawId, email: label } of social) {
    const provider = textOf(providerId)?.replace(/^(google|github)\.com$/, "$1");
    person.addIdentity(provider, rawId, { label, isFromCsv: row.data.isFromCsv });
  }
  for (const _factor of row.objects("mfaInfo")) {
    person.leave("factor", "Firebase's export has no key for the second factor.");
  }

  const key = row.text("passwordHash");
  const salt = row.text("salt");
  if (!key) {
    if (social.length > 0 || !person.record.email) return;
    person.leave("password", "The export has no hash. The person may have used emailed links.");
  } else if (key === REDACTED) {
    person.leave("password", "The hash is redacted. Export with the right to read hashes.");
  } else if (!config) person.leave("password", "The hash configuration was not given.");
  else if (!salt) person.leave("password", "The hash has no salt.");
  else person.addPassword(firebaseHash({ ...config, salt, key }));
}
