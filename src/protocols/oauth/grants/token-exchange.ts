import { recordExchange } from "../../../directory/accounts/exchanges.ts";
import { findBySubject } from "../../../directory/accounts/find-by-subject.ts";
import { giveSubject } from "../../../directory/accounts/give-subject.ts";
import { readStanding } from "../../../directory/accounts/read-standing.ts";
import { endUnder } from "../../../durable-objects/family.ts";
import { now, toSeconds } from "../../../lib/clock.ts";
import type { Statement } from "../../../platform/db/database.ts";
import type { Services } from "../../../platform/services.ts";
import { judgePerson } from "../../../rules/admission.ts";
import { findMissingBinding, tokenTypeOf } from "../../../rules/confirmation.ts";
import { directoryFactsOf } from "../../../rules/directory-claims.ts";
import { ensure, Refusal } from "../../../rules/errors.ts";
import { TEMPLATE_ANCHOR } from "../../../rules/fields.ts";
import { foldLifetimes } from "../../../rules/lifetimes.ts";
import { MAX_ACTORS } from "../../../rules/limits.ts";
import { MendableRefusal } from "../../../rules/mendable.ts";
import { scopesOfMember } from "../../../rules/resource-policy.ts";
import { judgeReturnMethod } from "../../../rules/return.ts";
import { isIdentityScope } from "../../../rules/scopes.ts";
import { type Acr, attains, highest, levelOf } from "../../../rules/sign-in.ts";
import { levelThatSuffices } from "../../../sessions/requirements.ts";
import { inLedger, readAccessToken } from "../../../sessions/tokens/access-token.ts";
import { sealLineage } from "../../../sessions/tokens/lineage.ts";
import type { SessionToken } from "../../../sessions/tokens/verify-token.ts";
import type { Client } from "../client.ts";
import { isMachineTokenLive } from "../machine-tokens.ts";
import { badParameter, type Parameters } from "../parameters.ts";
import {
  badScope,
  defaultScopes,
  ensureScopesAllowed,
  onlyResource,
  readAskedScopes,
  readResourceIdentifier,
  requireResource,
} from "../requested-access.ts";
import { ensureDetailsAllowed, narrowDetails } from "../requested-details.ts";
import { accessTokenClaims } from "../tokens/access-token-claims.ts";
import { accessTokenMaker } from "../tokens/access-token-maker.ts";
import { isPartyTo, judgePersonalToken } from "../tokens/live-token.ts";
import type { Grant } from "./grant.ts";

const ACCESS_TOKEN = "urn:ietf:params:oauth:token-type:access_token";

/** RFC 8693. Takes `subject_token`, `resource` or `audience`, `scope`, and the client's own `actor_token`. */
export const tokenExchange: Grant = (services, client, parameters) =>
  exchange(services, client, parameters).catch((error: unknown) => {
    if (error instanceof Refusal && error.status < 500)
      services.audit.record("token_exchange.refused", {
        ...client,
        details: { reason: error.reason },
      });
    throw error;
  });

async function exchange(services: Services, client: Client, parameters: Parameters) {
  const { application } = client;
  if ((parameters.optional("requested_token_type") ?? ACCESS_TOKEN) !== ACCESS_TOKEN)
    throw badParameter("requested_token_type", `must be ${ACCESS_TOKEN}`);
  await ensureOwnActor(services, client, parameters);
  const { token, session } = await readSubjectToken(services, client, parameters);
  const { resource, scopes: wanted } = readTarget(client, parameters, session.scopes);
  const details = token.access && narrowDetails(token.access, parameters);
  if (wanted.length === 0 && !details)
    throw badScope("the subject token has none that this client may have at this resource");
  ensureDetailsAllowed(
    client,
    { scopes: wanted, resource: resource.identifier, details },
    resource,
  );
  const { accountId, subject, standing, matched } = await admit(
    services,
    client,
    inLedger(token),
    session.family.assurance.acr,
  );
  const use = { application, resource, identifier: resource.identifier };
  const facts = directoryFactsOf(standing, standing.sharedAddress);
  const scopes = scopesOfMember(use, facts, wanted);
  if (scopes.length === 0 && !details)
    throw badScope("the person is in no group that the resource's scopeGroups names for these");
  const access = { scopes, resource: resource.identifier, details };

  const { accessTokenTtlSeconds } = foldLifetimes(matched);
  const iat = toSeconds(now());
  // The session's own application and this one can each limit how long the session serves.
  const ends = [inLedger(token).application, application].flatMap(
    (limiting) => endUnder(limiting, session.family.openedAt) ?? [],
  );
  const exp = Math.min(iat + accessTokenTtlSeconds, token.expiresAt, ...ends.map(toSeconds));
  if (exp <= iat) throw refuse("has expired, or is of a session that is past sessionMaxSeconds");
  const make = await accessTokenMaker(services, client, {
    access,
    format: resource.accessTokenFormat,
  });
  const claims = {
    sub: subject,
    act: { sub: application.clientId, act: token.kind === "exchanged" ? token.act : undefined },
    gid: await sealLineage(services, application, inLedger(token)),
    ...session.family.assurance,
  };
  const scope = scopes.join(" ");
  const person = accessTokenClaims(application, use, { facts });
  const access_token = await make({ ...claims, iat, exp }, exp - iat, person);
  const applicationId = inLedger(token).application.id;
  await recordExchange(services, { accountId, service: application, subject, applicationId });
  const from = token.application.anchor;
  services.audit.record("token_exchange.granted", {
    application,
    accountId,
    details: { from, scope },
  });
  return {
    access_token,
    issued_token_type: ACCESS_TOKEN,
    token_type: tokenTypeOf(client.sender),
    expires_in: exp - iat,
    authorization_details: details,
    scope,
  };
}

