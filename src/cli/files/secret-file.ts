import { randomBytes } from "node:crypto";
import { mkdir, rename, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";

/** Secrets are kept outside the state folder, which people delete to start afresh. */
export const SECRETS_FOLDER = ".secrets";

export function defaultSecretsFolder(origin: string): string {
  return join(SECRETS_FOLDER, new URL(origin).host.replace(/[^\w.-]/g, "_"));
}

export function clientSecretFile(folder: string, anchor: string): string {
  return join(folder, `${anchor}.client-secret.txt`);
}

export function newSecret(): string {
  return randomBytes(32).toString("hex");
}

/**
 * Writes a file whole or not at all, through to the disk, for its owner alone. A folder that is made
 * for it keeps itself out of git.
 */
export async function writeSecretFile(path: string, text: string): Promise<void> {
  const newFolder = await mkdir(dirname(path), { recursive: true });
  if (newFolder) await writeFile(join(newFolder, ".gitignore"), "*\n");
  await writeFile(`${path}.new`, text, { mode: 0o600, flush: true });
  await rename(`${path}.new`, path);
}
