import type { Application } from "../../directory/applications/application.ts";
import { ensureOpen } from "../../directory/applications/ensure-open.ts";
import { findByClientId } from "../../directory/applications/find-application.ts";
import type { Confirmation } from "../../rules/confirmation.ts";
import { type Reason, Refusal } from "../../rules/errors.ts";
import { DEVICE_GRANT, GRANT_TYPES } from "../../rules/grants.ts";
import { MendableRefusal } from "../../rules/mendable.ts";
import { allowsGrant, type OidcClient } from "../../rules/oidc-client.ts";
import { oidcClientIn } from "../../rules/return.ts";
import { ensureDeviceRule } from "../device/authorize-device.ts";
import type { DpopProof } from "./binding/dpop.ts";

const UNKNOWN_CLIENT = "client_id: no application with an OIDC rule has this anchor";

/** An application that has an `OIDC` rule, with that rule's payload. */
export interface Client {
  readonly application: Application;
  readonly registration: OidcClient;
  /**
   * The DPoP key or certificate that this request proved. The client's new tokens are bound to it.
   */
  readonly sender?: Confirmation | undefined;
  /** A public client's DPoP proof, which `oidcSigner` spends once the grant has been validated. */
  readonly unspentProof?: DpopProof | undefined;
}

export function asClient(application: Application | undefined): Client | undefined {
  const registration = application && oidcClientIn(application.returnRules);
  return registration && { application, registration };
}

export async function findClient(...lookUp: Parameters<typeof findByClientId>) {
  return asClient(await findByClientId(...lookUp));
}

/** The refusal of a `client_id` that names no client. Its words are the same if it names an application. */
export function refuseUnknownClient(application: Application | undefined, reason: Reason): Refusal {
  return application
    ? new MendableRefusal(reason, { application, mismatch: "oidcRule", detail: UNKNOWN_CLIENT })
    : new Refusal(reason, { detail: UNKNOWN_CLIENT });
}

export function ensureMayUse({ application, registration }: Client, grant: string): void {
  ensureOpen(application, grant);
  if (allowsGrant(registration, grant)) return;
  // Registration drops the device grant while the template lacks this rule, so that is the cause.
  if (application.selfRegistered && grant === DEVICE_GRANT) ensureDeviceRule(application);
  const field = GRANT_TYPES.some((known) => known === grant) ? "grantTypes" : "customGrantTypes";
  throw new MendableRefusal("GrantNotAllowed", {
    application,
    mismatch: "grant",
    sent: grant,
    detail: application.selfRegistered
      ? `The client's registration does not list ${grant} in grant_types`
      : `The application's OIDC rule does not list ${grant} in ${field}`,
  });
}
