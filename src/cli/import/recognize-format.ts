import { InputError } from "../user-error.ts";
import { sampleNames } from "./decoding/columns.ts";
import type { InputFile } from "./decoding/open-file.ts";
import { foldName } from "./decoding/raw-row.ts";
import { FORMATS, type Format } from "./reader.ts";
import { isHashConfig } from "./readers/firebase.ts";
import { isFirebaseCsv } from "./readers/firebase-csv.ts";

/** Folded names of columns and tables that give a format away. */
const MARKS: Record<Format, RegExp> = {
  auth0: /^(identities0\w+|connection|loginscount|multifactor|passwordsetdate)$/,
  clerk: /^(passwordhasher|(un)?verifiedemailaddresses)$/,
  firebase: /^(localid|provideruserinfo)$/,
  supabase: /^(encryptedpassword|emailconfirmedat|raw(user|app)metadata)$/,
  keycloak: /^(realm|createdtimestamp|realmroles|requiredactions)$/,
  "better-auth": /^(user|account|twofactor|twofactorenabled|accountid|backupcodes|banexpires)$/,
  cognito: /^(userstatus|usercreatedate)$/,
  postern: /^(format|withoutsubject|otheremails)$/,
};

/** Auth0's ids live on in other systems, so they are a mark only under Auth0's own column. */
const AUTH0_ID = /"user_id"\s*:\s*"[\w-]+\||"'[\w-]+\|/;

/** Refuses a file that has another format's marks and none of this one's. */
export async function refuseOtherFormat(file: InputFile, format: Format): Promise<void> {
  const candidates = await formatsOf(file);
  if (candidates.length === 0 || candidates.includes(format)) return;
  throw new InputError(
    `${file.path} is not in the ${format} format. It looks like a file for --from ${candidates[0]}.`,
  );
}

async function formatsOf(file: InputFile): Promise<Format[]> {
  if (file.kind === "database") return ["better-auth"];
  if (isFirebaseCsv(file)) return ["firebase"];
  const names = (await sampleNames(file)).map(foldName);
  const marked = FORMATS.filter((format) => names.some((name) => MARKS[format].test(name)));
  if (names.includes("userid") && AUTH0_ID.test(file.head)) marked.push("auth0");
  // Anyone's metadata can mention a signer key.
  return marked.length === 0 && isHashConfig(file) ? ["firebase"] : marked;
}
