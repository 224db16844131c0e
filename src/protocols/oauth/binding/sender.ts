import type { Application } from "../../../directory/applications/application.ts";
import type { Services } from "../../../platform/services.ts";
import { type Confirmation, findMissingBinding } from "../../../rules/confirmation.ts";
import { type Reason, Refusal } from "../../../rules/errors.ts";
import { MendableRefusal } from "../../../rules/mendable.ts";
import { clientAlgorithms, type OidcClient } from "../../../rules/oidc-client.ts";
import { oidcClientIn } from "../../../rules/return.ts";
import { certificateOf } from "./certificates.ts";
import { ensureNonce, readProof, spendProof } from "./dpop.ts";

// Sender-constrained tokens: which key or certificate a request proves, and whether a token is
// bound to it.

interface RequestingClient {
  readonly application: Application;
  readonly registration: OidcClient;
}

/** An access token, as a request to a protected route presents it. */
export interface PresentedToken {
  readonly request: Request;
  readonly scheme: "bearer" | "dpop";
  readonly accessToken: string;
}

/**
 * Reads the DPoP key and the certificate that a request to `/token` or `/par` proves. The caller
 * spends the proof, once the client has authenticated.
 */
export async function readSender(
  services: Services,
  request: Request,
  { application, registration }: RequestingClient,
) {
  const proof = await readProof(services, request, {
    application,
    algorithms: clientAlgorithms(registration),
  });
  if (proof && registration.requireDpopNonce) await ensureNonce(services, proof);
  const certificate =
    registration.requireCertificateBinding && certificateOf(services.settings, request);
  const sender: Confirmation | undefined =
    proof || certificate
      ? { jkt: proof?.jkt, "x5t#S256": certificate ? certificate.thumbprint : undefined }
      : undefined;
  return { proof, sender };
}

/**
 * Refuses a request that lacks the proof or certificate to which its client's tokens must be bound.
 */
export function ensureBindable(
  { application, registration }: RequestingClient,
  sender: Confirmation | undefined,
): void {
  const refuse = (reason: Reason, detail: string) =>
    new MendableRefusal(reason, { application, mismatch: "unbound", detail });
  if (registration.requireDpop && !sender?.jkt)
    throw refuse(
      "ProofInvalid",
      "DPoP: is required of this client, under requireDpop or its profile",
    );
  if (registration.requireCertificateBinding && !sender?.["x5t#S256"])
    throw refuse(
      "InvalidParameter",
      "This client must show a certificate, at the endpoint in mtls_endpoint_aliases, under requireCertificateBinding",
    );
}

/**
 * Checks that a code or refresh token comes from the sender that it is bound to. A refusal spends
 * nothing, so a thief cannot end the session.
 */
export function ensureSameSender(
  { audit }: Services,
  { application, sender }: RequestingClient & { readonly sender?: Confirmation | undefined },
  grant: { readonly name: string; readonly cnf: Confirmation | undefined },
): void {
  const unshown = findMissingBinding(grant.cnf, sender);
  if (!unshown) return;
  audit.record("token.binding_mismatch", { application });
  throw new Refusal("GrantInvalid", {
    detail: `${grant.name}: is bound to a ${unshown} that this request did not show`,
  });
}

/** RFC 9449 §7: a bound token is no bearer token, and a bearer token does not pass for a bound one. */
export async function ensureHolder(
  services: Services,
  { request, scheme, accessToken }: PresentedToken,
  {
    application,
    cnf,
  }: { readonly application: Application; readonly cnf: Confirmation | undefined },
): Promise<void> {
  if (scheme === "dpop" && !cnf?.jkt)
    throw new Refusal("AccessTokenInvalid", {
      detail: "The access token is not bound to a DPoP key: send it as Bearer",
    });
  if (!cnf) return;
  const algorithms = clientAlgorithms(oidcClientIn(application.returnRules));
  const proof =
    scheme === "dpop"
      ? await readProof(services, request, { application, algorithms, accessToken })
      : undefined;
  if (scheme === "dpop" && !proof)
    throw new Refusal("ProofInvalid", { detail: "DPoP: is required" });
  const unshown = findMissingBinding(cnf, {
    jkt: proof?.jkt,
    "x5t#S256": certificateOf(services.settings, request)?.thumbprint,
  });
  if (unshown) {
    services.audit.record("token.binding_mismatch", { application });
    throw new Refusal("AccessTokenInvalid", {
      detail: `The access token is bound to a ${unshown} that this request did not show`,
    });
  }
  if (proof) await spendProof(services, application, proof);
}

/** The token in the `Authorization` header, under either scheme. */
export function presentedTokenIn(request: Request): PresentedToken | undefined {
  const [, scheme, accessToken] =
    /^(Bearer|DPoP) +(\S+)$/i.exec(request.headers.get("Authorization") ?? "") ?? [];
  if (!scheme || !accessToken) return undefined;
  return { request, accessToken, scheme: scheme.toLowerCase() === "dpop" ? "dpop" : "bearer" };
}
