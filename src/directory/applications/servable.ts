import { offeredAlgorithms, signingKeyFor } from "../../platform/keys/platform-keys.ts";
import { ensureReachable } from "../../platform/reachable-url.ts";
import type { Services } from "../../platform/services.ts";
import type { Configuration } from "../../rules/configuration.ts";
import { Refusal } from "../../rules/errors.ts";
import { TEMPLATE_ANCHOR } from "../../rules/fields.ts";
import { isByCertificate } from "../../rules/oidc-client.ts";
import { oidcClientIn } from "../../rules/return.ts";

/** Refuses to save an `OIDC` rule that asks for something that this deployment does not have. */
export async function ensureServable(
  services: Services,
  { anchor, configuration }: { anchor: string; configuration: Configuration },
): Promise<void> {
  const client = oidcClientIn(configuration.returnRules);
  if (!client) return;
  const { customGrantTypes = [], signingAlgorithm, backchannelLogoutUri } = client;
  if (backchannelLogoutUri)
    ensureReachable(services.settings, "backchannelLogoutUri", backchannelLogoutUri);
  if (anchor === TEMPLATE_ANCHOR && (client.profile || client.requireCertificateBinding))
    throw unservable(
      "returnRules: self-registered clients cannot be held to a profile or a certificate",
    );
  const needsCertificate =
    client.requireCertificateBinding || isByCertificate(client.tokenEndpointAuthMethod);
  if (needsCertificate && !services.settings.mtlsUrl)
    throw unservable("returnRules: a client certificate needs the MTLS_URL setting");
  const { grants = [] } = services.options;
  const unknown = customGrantTypes.find((type) => !grants.some((grant) => grant.type === type));
  if (unknown)
    throw unservable(`customGrantTypes: createPostern has no grant of the type ${unknown}`);
  if (!signingAlgorithm) return;
  if (!(await offeredAlgorithms(services)).includes(signingAlgorithm))
    throw unservable(
      `signingAlgorithm: the signer of createPostern has no ${signingAlgorithm} key`,
    );
  // Making the algorithm's key now puts it in the JWKS before the client can cache a JWKS without
  // it.
  await signingKeyFor(services, signingAlgorithm);
}

function unservable(detail: string): Refusal {
  return new Refusal("InvalidBody", { detail });
}
