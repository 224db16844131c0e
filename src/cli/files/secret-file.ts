import { randomBytes } from "node:crypto";
import { mkdir, rename, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";

/** Apart from the state folder, which people delete to start afresh. */
export const SECRETS_FOLDER = ".secrets";

export function newSecret(): string {
  return randomBytes(32).toString("hex");
}

/** Makes a folder for secrets. One that it creates keeps itself out of git. */
export async function makeSecretFolder(folder: string): Promise<void> {
  const firstCreated = await mkdir(folder, { recursive: true });
  if (firstCreated) await writeFile(join(folder, ".gitignore"), "*\n");
}

/** Writes a file whole or not at all, through to the disk, for its owner alone. */
export async function writeSecretFile(path: string, text: string): Promise<void> {
  await makeSecretFolder(dirname(path));
  await writeFile(`${path}.new`, text, { mode: 0o600, flush: true });
  await rename(`${path}.new`, path);
}
