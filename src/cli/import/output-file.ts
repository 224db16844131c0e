import { randomUUID } from "node:crypto";
import { createReadStream, createWriteStream } from "node:fs";
import { access, constants, rename, stat } from "node:fs/promises";
import { dirname } from "node:path";
import { buffer } from "node:stream/consumers";
import { pipeline } from "node:stream/promises";
import { removingAfter } from "../backup/scratch-folder.ts";
import { InputError } from "../user-error.ts";

/** A kind of file that a command writes, and may replace. */
export interface FileKind {
  /** Such as "a report". */
  readonly name: string;
  /** The text with which every such file begins. */
  readonly header: string;
}

/** Refuses, before any work, a path that cannot be written or that holds another kind of file. */
export async function checkOutputFile(path: string, { name, header }: FileKind): Promise<void> {
  await access(dirname(path), constants.W_OK).catch(({ code }: NodeJS.ErrnoException) => {
    const cause = code === "ENOENT" ? "there is no such folder" : code;
    throw new InputError(`Cannot write in ${dirname(path)}: ${cause}.`);
  });
  const found = await stat(path).catch(() => undefined);
  if (!found) return;
  if (found.isFile() && (found.size === 0 || (await beginsWith(path, header)))) return;
  throw new InputError(`${path} exists, and is not ${name}. Choose another name.`);
}

/** Writes a file for its owner alone. It gets its name only once it is whole and on the disk. */
export async function writeOutputFile(
  path: string,
  { header }: FileKind,
  lines: Iterable<string> | AsyncIterable<string>,
): Promise<void> {
  async function* contents() {
    yield header;
    yield* lines;
  }
  const partial = `${path}.${randomUUID()}.partial`;
  await removingAfter(partial, async () => {
    await pipeline(contents, createWriteStream(partial, { flags: "wx", mode: 0o600, flush: true }));
    await rename(partial, path);
  });
}

async function beginsWith(path: string, text: string): Promise<boolean> {
  const expected = Buffer.from(text);
  return expected.equals(await buffer(createReadStream(path, { end: expected.length - 1 })));
}
