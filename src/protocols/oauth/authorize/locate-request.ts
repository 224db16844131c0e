import { isUnvouched } from "../../../directory/applications/application.ts";
import { ensureOpen } from "../../../directory/applications/ensure-open.ts";
import { findByClientId } from "../../../directory/applications/find-application.ts";
import type { ResponseTarget } from "../../../durable-objects/inquiry-state.ts";
import { isLoopback } from "../../../lib/urls.ts";
import type { Services } from "../../../platform/services.ts";
import { isRefusal, type Refusal } from "../../../rules/errors.ts";
import { MAX_STATE_LENGTH, MAX_URL_LENGTH } from "../../../rules/limits.ts";
import { MendableRefusal } from "../../../rules/mendable.ts";
import { isRegistered } from "../../../rules/redirect-uri.ts";
import { readResponseMode } from "../authorization-response.ts";
import { asClient, type Client, findClient, refuseUnknownClient } from "../client.ts";
import type { Parameters } from "../parameters.ts";
import { type RequestObject, readRequestObject } from "./request-object.ts";

/**
 * An authorization request whose redirect URI is registered, so that errors too can be sent there.
 */
export interface LocatedRequest {
  readonly client: Client;
  readonly target: ResponseTarget;
  readonly parameters: Parameters;
  readonly signed?: RequestObject | undefined;
  /**
   * Set when the request object was refused, and the parameters outside it gave the redirect URI.
   */
  readonly fault?: Refusal | undefined;
}

/**
 * Finds a request's client and checks its redirect URI. A refusal from here is never redirected,
 * because the URI cannot be trusted yet (RFC 6749 §4.1.2.1).
 */
export async function locateRequest(
  services: Services,
  clientId: string,
  given: Parameters,
): Promise<LocatedRequest> {
  const known = await findClient(services, clientId);
  const cached = known && (await read(services, known, given));
  // The client, its redirect URI or its key may be newer than the cache.
  const found =
    cached?.isRegistered && !cached.fault ? cached : await reread(services, clientId, given);
  const { client, parameters, signed, fault } = found;
  const { application } = client;
  if (fault)
    services.audit.record("jar.rejected", { application, details: { detail: fault.reason } });
  if (fault && !found.isRegistered) throw fault;
  const redirectUri = parameters.required("redirect_uri", MAX_URL_LENGTH);
  if (!found.isRegistered) {
    services.audit.record("redirect_uri.mismatch", { application });
    throw new MendableRefusal("InvalidParameter", {
      application,
      mismatch: "redirectUri",
      sent: redirectUri,
      detail: `redirect_uri: must equal, byte for byte, one in ${application.selfRegistered ? "redirect_uris of the client's registration" : "redirectUris of the application's OIDC rule"}`,
    });
  }
  ensureOpen(application);

  const [state] = parameters.all("state", MAX_STATE_LENGTH);
  const target = { redirectUri, state, ...readResponseMode(client, parameters) };
  return { client, target, parameters, signed, fault };
}

async function reread(services: Services, clientId: string, given: Parameters) {
  const application = await findByClientId(services, clientId, { isReread: true });
  const client = asClient(application);
  if (!client) throw refuseUnknownClient(application, "InvalidParameter");
  return read(services, client, given);
}

async function read(services: Services, client: Client, given: Parameters) {
  const { signed, fault }: Pick<LocatedRequest, "signed" | "fault"> = await readRequestObject(
    services,
    client,
    given,
  ).then(
    (object) => ({ signed: object }),
    (error: unknown) => {
      if (!isRefusal(error, "RequestObjectInvalid", "RequestObjectUnsupported")) throw error;
      const { application } = client;
      const detail = error.detail ?? "request: an unsigned request object is not supported";
      return {
        fault: new MendableRefusal(error.reason, {
          application,
          mismatch: "requestObject",
          detail,
        }),
      };
    },
  );
  const parameters = signed?.parameters ?? given;
  const { redirectUris, applicationType } = client.registration;
  const redirectUri = parameters.optional("redirect_uri", MAX_URL_LENGTH) ?? "";
  return {
    client,
    parameters,
    signed,
    fault,
    isRegistered: isRegistered(redirectUri, redirectUris, applicationType),
  };
}

/**
 * Whether the browser may be sent to the client without a click. Anyone can register a site, so
 * doing that for a self-registered one would be an open redirect (RFC 9700 §4.11.2).
 */
export function mayRedirectUnasked(
  { application }: Client,
  { redirectUri }: ResponseTarget,
): boolean {
  return !isUnvouched(application) || isOnLoopback(redirectUri);
}

function isOnLoopback(uri: string): boolean {
  const url = new URL(uri);
  return url.protocol === "http:" && isLoopback(url);
}
