import type { Application } from "../../directory/applications/application.ts";
import type { Family } from "../../durable-objects/family.ts";
import type { GrantManagement } from "../../durable-objects/inquiry-state.ts";
import { toSeconds } from "../../lib/clock.ts";
import type { Services } from "../../platform/services.ts";
import { isSameDetail } from "../../rules/authorization-details.ts";
import { Refusal } from "../../rules/errors.ts";
import { type Access, GRANT_SCOPES } from "../../rules/scopes.ts";
import { callLedger } from "../../sessions/call-ledger.ts";
import { reportEndings, reportedName } from "../../sessions/ended-sessions.ts";
import { readAccessToken } from "../../sessions/tokens/access-token.ts";
import { ledgerOfGrant } from "../../sessions/tokens/grant-id.ts";
import { ensureHolder, type PresentedToken } from "./binding/sender.ts";
import type { Client } from "./client.ts";
import { grantsAudience, isMachineTokenLive } from "./machine-tokens.ts";
import { badParameter, type Parameters } from "./parameters.ts";
import { ensureScopesAllowed, requireResource } from "./requested-access.ts";
import { ensureDetailsAllowed } from "./requested-details.ts";

// Grant Management for OAuth 2.0. A managed grant is one session at a time, so all that ends a
// session ends it too, and an update cannot race a revocation: both are one call to the ledger.

const REQUEST_ACTIONS = ["create", "merge", "replace"];
export const GRANT_ACTIONS = [...REQUEST_ACTIONS, ...Object.keys(GRANT_SCOPES)];

interface ManagedAccess {
  readonly access: Access;
  readonly management?: GrantManagement;
  /** The one person who can update the grant. */
  readonly subject?: string;
}

/** What an authorization request asks for, once its `grant_management_action` is taken into account. */
export async function readManagedAccess(
  services: Services,
  client: Client,
  parameters: Parameters,
  asked: Access,
): Promise<ManagedAccess> {
  const [action, grantId] = ["grant_management_action", "grant_id"].map((name) =>
    parameters.optional(name),
  );
  if (action === undefined && grantId === undefined) return { access: asked };
  if (!REQUEST_ACTIONS.includes(action ?? ""))
    throw badParameter("grant_management_action", `must be one of ${REQUEST_ACTIONS.join(", ")}`);
  if (client.registration.tokenEndpointAuthMethod === "none")
    throw badParameter("grant_management_action", "is only for a client that authenticates");
  if ((action === "create") !== (grantId === undefined))
    throw badParameter("grant_id", "goes with merge and replace, and only with them");
  if (grantId === undefined) return { access: asked, management: {} };

  const found = await findGrant(services, client.application, grantId);
  if (!found) throw new Refusal("GrantIdInvalid");
  const access = action === "merge" ? merged(client, found.access, asked) : asked;
  return {
    access,
    management: { updates: grantId, basedOn: action === "merge" ? found.familyId : undefined },
    subject: found.subject,
  };
}

export async function queryGrant(services: Services, presented: PresentedToken, grantId: string) {
  const found = await findGrant(
    services,
    await authorize(services, presented, GRANT_SCOPES.query),
    grantId,
  );
  if (!found) throw new Refusal("GrantNotFound");
  const { scopes, resource, details = [] } = found.access;
  return {
    scopes: [{ scope: scopes.join(" "), resource: resource && [resource] }],
    authorization_details: details,
    last_updated_at: toSeconds(found.openedAt),
  };
}

export async function revokeGrant(
  services: Services,
  presented: PresentedToken,
  grantId: string,
): Promise<void> {
  const application = await authorize(services, presented, GRANT_SCOPES.revoke);
  const name = await ledgerOfGrant(services, application, grantId);
  const reportAs = name && reportedName(application, name.subject);
  const call = { grantId, epoch: application.epoch, attemptId: services.attemptId, reportAs };
  if (!name || !(await callLedger(services, name, (ledger) => ledger.revokeGrant(call))))
    throw new Refusal("GrantNotFound");
  reportEndings(services, reportAs);
  services.audit.record("grant_management.revoked", { application });
}

async function findGrant(services: Services, application: Application, grantId: string) {
  const name = await ledgerOfGrant(services, application, grantId);
  const call = { grantId, epoch: application.epoch, attemptId: services.attemptId };
  const family =
    name &&
    (await callLedger<(Family & { id: string }) | undefined>(services, name, async (ledger) =>
      ledger.findGrant(call),
    ));
  return (
    name &&
    family?.grant && {
      subject: name.subject,
      access: family.grant,
      familyId: family.id,
      openedAt: family.openedAt,
    }
  );
}

function merged(client: Client, held: Access, asked: Access): Access {
  if (held.resource !== asked.resource)
    throw new Refusal("ResourceInvalid", {
      detail: "resource: must be that of the grant, since a token has one audience",
    });
  const added = asked.details?.filter(
    (detail) => !held.details?.some((it) => isSameDetail(it, detail)),
  );
  const details = [...(held.details ?? []), ...(added ?? [])];
  const access = {
    resource: asked.resource,
    scopes: [...new Set([...held.scopes, ...asked.scopes])],
    details: details.length > 0 ? details : undefined,
  };
  const resource =
    access.resource === undefined ? undefined : requireResource(client, access.resource);
  ensureScopesAllowed(client, access.scopes, resource);
  ensureDetailsAllowed(client, access, resource);
  return access;
}

/**
 * Checks a client-credentials token for the grants API, and returns the application that it belongs
 * to.
 */
async function authorize(
  services: Services,
  presented: PresentedToken,
  scope: string,
): Promise<Application> {
  const token = await readAccessToken(services, presented.accessToken);
  const isForThis =
    token?.kind === "machine" && token.access.resource === grantsAudience(services.settings);
  if (!isForThis || !(await isMachineTokenLive(services, token)))
    throw new Refusal("AccessTokenInvalid", {
      detail: `The access token must be a live one from client_credentials, with the scope ${scope}`,
    });
  await ensureHolder(services, presented, token);
  if (!token.access.scopes.includes(scope))
    throw new Refusal("ScopeInsufficient", { detail: `The access token lacks ${scope}` });
  return token.application;
}
