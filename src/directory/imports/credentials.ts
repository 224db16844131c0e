import { now } from "../../lib/clock.ts";
import type { Statement } from "../../platform/db/database.ts";
import { insertRows } from "../../platform/db/insert-rows.ts";
import { factors, passkeys, passwords } from "../../platform/db/schema.ts";
import { unseal } from "../../platform/keys/unseal.ts";
import type { Deployment } from "../../platform/services.ts";
import type { ImportedTotp, ImportRecord } from "../../rules/import-record.ts";
import { hashFault } from "../../rules/password-hashes.ts";
import { factorContext } from "../credentials/factors/factors.ts";

// Passwords, authenticator apps and passkeys, between a record and their rows.

interface Owner {
  readonly accountId: string;
  readonly person: Pick<ImportRecord, "passwordHash" | "totp" | "passkeys" | "passkeyIsFactor">;
}

export function passwordFault(_: Deployment, hash: string): string | undefined {
  return hashFault(hash);
}

export function totpFault({ secret, algorithm, digits, period }: ImportedTotp) {
  if (!/^[A-Z2-7]+=*$/i.test(secret)) return "The TOTP key is not in base32.";
  const isUsual = (algorithm ?? "SHA1") === "SHA1" && (digits ?? 6) === 6 && (period ?? 30) === 30;
  return isUsual ? undefined : "The TOTP parameters are not supported.";
}

/** The writes that give new accounts their records' credentials. */
export async function insertCredentials(
  { db, sealer }: Deployment,
  owners: readonly Owner[],
): Promise<Statement[]> {
  const hashes = owners.flatMap(({ accountId, person: { passwordHash: hash } }) =>
    hash ? [{ accountId, hash }] : [],
  );
  const apps = owners.map(async ({ accountId, person: { totp } }) => {
    if (!totp) return [];
    const sealedCredential = await sealer.seal(factorContext(accountId, "TOTP"), totp.secret);
    return [{ accountId, method: "TOTP", sealedCredential }];
  });
  const asFactors = owners
    .filter(({ person }) => person.passkeyIsFactor)
    .map(({ accountId }) => ({ accountId, method: "PASSKEY_SECOND_FACTOR" }));
  const keys = owners.flatMap(({ accountId, person }) =>
    (person.passkeys ?? []).map((passkey) => ({ ...passkey, accountId })),
  );
  const enrolled = [...(await Promise.all(apps)).flat(), ...asFactors];
  return [
    insertRows(db, passwords, hashes, { changedAt: now() }),
    insertRows(db, factors, enrolled, { createdAt: now() }),
    insertRows(db, passkeys, keys, { createdAt: now() }),
  ];
}

export async function exportedHash(_: Deployment, { hash }: typeof passwords.$inferSelect) {
  return hash;
}

export async function exportedTotp(
  { sealer }: Deployment,
  { accountId, sealedCredential }: typeof factors.$inferSelect,
): Promise<ImportedTotp | undefined> {
  if (!sealedCredential) return undefined;
  return { secret: await unseal(sealer, factorContext(accountId, "TOTP"), sealedCredential) };
}