function tokenIn(parameters: Parameters, name: "subject_token" | "actor_token"): string {
  const token = parameters.required(name);
  if (parameters.required(`${name}_type`) !== ACCESS_TOKEN)
    throw badParameter(`${name}_type`, `must be ${ACCESS_TOKEN}`);
  return token;
}

/**
 * The actor is always the client that authenticated, so an `actor_token` must be that client's own.
 */
async function ensureOwnActor(services: Services, { application }: Client, parameters: Parameters) {
  if (!parameters.optional("actor_token") && !parameters.optional("actor_token_type")) return;
  const token = await readAccessToken(services, tokenIn(parameters, "actor_token"));
  const isOwn = token?.kind === "machine" && token.application.id === application.id;
  if (!isOwn || !(await isMachineTokenLive(services, token)))
    throw badParameter("actor_token", "must be a live client-credentials token of this client");
}

async function readSubjectToken(services: Services, client: Client, parameters: Parameters) {
  const token = await readAccessToken(services, tokenIn(parameters, "subject_token"));
  // Every token that this client is no party to gets the same refusal, as at introspection.
  const isKnown = token && token.kind !== "machine" && isPartyTo(client, token);
  const session = isKnown && (await judgePersonalToken(services, token));
  if (!isKnown || !session)
    throw refuse(
      "is no live access token of a person, issued to this client or for a resource that it serves",
    );

  const { application: issuedTo, cnf } = token;
  const source = issuedTo.selfRegistered ? TEMPLATE_ANCHOR : issuedTo.anchor;
  if (!client.registration.tokenExchangeFrom?.includes(source))
    throw new MendableRefusal("ExchangeRefused", {
      application: client.application,
      mismatch: "exchangeSource",
      sent: source,
      detail: `subject_token: is of ${source}, which is not in tokenExchangeFrom of the application's OIDC rule`,
    });
  // A resource's server has checked the holder's proof itself, and cannot repeat it.
  const unshown = issuedTo.id === client.application.id && findMissingBinding(cnf, client.sender);
  if (unshown) throw refuse(`is bound to a ${unshown} that this request did not show`);
  if ((inLedger(token).ancestors?.length ?? 0) >= MAX_ACTORS)
    throw refuse(`has been through ${MAX_ACTORS} exchanges, which is the most`);
  return { token, session };
}

/**
 * Reads the new token's resource and scopes. It gets no scope that the subject token lacks, and no
 * identity scope, because the person shared nothing with this client.
 */
function readTarget(client: Client, parameters: Parameters, held: readonly string[]) {
  const resource = requireResource(
    client,
    readResourceIdentifier(parameters) ?? onlyResource(client.application),
  );
  const asked = readAskedScopes(client, parameters);
  const wider = asked.find((scope) => !held.includes(scope) || isIdentityScope(scope));
  if (wider) throw badScope("can have only scopes of an API that the subject token has");
  ensureScopesAllowed(client, asked, resource);
  const scopes =
    asked.length > 0
      ? asked
      : defaultScopes(client, resource).filter((scope) => held.includes(scope));
  return { resource, scopes };
}

/** Checks the person against this client's own rules, and returns their subject in its sector. */
async function admit(services: Services, { application }: Client, origin: SessionToken, acr: Acr) {
  const { db } = services;
  const minimum = levelThatSuffices(services, application);
  if (!minimum || !attains(highest(levelOf(acr)), minimum))
    throw refuse(
      "is of a sign-in below what the application's minimumAcr or the login flow demands",
    );
  const accountId = await findBySubject(db, origin.application.id, origin.subject);
  if (!accountId) throw refuse("is of a subject that no longer exists");

  const read = async (...writes: Statement[]) => {
    const { standing } = await readStanding(services, accountId, application.id, writes);
    const verdict = judgePerson(application, standing);
    if (!verdict.allowed) throw refuse("is of a person whom the application's rules do not admit");
    return verdict;
  };
  // The person is judged before any write, so that someone who is refused is given no subject.
  const known = await read();
  const { standing, matched } = known.standing.subject
    ? known
    : await read(...giveSubject(db, accountId, application.id));
  const { subject } = standing;
  if (!subject) throw new Refusal("ApplicationNotFound");
  const rules = ensure(judgeReturnMethod(application.returnRules, "OIDC")).matched;
  return { accountId, subject, standing, matched: [...matched, ...rules] };
}

function refuse(fault: string): Refusal {
  return new Refusal("ExchangeRefused", { detail: `subject_token: ${fault}` });
}
