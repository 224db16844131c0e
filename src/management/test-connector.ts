import * as z from "zod";
import { type Connector, callbackUrlOf } from "../directory/federation/connectors.ts";
import { TEST_STEPS } from "../directory/federation/terms.ts";
import { randomSecret } from "../lib/ids.ts";
import { parseJson } from "../lib/json.ts";
import type { Services } from "../platform/services.ts";
import { isRefusal } from "../rules/errors.ts";
import { flowOf, upstreamOf } from "../sign-in/methods/federation/connector-flow.ts";
import {
  type Discovery,
  discoveryUrlOf,
  endpointFaultOf,
  fetchDiscovery,
} from "../sign-in/methods/federation/discovery.ts";
import { asksForGroups } from "../sign-in/methods/federation/read-groups.ts";
import { callUpstream, type Upstream } from "../sign-in/methods/upstreams/call-upstream.ts";

type Step = (typeof TEST_STEPS)[number];

interface Failure {
  readonly problem: string;
  readonly fix: string;
}

export interface StepResult extends Partial<Failure> {
  readonly step: Step;
  readonly status: "passed" | "failed" | "skipped";
}

/** Each step that was taken has an entry, which is `undefined` if the step passed. */
type Findings = Partial<Record<Step, Failure | undefined>>;

const KeySet = z.object({
  keys: z.array(z.object({ kty: z.string(), use: z.string().default("sig") })),
});
const TokenError = z.object({ error: z.string().regex(/^\w{1,64}$/) });

/** Only a person's sign-in shows how the provider marks addresses, so no step can find this out. */
const UNVERIFIED_ADDRESSES =
  "An address counts only if the provider marks it as verified, which Okta does not do for staff provisioned from a directory. If only your administrators can set addresses there, turn on “Trust email addresses” (trustEmail).";

/** Tries each step of a sign-in that needs no person, without using any cache. */
export async function testConnector(services: Services, connector: Connector) {
  const { issuer } = connector;
  const document = await fetchDiscovery(upstreamOf(services, connector), issuer).catch(
    failingWith(
      `Check that ${discoveryUrlOf(issuer)} answers with JSON from the public internet, with no redirect.`,
    ),
  );
  const findings: Findings =
    "problem" in document ? { discovery: document } : await examine(services, connector, document);
  const steps = TEST_STEPS.map((step): StepResult => {
    if (!(step in findings)) return { step, status: "skipped" };
    return { step, status: findings[step] ? "failed" : "passed", ...findings[step] };
  });
  return {
    passed: steps.every(({ status }) => status === "passed"),
    callbackUrl: callbackUrlOf(services, connector),
    steps,
    advice: [
      ...(connector.trustEmail ? [] : [UNVERIFIED_ADDRESSES]),
      ...("problem" in document ? [] : adviceOnGroups(connector, document)),
    ],
  };
}

function adviceOnGroups(connector: Connector, document: Discovery): string[] {
  if (connector.groupsClaim === null) return [];
  const scope = asksForGroups(connector, document)
    ? "Sign-ins ask for the scope groups, which the provider lists, so allow the client that scope."
    : "The provider lists no scope named groups, so it must send the claim without being asked.";
  return [
    `Groups are read from the claim ${connector.groupsClaim}, in the ID token or else from userinfo. ${scope} If a sign-in's groups cannot be mapped, the audit log says why, as connector.groups_skipped.`,
  ];
}

async function examine(
  services: Services,
  connector: Connector,
  document: Discovery,
): Promise<Findings> {
  const { issuer } = connector;
  const upstream = upstreamOf(services, connector);
  const findings = {
    discovery: undefined,
    issuer: checkIssuer(document, issuer),
    endpoints: checkEndpoints(document),
  };
  // The secret goes only where a sign-in would send it.
  if (findings.issuer || findings.endpoints) return findings;
  const [keys, credentials] = await Promise.all([
    checkKeys(upstream, document).catch(failingWith(REACH_IT)),
    checkCredentials(services, connector, document).catch(failingWith(REACH_IT)),
  ]);
  return { ...findings, keys, credentials };
}

const REACH_IT = "Let this endpoint be reached from the public internet, then test again.";

function failingWith(fix: string) {
  return (error: unknown): Failure => {
    if (!isRefusal(error, "UpstreamUnavailable")) throw error;
    return { problem: `The request failed: ${error.detail}.`, fix };
  };
}

function checkIssuer({ issuer }: Discovery, expected: string): Failure | undefined {
  if (issuer === expected) return undefined;
  return {
    problem: `The provider calls itself ${issuer}.`,
    fix: issuer.includes("{tenantid}")
      ? "Make a new connector whose issuer has your directory (tenant) ID in place of common or organizations."
      : "An issuer cannot change, so make a new connector with exactly that one.",
  };
}

function checkEndpoints(document: Discovery): Failure | undefined {
  const fault = endpointFaultOf(document);
  if (!fault) return undefined;
  return {
    problem: `Some are ${fault}.`,
    fix: "Set the provider's public address, so that it lists each endpoint as https at a public host name.",
  };
}

async function checkKeys(upstream: Upstream, document: Discovery): Promise<Failure | undefined> {
  const response = await callUpstream(upstream, document.jwks_uri);
  const keys = parseJson(await response.text(), KeySet)?.keys ?? [];
  if (response.ok && keys.some(({ kty, use }) => use === "sig" && kty !== "oct")) return undefined;
  return {
    problem: `The key set answered ${response.status}, with no public signing key.`,
    fix: "Have the provider sign ID tokens with an asymmetric key, such as RS256, and publish it.",
  };
}

/**
 * Tests the credentials with a made-up code. By RFC 6749 §5.2, a known client is told that the code
 * is bad, and any other that the client is unknown.
 */
async function checkCredentials(
  services: Services,
  connector: Connector,
  document: Discovery,
): Promise<Failure | undefined> {
  const flow = await flowOf(services, connector, document);
  const headers = new Headers();
  const body = new URLSearchParams({
    grant_type: "authorization_code",
    code: randomSecret(),
    code_verifier: randomSecret(),
    redirect_uri: callbackUrlOf(services, connector),
  });
  await flow.clientAuth(flow.server, { client_id: flow.clientId }, body, headers);
  const response = await callUpstream(flow, document.token_endpoint, {
    method: "POST",
    headers: Object.fromEntries(headers),
    body,
  });
  const error = parseJson(await response.text(), TokenError)?.error;
  if (error === "invalid_grant") return undefined;
  return {
    problem: `A made-up code was answered with ${error ?? response.status}, and not invalid_grant.`,
    fix: `Check the client ID, that the secret is current, and that the client may use the authorization code grant with ${connector.tokenEndpointAuthMethod}.`,
  };
}
