import { now } from "../../lib/clock.ts";
import type { Statement } from "../../platform/db/database.ts";
import { insertRows } from "../../platform/db/insert-rows.ts";
import { factors, passkeys, passwords } from "../../platform/db/schema.ts";
import { unseal } from "../../platform/keys/unseal.ts";
import type { Deployment } from "../../platform/services.ts";
import type { ImportedTotp, ImportRecord } from "../../rules/import-record.ts";
import { readTotpCredential, totpCredential } from "../../rules/totp-credential.ts";
import { factorContext } from "../credentials/factors/factors.ts";
import { toHashColumns } from "../credentials/passwords/stored-hash.ts";

// Passwords, authenticator apps and passkeys, between a record and their rows.

interface Owner {
  readonly accountId: string;
  readonly person: Pick<ImportRecord, "passwordHash" | "totp" | "passkeys" | "passkeyIsFactor">;
}

/** The writes that give new accounts their records' credentials. */
export async function insertCredentials(
  deployment: Deployment,
  owners: readonly Owner[],
): Promise<Statement[]> {
  const { db, sealer } = deployment;
  const hashes = owners.map(async ({ accountId, person: { passwordHash: hash } }) =>
    hash ? [{ accountId, ...(await toHashColumns(deployment, accountId, hash)) }] : [],
  );
  const apps = owners.map(async ({ accountId, person: { totp } }) => {
    if (!totp) return [];
    const sealedCredential = await sealer.seal(
      factorContext(accountId, "TOTP"),
      totpCredential(totp),
    );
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
    insertRows(db, passwords, (await Promise.all(hashes)).flat(), { changedAt: now() }),
    insertRows(db, factors, enrolled, { createdAt: now() }),
    insertRows(db, passkeys, keys, { createdAt: now() }),
  ];
}

export async function exportedTotp(
  { sealer }: Deployment,
  { accountId, sealedCredential }: typeof factors.$inferSelect,
): Promise<ImportedTotp | undefined> {
  if (!sealedCredential) return undefined;
  return readTotpCredential(
    await unseal(sealer, factorContext(accountId, "TOTP"), sealedCredential),
  );
}
