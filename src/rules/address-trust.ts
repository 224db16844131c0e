import type { AuthenticationMethod } from "./authentication.ts";
import { PROVIDERS } from "./providers.ts";

// How far an address is trusted follows from how it was proved. Every address signs in to
// applications. Only Postern's own code makes an operator.

/** What an address has in place of a method when it rests on an operator's word. */
export const OPERATORS_WORD = "OPERATOR";

/** The operator's word that another provider had verified the address. */
export const IMPORTED = "IMPORT";

export type AddressProof = AuthenticationMethod | typeof OPERATORS_WORD | typeof IMPORTED;

export function isOperatorsWord(proof: string): boolean {
  return proof === OPERATORS_WORD || proof === IMPORTED;
}

/** The proofs that show who holds an address now. No other accepts an invitation to the console. */
export const TRUSTED_PROOFS: readonly string[] = [
  "EMAIL_VERIFICATION",
  "ENTERPRISE_FEDERATION_APPLICATION_MANAGED",
  "ENTERPRISE_FEDERATION_DOMAIN_MANAGED",
  ...PROVIDERS.filter(({ address }) => address === "current").map(({ method }) => method),
] satisfies AddressProof[];
