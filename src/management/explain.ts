import { findAccountId } from "../directory/accounts/accounts.ts";
import { readOutsideMemberships } from "../directory/accounts/read-outside-groups.ts";
import { readStanding } from "../directory/accounts/read-standing.ts";
import { forcedConnectors } from "../directory/accounts/sso-policy.ts";
import type { ApplicationRow } from "../directory/applications/documents.ts";
import { selectUsable } from "../directory/applications/resources/resource.ts";
import { ownConnectorsAmong } from "../directory/federation/connectors.ts";
import type { Services } from "../platform/services.ts";
import { firstRefusal, initialStanding } from "../rules/admission.ts";
import { type Evidence, judgeAuthentication } from "../rules/authentication.ts";
import { isUsable } from "../rules/configuration.ts";
import { droppedScopesAt } from "../rules/dropped-scopes.ts";
import { refused } from "../rules/errors.ts";
import { combineVerdicts, emptyLayers } from "../rules/layers.ts";
import { type Identity, judgeIdentity } from "../rules/realize.ts";
import { judgeReturn, judgeReturnMethod, oidcClientIn, type ReturnRule } from "../rules/return.ts";
import { judgeSso } from "../rules/sso.ts";
import { judgeStanding } from "../rules/standing.ts";

interface Question extends Evidence {
  readonly email?: string | undefined;
  readonly steamId?: string | undefined;
  readonly alias?: string | undefined;
  readonly subject?: string | undefined;
  readonly groups?: readonly string[] | undefined;
  readonly returnMethod: ReturnRule["returnMethod"];
  readonly callbackUrl?: string | undefined;
}

export type Explanation = Awaited<ReturnType<typeof explain>>;

/**
 * What a sign-in would come to, judged by the functions that judge real ones. Only an operator's
 * question `readsAccount`: the answer would tell anyone else who has one, and what it holds.
 */
export async function explain(
  services: Services,
  application: ApplicationRow,
  question: Question,
  { readsAccount }: { readsAccount: boolean },
) {
  const { id, organization, configuration } = application;
  const { email, steamId, alias, subject, groups, returnMethod, callbackUrl } = question;
  const accountId = readsAccount && email && (await findAccountId(services.db, email));
  const account = accountId ? await readStanding(services, accountId, id) : undefined;
  const known = account?.standing.status === "DELETED" ? undefined : account?.standing;
  const emails = email ? [email] : [];
  const isNewcomer = readsAccount && !account;
  const identity: Identity = {
    emails,
    groups: isNewcomer
      ? await readOutsideMemberships(services.db, organization, { addresses: emails })
      : [],
    ...known,
    ...(groups && { groups: groups.map((name) => ({ name })) }),
    ...(steamId && { steamId }),
    ...(alias && { alias }),
    ...(subject && { subject }),
  };

  const [forced, [connectorAnchor]] = await Promise.all([
    forcedConnectors(services.db, accountId ? { accountId } : { address: email }),
    // A rule that names another organization's connector lets nobody in.
    ownConnectorsAmong(
      services.db,
      organization,
      question.connectorAnchor ? [question.connectorAnchor] : [],
    ),
  ]);

  const layers = {
    authentication: judgeAuthentication(
      { rules: configuration.authenticationRules },
      { ...question, connectorAnchor },
    ),
    realize: judgeIdentity({ rules: configuration.realizeRules }, identity),
    return:
      returnMethod === "CALLBACK" && callbackUrl
        ? judgeReturn(configuration.returnRules, [{ type: returnMethod, payload: { callbackUrl } }])
        : judgeReturnMethod(configuration.returnRules, returnMethod),
  };
  const admission = combineVerdicts(layers);
  const checks = {
    ...layers,
    account: judgeStanding(account?.standing ?? initialStanding(identity)),
    sso: judgeForcedSso(question, forced),
  };
  const refusal = isUsable(configuration)
    ? firstRefusal(checks, "explanation")
    : refused("ApplicationDisabled");

  const show = <Match>(verdict: { allowed: boolean; matched?: readonly Match[] }) => ({
    matched: [],
    ...verdict,
  });
  return {
    allowed: !refusal,
    reason: refusal?.reason,
    accountStatus: account?.standing.status,
    blocked: known?.isBlocked || undefined,
    droppedScopes: refusal ? undefined : await findDroppedScopes(services, application, identity),
    emptyLayers: emptyLayers(configuration),
    layers: {
      authentication: show(layers.authentication),
      realize: show(layers.realize),
      return: show(layers.return),
    },
    ...(admission.allowed && admission.lifetimes),
  };
}

/** Another organization's resource is not judged, since its groups are that organization's to know. */
async function findDroppedScopes(
  { db }: Services,
  { anchor, organization, configuration }: ApplicationRow,
  { groups = [] }: Identity,
) {
  const { resources = [], allowedScopes = [] } = oidcClientIn(configuration.returnRules) ?? {};
  if (resources.length === 0) return undefined;
  const dropped = (await selectUsable(db, anchor))
    .filter((resource) => resource.organization === organization)
    .flatMap((resource) => droppedScopesAt(resource, allowedScopes, groups));
  return dropped.length > 0 ? dropped : undefined;
}

/** A sign-in by domain is taken to go through the domain's own connector, as a real one does. */
function judgeForcedSso({ method, email }: Question, forced: readonly string[]) {
  if (method === "ENTERPRISE_FEDERATION_DOMAIN_MANAGED" && forced.length === 0)
    return email ? refused("EmailDomainHasNoSso") : ({ allowed: true } as const);
  // Layer 1 has already been told whether the connector is the organization's own.
  const facts = { forcedConnectors: forced, isConnectorInScope: true };
  return judgeSso({ method, connectorId: forced[0] }, facts);
}
