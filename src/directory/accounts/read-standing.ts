import { and, desc, eq, inArray, isNotNull, type SQL, sql } from "drizzle-orm";
import {
  type Database,
  listed,
  type Statement,
  unindexed,
  writeThenRead,
} from "../../platform/db/database.ts";
import {
  accounts,
  applications,
  blocks,
  domains,
  EMAIL_DOMAIN,
  emails,
  grants,
  identities,
  ledgers,
  subjects,
} from "../../platform/db/schema.ts";
import { epochIn, selectRealm } from "../../platform/realm.ts";
import type { Deployment } from "../../platform/services.ts";
import { perProfileClaim } from "../../rules/claims.ts";
import { DEFAULT_ORGANIZATION } from "../../rules/fields.ts";
import type { Standing } from "../../rules/standing.ts";
import { placeholdersFor } from "./handles.ts";
import { selectMemberships, toMembership } from "./read-groups.ts";
import { selectResourceMemberships, toOutsideMembership } from "./read-outside-groups.ts";
import { sectorKey } from "./sector-key.ts";
import { sharedAddressOf } from "./shared-address.ts";

export function selectEmails(db: Database, where: SQL) {
  return db.select().from(emails).where(where).orderBy(desc(emails.isPrimary), emails.provedAt);
}

const isInForce = and(isNotNull(domains.provedAt), isNotNull(unindexed(domains.connectorId)));

/**
 * A condition on a row of `domains`: an operator set its policy. A policy whose author was not recorded
 * is an operator's only in the operators' own organization.
 */
export const isOperatorsPolicy =
  sql`coalesce(${domains.isSetByOperator}, ${domains.organization} = ${DEFAULT_ORGANIZATION})`.mapWith(
    Boolean,
  );

/** The `SSO_ONLY` policies in force for the given domain names. */
export function selectSsoPolicies(db: Database, names: SQL) {
  const connectorId = sql<string>`${domains.connectorId}`;
  return db
    .select({ connectorId, isOperators: isOperatorsPolicy })
    .from(domains)
    .where(and(inArray(domains.name, names), isInForce));
}

/** The domain names of an account's addresses. */
export function domainsOf(db: Database, accountId: string): SQL {
  return sql`${db.select({ name: EMAIL_DOMAIN }).from(emails).where(eq(emails.accountId, accountId))}`;
}

interface Holder {
  readonly accountId: string;
  readonly applicationId: string;
}

/**
 * An account's standing in one application, from the primary. Writes that are given run first, in
 * the same batch, so no change to the account can fall between them and the read.
 */
export async function readStanding(
  deployment: Deployment,
  accountId: string,
  applicationId: string,
  writes: readonly Statement[] = [],
): Promise<{ standing: Standing; epoch: number }> {
  const holder = { accountId, applicationId };
  const standingOf = await readStandings(deployment, [holder], writes);
  return standingOf(holder);
}

