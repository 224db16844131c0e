import type { Authenticator } from "../authenticators/authenticator.ts";

export const FEDERATION_AUTHENTICATORS: readonly Authenticator[] = [];
