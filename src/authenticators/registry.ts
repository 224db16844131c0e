import { FEDERATION_AUTHENTICATORS } from "../federation/authenticators.ts";
import type { Settings } from "../settings.ts";
import { SOCIAL_AUTHENTICATORS } from "../upstreams/authenticators.ts";
import type { Authenticator } from "./authenticator.ts";
import { emailCode } from "./email-code.ts";
import { reasonedPasskey, usernamelessPasskey } from "./passkey.ts";

const AUTHENTICATORS = [
  emailCode,
  usernamelessPasskey,
  reasonedPasskey,
  ...SOCIAL_AUTHENTICATORS,
  ...FEDERATION_AUTHENTICATORS,
];

/** The ways of signing in that this deployment can carry out in a browser. */
export function availableAuthenticators(settings: Settings): Authenticator[] {
  return AUTHENTICATORS.filter(({ isAvailable }) => isAvailable?.(settings) ?? true);
}
