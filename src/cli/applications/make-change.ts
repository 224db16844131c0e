import { generateKeyPairSync } from "node:crypto";
import { existsSync } from "node:fs";
import { rename, rm } from "node:fs/promises";
import { join } from "node:path";
import * as z from "zod";
import { now } from "../../lib/clock.ts";
import { clientSecretFile, writeSecretFile } from "../files/secret-file.ts";
import type { AdminClient } from "../server/admin-client.ts";
import { causeOf } from "../server/request.ts";
import { uninterrupted } from "../stop-signal.ts";
import { UserError } from "../user-error.ts";
import type { ApplicationChange, Change } from "./change.ts";
import { type Domain, saveDomain } from "./domains.ts";
import { readSecret } from "./secrets.ts";

/** The files that hold a change's new secrets, by the admin API's name for each. */
interface SecretFiles {
  clientAuthPrivateKey?: string;
  clientSecret?: string;
}

export interface Outcome {
  readonly secretFiles: SecretFiles;
  /** The domain that was changed, as the server now has it. */
  readonly domain?: Domain;
}

/**
 * Only the secret is read from the response, so that a field unknown to this version cannot lose
 * it.
 */
const Saved = z.object({ clientSecret: z.string().optional() });

/** Fails before any change if a secret could not be kept. */
export async function checkSecretFolder(folder: string): Promise<void> {
  const probe = join(folder, ".probe");
  await writeSecretFile(probe, "").catch((error: unknown) => {
    throw new UserError(
      `Cannot keep secrets in ${folder} (${causeOf(error)}). Choose another with --secrets-dir.`,
    );
  });
  await rm(probe);
}

export async function makeChange(
  admin: AdminClient,
  change: Change,
  folder: string,
): Promise<Outcome> {
  if (change.kind === "application")
    return { secretFiles: await uninterrupted(() => save(admin, change, folder)) };
  if (change.kind === "domain") return { secretFiles: {}, domain: await saveDomain(admin, change) };
  const path = `/${change.kind}s/${change.anchor}`;
  const secret = change.kind === "connector" && change.clientSecretFrom;
  const body = { ...change.after, ...(secret && { clientSecret: readSecret(secret) }) };
  await admin.call({ method: "PUT", path, body, headers: conditionOf(change) }, z.object({}));
  return { secretFiles: {} };
}

/** A creation must not replace what someone else has made since the server was read. */
function conditionOf({ action }: Change): Record<string, string> {
  return action === "create" ? { "If-None-Match": "*" } : {};
}

async function save(admin: AdminClient, change: ApplicationChange, folder: string) {
  const { anchor, after } = change;
  const files: SecretFiles = {};
  const body = { ...after };
  if (!body.clientAuthPublicKey) {
    // The key is made here and saved first, so it survives even if the response never arrives.
    const { publicKey, privateKey } = newKeyPair();
    files.clientAuthPrivateKey = await keep(
      join(folder, `${anchor}.client-auth-key.pem`),
      privateKey,
    );
    body.clientAuthPublicKey = publicKey;
  }
  const path = `/applications/${anchor}`;
  const { clientSecret } = await admin.call(
    { method: "PUT", path, body, headers: conditionOf(change) },
    Saved,
  );
  if (clientSecret) {
    files.clientSecret = await keep(clientSecretFile(folder, anchor), clientSecret).catch(
      (error: unknown) => {
        throw new UserError(
          `It was saved, but its client secret was not (${causeOf(error)}). Copy it now: ${clientSecret}`,
        );
      },
    );
  }
  return files;
}

/**
 * Saves a secret. An earlier file of that name may be the only copy of another secret, so that file
 * is set aside.
 */
async function keep(path: string, secret: string): Promise<string> {
  if (existsSync(path)) await rename(path, `${path}.before-${now()}`);
  await writeSecretFile(path, secret);
  return path;
}

function newKeyPair() {
  return generateKeyPairSync("rsa", {
    modulusLength: 2048,
    publicKeyEncoding: { type: "spki", format: "pem" },
    privateKeyEncoding: { type: "pkcs8", format: "pem" },
  });
}
