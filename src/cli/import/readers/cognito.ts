import { oldSystemMark } from "../../../rules/password-hashes.ts";
import { InputError } from "../../user-error.ts";
import { Columns, type RowOf } from "../decoding/columns.ts";
import { readJsonRows } from "../decoding/json.ts";
import type { TextFile } from "../decoding/open-file.ts";
import { isObject } from "../decoding/raw-row.ts";
import { BadRecord } from "../decoding/row.ts";
import { objectOf, textOf } from "../decoding/values.ts";
import type { ReadOptions } from "../reader.ts";
import { type Person, readPerson } from "./person.ts";

/** A user's own fields, and the standard attributes. */
const USERS = {
  columns: {
    Username: [],
    Enabled: [],
    UserStatus: [],
    UserCreateDate: [],
    MFAOptions: [],
    UserMFASettingList: [],
    sub: [],
    email: [],
    email_verified: [],
    name: [],
    given_name: [],
    family_name: [],
    preferred_username: [],
    phone_number: [],
    identities: [],
    custom: [],
  },
  unused: /./,
};

const NEXT_PAGE = ["PaginationToken", "NextToken"];

export async function* readCognito(files: readonly TextFile[], options: ReadOptions) {
  const columns = new Columns(USERS, options);
  for (const file of files) {
    if (file.kind !== "json") throw new InputError(`${file.path} is not the JSON of list-users.`);
    await columns.require(file, "Username");
  }
  options.warn("Cognito gives out no keys of authenticator apps, so none is imported.");
  let hasLastPage = false;
  for (const file of files) {
    let isContinued = false;
    for await (const raw of readJsonRows(file)) {
      isContinued = NEXT_PAGE.includes(raw.table ?? "") && Boolean(raw.value);
      if (raw.isProperty) continue;
      const value = isObject(raw.value) ? flatten(raw.value) : raw.value;
      const row = columns.row(file, { ...raw, value });
      yield readPerson(row, "sub", (person) => fill(person, row, options));
    }
    hasLastPage ||= !isContinued;
  }
  if (!hasLastPage) {
    throw new InputError(
      "The list ends with a token for its next page. Run list-users without --max-items, --limit or --no-paginate.",
    );
  }
}

function flatten({ Attributes, UserAttributes, ...user }: Record<string, unknown>) {
  const list = Attributes ?? UserAttributes;
  const pairs = (Array.isArray(list) ? list : [])
    .map(objectOf)
    .map(({ Name, Value }) => [String(Name), Value] as const);
  const custom = pairs.flatMap(([name, value]) =>
    name.startsWith("custom:") ? [[name.slice("custom:".length), value]] : [],
  );
  return { ...Object.fromEntries(pairs), ...user, custom: Object.fromEntries(custom) };
}

function fill(person: Person, row: RowOf<typeof USERS>, options: ReadOptions): void {
  const { id } = person.record;
  const username = row.text("Username");
  if (!username) throw new BadRecord("The record has no Username.");
  const status = row.text("UserStatus");
  const isChosen = username !== id && !username.includes("@") && status !== "EXTERNAL_PROVIDER";
  person.set({
    email: row.text("email"),
    emailVerified: row.flag("email_verified") ?? false,
    firstName: row.text("given_name"),
    lastName: row.text("family_name"),
    username: row.text("preferred_username") ?? (isChosen ? username : undefined),
    blocked: row.flag("Enabled") === false || undefined,
    createdAt: row.time("UserCreateDate"),
  });
  person.setFullName(row.text("name"));
  // An app client may write every custom attribute, unless it is set up not to.
  person.mappable = { userMetadata: person.metadataIn(row, "custom") };
  person.leavePhone(row.text("phone_number"));
  for (const { providerType, providerName, userId } of row.objects("identities")) {
    person.addIdentity(textOf(providerType ?? providerName)?.toLowerCase(), userId);
  }
  const factors = [row.value("MFAOptions"), row.value("UserMFASettingList")].flat();
  if (factors.some(Boolean)) person.leave("factor", "Cognito gives out no second factors.");

  if (status === "EXTERNAL_PROVIDER") return;
  if (status !== "CONFIRMED") {
    person.leave("password", "Cognito does not accept the password, as the user is not CONFIRMED.");
  } else if (options.withoutPasswords) {
    person.leave("password", "Cognito gives out no hashes.");
  } else {
    person.addPassword(oldSystemMark({ source: "cognito", id, username }));
  }
}
