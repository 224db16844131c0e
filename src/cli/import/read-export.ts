import { InputError } from "../user-error.ts";
import { type InputFile, openFile, type TextFile } from "./decoding/open-file.ts";
import type { Entry, Format, ReadOptions } from "./reader.ts";
import { readAuth0 } from "./readers/auth0.ts";
import { readBetterAuth } from "./readers/better-auth.ts";
import { readClerk } from "./readers/clerk.ts";
import { readCognito } from "./readers/cognito.ts";
import { readFirebase } from "./readers/firebase.ts";
import { readKeycloak } from "./readers/keycloak.ts";
import { readPostern } from "./readers/postern.ts";
import { readSupabase } from "./readers/supabase.ts";
import { refuseOtherFormat } from "./recognize-format.ts";
import { printable } from "./report.ts";

type Reader<File> = (files: readonly File[], options: ReadOptions) => AsyncIterable<Entry>;

const READERS: Record<Format, Reader<InputFile>> = {
  auth0: ofText(readAuth0),
  clerk: ofText(readClerk),
  firebase: ofText(readFirebase),
  supabase: ofText(readSupabase),
  keycloak: ofText(readKeycloak),
  "better-auth": readBetterAuth,
  cognito: ofText(readCognito),
  postern: ofText(readPostern),
};

/**
 * Reads an export and its companions, which may come in any order. A wrong format or a missing
 * companion is an `InputError` before the first entry. A file that is cut short is one wherever it
 * shows, so read to the end before writing anything.
 */
export async function* readExport(
  format: Format,
  paths: readonly string[],
  options: ReadOptions,
): AsyncGenerator<Entry> {
  const warned = new Set<string>();
  const warn = (message: string) => {
    if (!warned.has(message)) options.warn(message);
    warned.add(message);
  };
  const files: InputFile[] = [];
  try {
    for (const path of new Set(paths)) {
      const file = await openFile(path, warn);
      await refuseOtherFormat(file, format);
      files.push(file);
    }
    yield* READERS[format](files, { ...options, warn });
  } catch (error) {
    // A message can name one of the file's tables.
    throw error instanceof InputError ? new InputError(printable(error.message)) : error;
  }
}

function ofText(read: Reader<TextFile>): Reader<InputFile> {
  return (files, options) => read(files.map(asText), options);
}

function asText(file: InputFile): TextFile {
  if (file.kind === "database") throw new InputError(`${file.path} is a database, and not text.`);
  return file;
}
