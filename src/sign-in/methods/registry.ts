import type { Deployment } from "../../platform/services.ts";
import type { Authenticator, SecondFactor } from "./authenticator.ts";
import { asAuthenticator, asSecondFactor } from "./custom/adapt.ts";
import { emailCode } from "./email-code.ts";
import { passkeyFactor } from "./factors/passkey-factor.ts";
import { recoveryCode } from "./factors/recovery-codes.ts";
import { totp } from "./factors/totp.ts";
import { FEDERATION_AUTHENTICATORS } from "./federation/authenticators.ts";
import { reasonedPasskey, usernamelessPasskey } from "./passkey.ts";
import { password } from "./password.ts";
import { testTicket } from "./test-ticket.ts";
import { SOCIAL_AUTHENTICATORS } from "./upstreams/authenticators.ts";

const AUTHENTICATORS = [
  emailCode,
  password,
  usernamelessPasskey,
  reasonedPasskey,
  ...SOCIAL_AUTHENTICATORS,
  ...FEDERATION_AUTHENTICATORS,
  testTicket,
];

const SECOND_FACTORS = [totp, passkeyFactor];

/** The ways of signing in that this deployment can carry out in a browser. */
export function availableAuthenticators({ settings, options }: Deployment): Authenticator[] {
  const own =
    options.authenticators?.filter(({ enrolment }) => !enrolment).map(asAuthenticator) ?? [];
  return [...AUTHENTICATORS, ...own].filter(({ isAvailable }) => isAvailable?.(settings) ?? true);
}

/** Recovery codes come last, as the way out when the others are lost. */
export function availableFactors({ settings, options }: Deployment): SecondFactor[] {
  const own =
    options.authenticators?.filter(({ enrolment }) => enrolment).map(asSecondFactor) ?? [];
  return [...SECOND_FACTORS, ...own, recoveryCode].filter(
    ({ isAvailable }) => isAvailable?.(settings) ?? true,
  );
}
