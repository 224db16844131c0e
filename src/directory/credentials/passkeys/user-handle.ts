import { keyedHash } from "../../../platform/keys/derivation-key.ts";
import type { Deployment } from "../../../platform/services.ts";

/**
 * The user handle, in base64url. It is the same for all the passkeys that an account makes here, and
 * tells nothing to someone who reads it from an authenticator.
 */
export async function userHandleOf(deployment: Deployment, accountId: string): Promise<string> {
  const handle = Uint8Array.fromHex(await keyedHash(deployment, "user handle", accountId));
  return handle.toBase64({ alphabet: "base64url", omitPadding: true });
}
