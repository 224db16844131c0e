import type { passwords } from "../../../platform/db/schema.ts";
import type { Services } from "../../../platform/services.ts";
import { readHash } from "../../../rules/password-hashes.ts";
import { hashPassword, matchesScrypt } from "./hash.ts";
import { askOldSystem } from "./old-system.ts";
import { fromHashColumns } from "./stored-hash.ts";

/**
 * Whether a guess is the stored password, in whichever scheme that is. With none to compare, the
 * answer is false, but only after one hash, so that timing does not reveal who has a password.
 * Import this on demand.
 */
export async function isRightPassword(
  services: Services,
  guess: string,
  stored: typeof passwords.$inferSelect | undefined,
): Promise<boolean> {
  if (!stored) {
    hashPassword(guess);
    return false;
  }
  // The cost is judged again, since a row can also come from a backup or be written by hand.
  const hash = readHash(await fromHashColumns(services, stored));
  if ("fault" in hash) throw new Error(`A stored password cannot be checked. ${hash.fault}`);
  if (hash.scheme === "scrypt") return matchesScrypt(guess, hash);
  if (hash.scheme === "old-system")
    return askOldSystem(services, stored.accountId, { ...hash.account, password: guess });
  const { matchesImportedHash } = await import("./imported-hashes.ts");
  return matchesImportedHash(guess, hash);
}
