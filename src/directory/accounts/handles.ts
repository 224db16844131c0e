import { CROCKFORD, randomId, randomText } from "../../lib/ids.ts";
import { keyedHash } from "../../platform/keys/derivation-key.ts";
import type { Deployment } from "../../platform/services.ts";
import { CLAIM_TABLE, type ClaimValues, PLACEHOLDER_DOMAIN, perClaim } from "../../rules/claims.ts";

export function newAccountId(): string {
  return `acc_${randomId()}`;
}

/** An alias is the name that a person gives to whoever writes an application's rules. */
export function newAlias(): string {
  const group = () => randomText(CROCKFORD, 4).toLowerCase();
  return Array.from({ length: 5 }, group).join("-");
}

/** A subject is the id by which the applications of one sector know a person. */
export function newSubject(): string {
  return `sub_${randomText(CROCKFORD, 16)}`;
}

/**
 * The stand-ins for `SYNTHETIC` claims. They derive from the subject, so they cannot link a person
 * across sectors. Postern's own subjects are random, but an imported one can be in several sectors,
 * and so its sector is hashed too.
 */
export async function placeholdersFor(
  deployment: Deployment,
  subject: string,
  importedInto?: string,
): Promise<ClaimValues> {
  const names = importedInto === undefined ? [subject] : [subject, importedInto];
  const hash = await keyedHash(deployment, "placeholders", ...names);
  return perClaim((claim) => CLAIM_TABLE[claim].placeholder(hash));
}

export function isPlaceholderAddress(address: string): boolean {
  return address.endsWith(PLACEHOLDER_DOMAIN);
}
