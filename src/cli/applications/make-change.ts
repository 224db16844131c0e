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
import type { ApplicationChange, Change, WebhookChange } from "./change.ts";
import { type Domain, saveDomain } from "./domains.ts";
import { addMembers, groupPath } from "./groups.ts";
import { readSecret } from "./secrets.ts";

/** The files that hold a change's new secrets, by the admin API's name for each. */
interface SecretFiles {
  clientAuthPrivateKey?: string;
  clientSecret?: string;
  secret?: string;
}

export interface Outcome {
  readonly secretFiles: SecretFiles;
  /** The domain that was changed, as the server now has it. */
  readonly domain?: Domain;
  /** Set if the server answered 202: the change is stored, and some sessions have yet to be told. */
  readonly pending?: true;
  /** Why a webhook that was saved gets no deliveries. */
  readonly disabledReason?: string;
}

/**
 * Only the secret is read from the response, so that a field unknown to this version cannot lose
 * it.
 */
const Saved = z.object({ clientSecret: z.string().optional() });
const SavedWebhook = z.object({
  secret: z.string().optional(),
  disabledReason: z.string().nullish(),
});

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
  if (change.kind === "webhook") return uninterrupted(() => saveWebhook(admin, change, folder));
  if (change.kind === "members") return addMembers(admin, change).then(() => ({ secretFiles: {} }));
  const path =
    change.kind === "group"
      ? `/${groupPath(change.organization, change.anchor)}`
      : `/${change.kind}s/${change.anchor}`;
  const secret = change.kind === "connector" && change.clientSecretFrom;
  const body = { ...change.after, ...(secret && { clientSecret: readSecret(secret) }) };
  const { isPending } = await admin.send(
    { method: "PUT", path, body, headers: conditionOf(change) },
    z.object({}),
  );
  return { secretFiles: {}, ...(isPending && { pending: true }) };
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
  if (clientSecret)
    files.clientSecret = await keepOrShow(
      clientSecretFile(folder, anchor),
      clientSecret,
      "client secret",
    );
  return files;
}

async function saveWebhook(
  admin: AdminClient,
  change: WebhookChange,
  folder: string,
): Promise<Outcome> {
  const { application, anchor, after, isExpresslyEnabled } = change;
  const path = `/applications/${application}/webhooks/${anchor}`;
  const body = { ...after, enabled: after.enabled && (isExpresslyEnabled || undefined) };
  const { secret, disabledReason } = await admin.call({ method: "PUT", path, body }, SavedWebhook);
  const file = join(folder, `${application}.${anchor}.webhook-secret.txt`);
  return {
    secretFiles: secret ? { secret: await keepOrShow(file, secret, "secret") } : {},
    ...(disabledReason && { disabledReason }),
  };
}

/** The server shows a secret once, so one that cannot be kept goes into the error. */
function keepOrShow(path: string, secret: string, noun: string): Promise<string> {
  return keep(path, secret).catch((error: unknown) => {
    throw new UserError(
      `It was saved, but its ${noun} was not (${causeOf(error)}). Copy it now: ${secret}`,
    );
  });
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
