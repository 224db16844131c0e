import { sql } from "drizzle-orm";
import { selectConnections } from "../directory/accounts/connections.ts";
import { readStanding, readStandings } from "../directory/accounts/read-standing.ts";
import { enforceSso } from "../directory/accounts/sso-policy.ts";
import type { Destination } from "../directory/applications/application.ts";
import { type ApplicationRow, getApplicationRow } from "../directory/applications/documents.ts";
import { findApplication } from "../directory/applications/find-application.ts";
import {
  createAccessKey,
  type KeyTerms,
} from "../directory/credentials/access-keys/create-access-key.ts";
import type { Person } from "../directory/person.ts";
import { applications } from "../platform/db/schema.ts";
import type { Services } from "../platform/services.ts";
import { DIRECT } from "../protocols/native/direct-issue.ts";
import { judgeAdmission } from "../rules/admission.ts";
import { isUsable } from "../rules/configuration.ts";
import { ensure, Refusal } from "../rules/errors.ts";
import { PAGE_SIZE } from "../rules/limits.ts";
import type { Standing } from "../rules/standing.ts";
import { takesSecondFactor } from "../sessions/requirements.ts";

// The access keys that a person may make for themselves.

const METHOD = "ACCESS_KEY_DIRECT";

/** The person's applications whose rules would admit a key of theirs. */
export async function listApplicationsAcceptingKeys(services: Services, accountId: string) {
  const rules = sql`json_each(${applications.configuration}, '$.authenticationRules')`;
  const hasRule = sql`exists (select 1 from ${rules} where value ->> 'method' = ${METHOD})`;
  const known = await selectConnections(services.db, accountId, hasRule).limit(PAGE_SIZE.max);
  const standingOf = await readStandings(
    services,
    known.map(({ id }) => ({ accountId, applicationId: id })),
  );
  const verdicts = await Promise.all(
    known.map(async ({ id, anchor }) => {
      const application = await findApplication(services, anchor);
      const { standing } = await standingOf({ accountId, applicationId: id });
      return application !== undefined && wouldAdmitKey(services, application, standing);
    }),
  );
  return known.filter((_, index) => verdicts[index]);
}

/**
 * Makes a key for the person. An application that would refuse the key is reported as not found, so
 * that a stranger learns nothing of its rules.
 */
export async function createOwnAccessKey(
  services: Services,
  person: Person,
  anchor: string,
  terms: KeyTerms,
) {
  const row = await getApplicationRow(services.db, anchor);
  const { id, organization, configuration } = row;
  const application = { ...configuration, id, anchor, organization };
  const [{ standing }, ofSession, ofKey] = await Promise.all([
    readStanding(services, person.accountId, id),
    // Without this check, a key would carry a connector's session to applications that refuse that
    // connector.
    enforceSso(services, application, person, person.authentication),
    enforceSso(services, application, person, { method: METHOD }),
  ]);
  if (!wouldAdmitKey(services, application, standing) || !ofSession.allowed)
    throw new Refusal("ApplicationNotFound");
  ensure(ofKey);
  return { ...(await createAccessKey(services, person, row, terms, person)), application };
}

/** Whether an application would now admit a key of this account's. Only an operator may be told. */
export async function admitsKeyOf(services: Services, row: ApplicationRow, accountId: string) {
  const { id, anchor, organization, configuration } = row;
  const application = { ...configuration, id, anchor, organization };
  const [{ standing }, sso] = await Promise.all([
    readStanding(services, accountId, id),
    enforceSso(services, application, { accountId }, { method: METHOD }),
  ]);
  return sso.allowed && wouldAdmitKey(services, application, standing);
}

/** Judges a key as `directIssue` will. Forced single sign-on is left out, since it has its own explanation. */
function wouldAdmitKey(services: Services, application: Destination, standing: Standing): boolean {
  const sso = { forcedConnectors: [], isConnectorInScope: false };
  const facts = { narrowing: DIRECT, evidence: { method: METHOD }, standing, sso } as const;
  return (
    isUsable(application) &&
    !takesSecondFactor(services, { destination: application }) &&
    judgeAdmission(application, facts, "token").allowed
  );
}
