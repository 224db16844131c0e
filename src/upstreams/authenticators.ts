import type { Authenticator } from "../authenticators/authenticator.ts";

export const SOCIAL_AUTHENTICATORS: readonly Authenticator[] = [];
