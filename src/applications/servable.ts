import { Refusal } from "../errors.ts";
import { signingKeyFor } from "../keys/platform-keys.ts";
import type { Configuration } from "../rules/configuration.ts";
import { oidcClientIn } from "../rules/return.ts";
import type { Services } from "../services.ts";

/** Before a save: refuses an `OIDC` rule that asks for what this deployment does not have. */
export async function ensureServable(
  services: Services,
  { returnRules }: Configuration,
): Promise<void> {
  const { customGrantTypes = [], signingAlgorithm } = oidcClientIn(returnRules) ?? {};
  const { grants = [] } = services.options;
  const unknown = customGrantTypes.find((type) => !grants.some((grant) => grant.type === type));
  if (unknown)
    throw unservable(`customGrantTypes: createPostern has no grant of the type ${unknown}`);
  // Published now, its keys are in the JWKS before the client can have cached one without them.
  if (signingAlgorithm) await signingKeyFor(services, signingAlgorithm);
}

function unservable(detail: string): Refusal {
  return new Refusal("InvalidBody", { detail });
}