/** Reads the standing of many ledgers in one batch, and returns the function that gives each. */
export async function readStandings(
  deployment: Deployment,
  holders: readonly Holder[],
  writes: readonly Statement[] = [],
): Promise<(holder: Holder) => Promise<{ standing: Standing; epoch: number }>> {
  const { db } = deployment;
  const ids = listed([...new Set(holders.map(({ accountId }) => accountId))]);
  const pairs = JSON.stringify(holders.map((holder) => [holder.accountId, holder.applicationId]));
  const [people, addresses, connections, memberships, outside, steamIds, policies, realm] =
    await writeThenRead(db, writes, [
      db.select().from(accounts).where(inArray(accounts.id, ids)),
      selectEmails(db, inArray(emails.accountId, ids)),
      selectSubjectsAndGrants(db, pairs),
      selectMemberships(db, pairs),
      selectResourceMemberships(db, pairs),
      db
        .select({ accountId: identities.accountId, id: identities.subject })
        .from(identities)
        .where(and(inArray(identities.accountId, ids), isNotNull(identities.tombstone))),
      selectPoliciesByAccount(db, ids),
      selectRealm(db),
    ]);
  const epoch = epochIn(realm, deployment.settings);

  return async ({ accountId, applicationId }) => {
    const isTheirs = (row: { accountId: string }) => row.accountId === accountId;
    const account = people.find(({ id }) => id === accountId);
    if (!account || account.status === "DELETED") {
      return { epoch, standing: { status: "DELETED", version: account?.version ?? 0 } };
    }
    const isOfHolder = (row: Holder) => isTheirs(row) && row.applicationId === applicationId;
    const known = connections.find(isOfHolder);
    const owned = addresses.filter(isTheirs).map(({ address }) => address);
    const standing: Standing = {
      version: account.version,
      status: account.status,
      alias: account.alias ?? undefined,
      ...perProfileClaim((claim) => account[claim] ?? undefined),
      emails: owned,
      sharedAddress: sharedAddressOf(known?.givenAddress ?? null, owned),
      steamId: steamIds.find(isTheirs)?.id,
      subject: known?.subject ?? undefined,
      decisions: known?.decisions ?? {},
      permissions: Object.keys(known?.permissions ?? {}),
      groups: memberships.filter(isOfHolder).map(toMembership),
      organization: known?.organization ?? undefined,
      resourceGroups: outside
        .filter(isOfHolder)
        .map((row) => ({ ...toOutsideMembership(row), organization: row.organization })),
      attributes: known?.attributes ?? {},
      isBlocked: Boolean(known?.blockedAt),
      // A rotation counts as a withdrawal, since a sign-in from before it would hand the new subject
      // to whoever holds the old one.
      withdrawnAt: Math.max(known?.withdrawnAt ?? 0, known?.rotatedAt ?? 0) || undefined,
      signedOutAt: account.signedOutAt ?? undefined,
      ssoPolicies: policies.filter(isTheirs).map(({ connectorId, enforcedAt }) => ({
        connectorId,
        enforcedAt: enforcedAt ?? undefined,
      })),
      placeholders: known?.subject
        ? await placeholdersFor(deployment, known.subject, known.importedInto ?? undefined)
        : {},
    };
    return { epoch, standing };
  };
}

/** One row for each holder, with the subject, the grant and the block that it has, if any. */
function selectSubjectsAndGrants(db: Database, pairs: string) {
  const accountId = sql<string>`json_each.value ->> 0`;
  const applicationId = sql<string>`json_each.value ->> 1`;
  return db
    .select({
      accountId: sql<string>`${accountId}`.as("holder_account"),
      applicationId: sql<string>`${applicationId}`.as("holder_application"),
      organization: applications.organization,
      subject: subjects.subject,
      importedInto: sql<string | null>`iif(${subjects.importedAt}, ${subjects.sectorKey}, null)`.as(
        "imported_into",
      ),
      rotatedAt: subjects.rotatedAt,
      attributes: subjects.attributes,
      blockedAt: blocks.blockedAt,
      givenAddress: ledgers.givenAddress,
      decisions: grants.decisions,
      permissions: grants.permissions,
      withdrawnAt: grants.withdrawnAt,
    })
    .from(sql`json_each(${pairs})`)
    .leftJoin(applications, eq(applications.id, applicationId))
    .leftJoin(subjects, and(eq(subjects.accountId, accountId), eq(subjects.sectorKey, sectorKey)))
    .leftJoin(
      ledgers,
      and(eq(ledgers.applicationId, applicationId), eq(ledgers.subject, subjects.subject)),
    )
    .leftJoin(grants, and(eq(grants.accountId, accountId), eq(grants.applicationId, applicationId)))
    .leftJoin(
      blocks,
      and(eq(blocks.accountId, accountId), eq(blocks.applicationId, applicationId)),
    );
}

function selectPoliciesByAccount(db: Database, accountIds: SQL) {
  return db
    .selectDistinct({
      accountId: emails.accountId,
      connectorId: sql<string>`${domains.connectorId}`,
      enforcedAt: domains.enforcedAt,
    })
    .from(emails)
    .crossJoin(domains)
    .where(and(inArray(emails.accountId, accountIds), eq(domains.name, EMAIL_DOMAIN), isInForce));
}
