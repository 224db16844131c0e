import { and, isNotNull, not, or, type SQL, sql } from "drizzle-orm";
import { describeSave } from "../../lib/changed-fields.ts";
import { now } from "../../lib/clock.ts";
import { randomId } from "../../lib/ids.ts";
import { type Database, isConstraintFailure } from "../../platform/db/database.ts";
import { domains } from "../../platform/db/schema.ts";
import type { Delivery } from "../../platform/outbox/outbox.ts";
import type { Services } from "../../platform/services.ts";
import { staffEmailsOf } from "../../platform/settings.ts";
import { Refusal } from "../../rules/errors.ts";
import { isOperatorsPolicy } from "../accounts/read-standing.ts";
import { getOrganization } from "../organizations/organizations.ts";
import { getConnector } from "./connectors.ts";
import {
  type Domain,
  type DomainKey,
  domainDocument,
  findDomain,
  getDomain,
  isDomain,
} from "./domains.ts";
import { deliverPolicy, isEnforced, startPolicyPush } from "./push-policy.ts";
import type { DOMAIN_POLICIES } from "./terms.ts";

interface Author {
  readonly isOperator: boolean;
}

interface Policy extends Author {
  /** When the policy is left out, the domain keeps the one that it has. */
  readonly policy?: (typeof DOMAIN_POLICIES)[number] | undefined;
  readonly connector?: string | null | undefined;
  /** The domain as its author saw it. The change is refused if the policy is another by now. */
  readonly expected?: Domain;
}

export async function putDomain(services: Services, key: DomainKey, change: Policy) {
  const created = !(await findDomain(services.db, key));
  if (created && change.policy === "SSO_ONLY") throw notProved();
  if (created) await claimDomain(services, key);
  const { pending } =
    !created && change.policy ? await setPolicy(services, key, change) : { pending: false };
  return { created, pending, domain: await getDomain(services.db, key) };
}

/** Claiming a domain reserves nothing, so nobody can keep it from its owner by asking first. */
export async function claimDomain({ db, audit }: Services, { organization, name }: DomainKey) {
  await getOrganization(db, organization);
  const challenge = `postern-domain-verification=${randomId()}`;
  const [claimed] = await db
    .insert(domains)
    .values({ organization, name, challenge, misses: 0 })
    .onConflictDoNothing()
    .returning();
  if (!claimed) throw new Refusal("AnchorTaken");
  audit.record("domain.saved", {
    organization,
    details: { domain: name, policy: "ALLOW_ALL", created: true },
  });
}

/** A lapsed domain can always go back to `ALLOW_ALL`, which frees its connector. */
export async function setPolicy(
  services: Services,
  key: DomainKey,
  change: Policy,
): Promise<Delivery> {
  const { db, audit } = services;
  const { organization, name } = key;
  const { policy = "ALLOW_ALL", expected } = change;
  const earlier = expected ?? (await getDomain(db, key));
  const connector =
    policy === "SSO_ONLY"
      ? await getConnector(db, change.connector ?? "", organization)
      : undefined;
  const connectorId = connector?.id ?? null;
  // Saving the same policy again does not make it a later one, nor take it from the operator.
  const isSame = sql`(${domains.connectorId} is ${connectorId})`;
  const isAsExpected = expected && sql`${domains.connectorId} is ${expected.connectorId}`;
  const mayChange = and(mayEndPolicy(services, key, change), isAsExpected);
  const save = db
    .update(domains)
    .set({
      connectorId,
      enforcedAt: sql`iif(${isSame}, ${domains.enforcedAt}, ${now()})`,
      isSetByOperator: change.isOperator || sql`iif(${isSame}, ${domains.isSetByOperator}, false)`,
    })
    .where(and(isDomain(key), connector && isNotNull(domains.provedAt), or(isSame, mayChange)))
    .returning({ name: domains.name });
  const isChanging = and(isNotNull(domains.provedAt), not(isSame), mayChange);
  const [, , changed] = await db
    .batch([...startPolicyPush(db, key, isChanging), save])
    .catch((error: unknown) => {
      throw isConstraintFailure(error) ? new Refusal("ConnectorNotFound") : error;
    });
  if (changed.length === 0) throw await whyUnchanged(db, key, expected);
  const changes = describeSave(
    { policy: domainDocument(earlier).policy, connector: earlier.connector },
    { policy, connector: connector?.anchor },
  );
  audit.record("domain.saved", {
    organization,
    details: {
      domain: name,
      policy,
      ...(connector && { connector: connector.anchor }),
      ...changes,
    },
  });
  return deliverPolicy(services, key, { isForced: connector !== undefined });
}

export async function giveUpDomain(
  services: Services,
  key: DomainKey,
  author: Author,
): Promise<Delivery> {
  const { db, audit } = services;
  const mayChange = mayEndPolicy(services, key, author);
  const [, , [deleted]] = await db.batch([
    ...startPolicyPush(db, key, and(isEnforced, mayChange)),
    db
      .delete(domains)
      .where(and(isDomain(key), mayChange))
      .returning(),
  ]);
  if (!deleted) throw await whyUnchanged(db, key);
  audit.record("domain.deleted", { organization: key.organization, details: { domain: key.name } });
  return deliverPolicy(services, key, { isForced: false });
}

/**
 * A condition on the domain's row. An operator's policy over an address that gives a role decides how
 * operators sign in, so no member may lift or replace it.
 */
function mayEndPolicy({ settings }: Services, { name }: DomainKey, { isOperator }: Author): SQL {
  const hasStaff = staffEmailsOf(settings).some((address) => address.endsWith(`@${name}`));
  return isOperator || !hasStaff ? sql`true` : sql`not (${and(isEnforced, isOperatorsPolicy)})`;
}

async function whyUnchanged(db: Database, key: DomainKey, expected?: Domain): Promise<Refusal> {
  const domain = await findDomain(db, key);
  if (!domain) return new Refusal("DomainNotFound");
  if (expected && domain.connectorId !== expected.connectorId) return new Refusal("StaleChange");
  if (domain.provedAt === null) return notProved();
  return new Refusal("OperatorsOnly", { detail: "this policy decides how operators sign in" });
}

function notProved(): Refusal {
  return new Refusal("DomainNotProved", { detail: "SSO_ONLY needs a check that finds it first" });
}
