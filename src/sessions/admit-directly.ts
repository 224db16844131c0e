import { recordConsent } from "../directory/accounts/grants.ts";
import type { Application } from "../directory/applications/application.ts";
import { resourceUseOf } from "../directory/applications/resources/resource.ts";
import type { Services } from "../platform/services.ts";
import { judgeAdmission } from "../rules/admission.ts";
import type { Evidence } from "../rules/authentication.ts";
import { firstPartyGrants } from "../rules/claims.ts";
import { ensure, Refusal } from "../rules/errors.ts";
import type { Narrowing } from "../rules/layers.ts";
import {
  isOwnResource,
  recipientPermissions,
  withoutGroupScopes,
} from "../rules/resource-policy.ts";
import {
  type Access,
  missingPermissions,
  permissionsIn,
  policyWithin,
  withoutGranted,
} from "../rules/scopes.ts";
import type { LiveStanding } from "../rules/standing.ts";
import { readAccountFacts } from "./admission-facts.ts";
import { demandUnmet, findRisk } from "./requirements.ts";

interface DirectSignIn {
  readonly accountId: string;
  readonly evidence: Evidence;
  readonly narrowing: Narrowing;
  readonly amr?: readonly string[] | undefined;
  readonly access?: Access;
}

/**
 * Judges someone who signs in without a browser, and returns what `openSession` needs. That function
 * judges them again, but a refusal that late would leave them with a grant and a subject.
 */
export async function admitDirectly(
  services: Services,
  application: Application,
  entry: DirectSignIn,
) {
  const { accountId, evidence, narrowing, amr = [] } = entry;
  const { receivedAt } = services;
  const authentication = {
    ...evidence,
    amr,
    assurance: "single-factor",
    authenticatedAt: receivedAt,
  } as const;
  const request = { destination: application, narrowing, evidence };
  const facts = await readAccountFacts(services, accountId, request);
  const { standing } = ensure(judgeAdmission(application, facts, "token"));
  if (await findRisk(services, { accountId, authentication, destination: application }))
    throw demandUnmet();
  const needed = withoutGroupScopes(resourceUseOf(application, entry.access), entry.access);
  if (application.firstParty) await grantUndecided(services, application, entry, standing);
  else if (missingPermissions(needed, standing.permissions).length > 0)
    throw new Refusal("GrantInvalid", {
      detail: "The person has not allowed the application these scopes, and this grant cannot ask",
    });
  return {
    application,
    narrowing,
    signIn: { accountId, authentication },
    epoch: facts.epoch,
    realizedAt: receivedAt,
  };
}

async function grantUndecided(
  services: Services,
  application: Application,
  { accountId, access }: DirectSignIn,
  standing: LiveStanding,
) {
  const about = { accountId, application };
  const assumed = firstPartyGrants(policyWithin(application.claims, access), standing.decisions);
  const use = resourceUseOf(application, access);
  const recipients = use && access && isOwnResource(use) ? recipientPermissions(use, access) : [];
  const permissions = withoutGranted(
    [...permissionsIn(access), ...recipients],
    standing.permissions,
  );
  if (Object.keys(assumed).length + permissions.length === 0) return;
  await recordConsent(services, about, { answers: {}, assumed, permissions, names: {} });
  services.audit.record("consent.granted.first_party", { ...about, details: assumed });
}
