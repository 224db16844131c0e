import { toSeconds } from "../lib/clock.ts";
import type { ImportedTotp } from "./import-record.ts";
import { IMPORTED_TOTP, TOTP } from "./limits.ts";

// What is sealed for an authenticator app. It is the key alone, in base32, unless the key was
// imported with other parameters than Postern's own. Then it is JSON.

export const OWN_TOTP_PARAMETERS = {
  algorithm: "SHA1",
  digits: TOTP.digits,
  period: toSeconds(TOTP.period),
} as const;

/** Why an imported key cannot be kept, in a sentence that quotes none of it. */
export function totpFault(imported: ImportedTotp): string | undefined {
  const { secret, digits, period } = completed(imported);
  const { lengths, periodSeconds, secretBytes } = IMPORTED_TOTP;
  if (!/^[A-Z2-7]+$/.test(secret)) return "The authenticator's key is not base32.";
  const bytes = Math.floor((secret.length * 5) / 8);
  if (bytes < secretBytes.min || bytes > secretBytes.max)
    return `The authenticator's key must have ${secretBytes.min} to ${secretBytes.max} bytes.`;
  if (!lengths.includes(digits))
    return `The authenticator's codes must have ${lengths.join(" or ")} digits.`;
  if (period < periodSeconds.min || period > periodSeconds.max)
    return `The authenticator's period must be ${periodSeconds.min} to ${periodSeconds.max} seconds.`;
  return undefined;
}

/** The credential to seal, for a key in which `totpFault` finds nothing. */
export function totpCredential(imported: ImportedTotp): string {
  const key = completed(imported);
  const { algorithm, digits, period } = OWN_TOTP_PARAMETERS;
  const isOwnKind = key.algorithm === algorithm && key.digits === digits && key.period === period;
  return isOwnKind ? key.secret : JSON.stringify(key);
}

/** The key and all the parameters of an unsealed credential, as a record has them. */
export function readTotpCredential(credential: string) {
  return completed(credential.startsWith("{") ? JSON.parse(credential) : { secret: credential });
}

function completed({ secret, algorithm, digits, period }: ImportedTotp) {
  return {
    secret: secret.replace(/[\s=]/g, "").toUpperCase(),
    algorithm: algorithm ?? OWN_TOTP_PARAMETERS.algorithm,
    digits: digits ?? OWN_TOTP_PARAMETERS.digits,
    period: period ?? OWN_TOTP_PARAMETERS.period,
  };
}
