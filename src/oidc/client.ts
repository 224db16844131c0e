import type { Application } from "../applications/application.ts";
import { findByClientId } from "../applications/find-application.ts";
import { Refusal } from "../errors.ts";
import type { Confirmation } from "../rules/confirmation.ts";
import { emptyLayers } from "../rules/layers.ts";
import { allowsGrant, type GrantType, type OidcClient } from "../rules/oidc-client.ts";
import { oidcClientIn } from "../rules/return.ts";

/** An application that has an `OIDC` rule, with that rule's payload. */
export interface Client {
  readonly application: Application;
  readonly registration: OidcClient;
  /** What this request showed it to hold. The tokens that it gets are bound to that. */
  readonly sender?: Confirmation | undefined;
}

export function asClient(application: Application | undefined): Client | undefined {
  const registration = application && oidcClientIn(application.returnRules);
  return registration && { application, registration };
}

export async function findClient(...lookUp: Parameters<typeof findByClientId>) {
  return asClient(await findByClientId(...lookUp));
}

export function ensureMayUse({ application, registration }: Client, grant: GrantType): void {
  // Client credentials involve no person, so they need Layer 3 alone.
  const [emptyLayer] = grant === "client_credentials" ? [] : emptyLayers(application);
  if (!application.enabled || emptyLayer) {
    const detail = emptyLayer
      ? `The application has no ${emptyLayer}`
      : "The application is disabled";
    throw new Refusal("ApplicationDisabled", { detail });
  }
  if (!allowsGrant(registration, grant)) {
    throw new Refusal("GrantNotAllowed", {
      detail: `The application's OIDC rule does not list ${grant} in grantTypes`,
    });
  }
  if (registration.requirePar || registration.profile)
    throw new Refusal("GrantNotAllowed", {
      detail: "The application's OIDC rule sets what this release cannot enforce",
    });
}
