import type { passwords } from "../../../platform/db/schema.ts";
import { unseal } from "../../../platform/keys/unseal.ts";
import type { Deployment } from "../../../platform/services.ts";
import { holdsSecret } from "../../../rules/password-hashes.ts";

type HashColumns = Pick<typeof passwords.$inferSelect, "hash" | "sealedHash">;

/** What the `hash` column says when the hash itself is in `sealed_hash`. */
const SEALED = "sealed";

export function hashContext(accountId: string): string {
  return `password ${accountId}`;
}

/** The columns that store an imported hash, in which `hashFault` has found nothing. */
export async function toHashColumns(
  { sealer }: Deployment,
  accountId: string,
  hash: string,
): Promise<HashColumns> {
  return holdsSecret(hash)
    ? { hash: SEALED, sealedHash: await sealer.seal(hashContext(accountId), hash) }
    : { hash, sealedHash: null };
}

/** The whole hash of a row of `passwords`, to check a password against or to export. */
export async function fromHashColumns(
  { sealer }: Deployment,
  { accountId, hash, sealedHash }: HashColumns & { readonly accountId: string },
): Promise<string> {
  // An older release changes a password without clearing `sealed_hash`, so `hash` decides.
  return hash === SEALED && sealedHash ? unseal(sealer, hashContext(accountId), sealedHash) : hash;
}
