import {
  canonicalIdentifier,
  resourceUseOf,
} from "../../../directory/applications/resources/resource.ts";
import { type Family, isPastItsEnd, judgeEvidence } from "../../../durable-objects/family.ts";
import { now } from "../../../lib/clock.ts";
import type { Services } from "../../../platform/services.ts";
import { directoryFactsOf } from "../../../rules/directory-claims.ts";
import { EXCHANGE_GRANT } from "../../../rules/grants.ts";
import { allowsGrant } from "../../../rules/oidc-client.ts";
import { scopesOfMember } from "../../../rules/resource-policy.ts";
import { findExchangedPerson } from "../../../sessions/exchanged-person.ts";
import { inspectSession } from "../../../sessions/inspect-session.ts";
import { sessionPolicyOf } from "../../../sessions/requirements.ts";
import type { AnyToken } from "../../../sessions/tokens/access-token.ts";
import { type ExchangedToken, inLedger } from "../../../sessions/tokens/access-token.ts";
import type { VerifiedToken } from "../../../sessions/tokens/verify-token.ts";
import { asClient, type Client } from "../client.ts";
import { remainingAccess } from "../requested-access.ts";

type PersonalToken = VerifiedToken | ExchangedToken;

/**
 * The session and remaining scopes of a person's token, or undefined if its session or its client
 * no longer honours it.
 */
export async function judgePersonalToken(services: Services, token: PersonalToken) {
  const remaining = !token.isExpired && remainingTokenAccess(token);
  const session = remaining && (await inspectSession(services, inLedger(token)));
  if (!remaining || !session || session.status !== "active") return undefined;
  const { family } = session;
  const standing =
    token.kind === "exchanged"
      ? await judgeExchange(services, remaining.client, { token, family })
      : session.standing;
  if (!standing) return undefined;

  const address = token.kind === "exchanged" ? standing.sharedAddress : family.email;
  const facts = directoryFactsOf(standing, address);
  const use = resourceUseOf(token.application, token.access);
  const scopes = use ? scopesOfMember(use, facts, remaining.scopes) : remaining.scopes;
  return { family, standing, facts, use, scopes };
}

/** The person's standing in the client that exchanged a token, if that client still honours it. */
async function judgeExchange(
  services: Services,
  { application, registration }: Client,
  { token, family }: { token: ExchangedToken; family: Family },
) {
  const policy = sessionPolicyOf(services, application);
  const isHonoured =
    application.enabled &&
    allowsGrant(registration, EXCHANGE_GRANT) &&
    !isPastItsEnd(family, policy, now());
  const standing = isHonoured ? await findExchangedPerson(services, token) : undefined;
  return standing && judgeEvidence(family, policy, standing).allowed ? standing : undefined;
}

/**
 * The part of a token's access that its application could still be given. There is none once the
 * application has lost its `OIDC` rule, or the token's resource.
 */
export function remainingTokenAccess({ application, access }: PersonalToken) {
  const client = asClient(application);
  const remaining = client && access && remainingAccess(client, access);
  return client && remaining && { client, ...remaining };
}

/** Whether a client was given the token, or serves the resource that it is for. */
export function isPartyTo({ application, registration }: Client, token: AnyToken): boolean {
  const isServer =
    token.kind !== "refresh" &&
    application.enabled &&
    registration.tokenEndpointAuthMethod !== "none" &&
    application.resources.served.has(canonicalIdentifier(token.access?.resource ?? ""));
  return token.application.id === application.id || isServer;
}
