import * as z from "zod";
import { now } from "../../../lib/clock.ts";
import { isPublicUrl, isReachableUrl } from "../../../lib/guarded-fetch.ts";
import { parseJson } from "../../../lib/json.ts";
import { MAX_URL_LENGTH, UPSTREAM_METADATA } from "../../../rules/limits.ts";
import { callUpstream, type Upstream, upstreamFault } from "../upstreams/call-upstream.ts";
import { upstreamMetadata } from "../upstreams/metadata-cache.ts";

const Address = z.string().max(MAX_URL_LENGTH);

/**
 * The fields that are kept of a discovery document. The promise of an `iss` in the callback is left
 * out, since Keycloak can break that promise for one client. A wrong `iss` is still refused, and
 * each connector has its own callback path.
 */
const Discovery = z.object({
  issuer: Address,
  authorization_endpoint: Address.default(""),
  token_endpoint: Address.default(""),
  jwks_uri: Address.default(""),
  userinfo_endpoint: Address.optional(),
  scopes_supported: z.array(z.string()).catch([]),
  id_token_signing_alg_values_supported: z.array(z.string()).default(["RS256"]),
});

export type Discovery = z.infer<typeof Discovery>;

const ENDPOINTS = [
  "authorization_endpoint",
  "token_endpoint",
  "jwks_uri",
  "userinfo_endpoint",
] as const;

/**
 * The issuer's metadata, from the cache or fetched. It is refused if a sign-in cannot safely use
 * it.
 */
export async function discover(upstream: Upstream, issuer: string): Promise<Discovery> {
  const held = upstreamMetadata(upstream.services).get(discoveryUrlOf(issuer));
  const isFresh = held && now() - held.fetchedAt < UPSTREAM_METADATA.freshFor;
  const cached = isFresh ? Discovery.safeParse(held.document).data : undefined;
  // A document with a fault is asked for again, so that mending it takes effect at once.
  if (cached && !faultOf(cached, issuer)) return cached;
  const document = await fetchDiscovery(upstream, issuer);
  const fault = faultOf(document, issuer);
  if (fault) throw upstreamFault(upstream, "UpstreamRejected", fault);
  return document;
}

export async function fetchDiscovery(upstream: Upstream, issuer: string): Promise<Discovery> {
  const url = discoveryUrlOf(issuer);
  const response = await callUpstream(upstream, url);
  if (response.status !== 200)
    throw upstreamFault(upstream, "UpstreamUnavailable", `the answer was ${response.status}`);
  const document = parseJson(await response.text(), Discovery);
  if (!document)
    throw upstreamFault(upstream, "UpstreamUnavailable", "the answer was no discovery document");
  const weight = JSON.stringify(document).length;
  upstreamMetadata(upstream.services).set(url, { document, fetchedAt: now() }, weight);
  return document;
}

/** OpenID Connect Discovery §4.1. */
export function discoveryUrlOf(issuer: string): string {
  return `${issuer.replace(/\/$/, "")}/.well-known/openid-configuration`;
}

/**
 * Names the endpoints that are not public https. The outbound guard is not enough, because it never
 * sees the authorization endpoint, to which browsers are sent.
 */
export function endpointFaultOf(document: Discovery): string | undefined {
  // Only a provider on loopback may name endpoints there, and only a local server reaches such a one.
  const isOnLoopback = !isPublicUrl(document.issuer) && isReachableUrl(document.issuer, true);
  const unfit = ENDPOINTS.filter((name) => {
    const url = document[name];
    return url !== undefined && !isReachableUrl(url, isOnLoopback);
  });
  return unfit.length > 0 ? `missing or not public https: ${unfit.join(", ")}` : undefined;
}

function faultOf(document: Discovery, issuer: string): string | undefined {
  return document.issuer === issuer ? endpointFaultOf(document) : "discovery names another issuer";
}
