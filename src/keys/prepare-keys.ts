import type { Configuration } from "../rules/configuration.ts";
import { oidcClientIn } from "../rules/return.ts";
import type { Services } from "../services.ts";
import { signingKeyFor } from "./platform-keys.ts";

/** Publishes the keys that a client asks for as it is saved, before it can have cached a JWKS without them. */
export async function prepareKeysFor(
  services: Services,
  { returnRules }: Configuration,
): Promise<void> {
  const algorithm = oidcClientIn(returnRules)?.signingAlgorithm;
  if (algorithm) await signingKeyFor(services, algorithm);
}
