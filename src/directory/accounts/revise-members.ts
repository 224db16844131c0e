import { and, eq, exists, inArray, or, type SQL, sql } from "drizzle-orm";
import { type Database, nextVersionOf } from "../../platform/db/database.ts";
import { accounts, applications, grants, ledgers } from "../../platform/db/schema.ts";
import { enqueueForLedgers } from "../../platform/outbox/enqueue.ts";

/**
 * The writes that have these accounts' standing pushed after a change to an organization's groups. It
 * goes to the organization's own applications, and to any whose grant has a resource. The pushes
 * replace no waiting ones, whose requests would otherwise take them for delivered.
 */
export function reviseMembers(
  db: Database,
  accountIds: SQL,
  { organization, lane }: { organization: string; lane: string },
) {
  const isOwn = and(
    eq(applications.id, ledgers.applicationId),
    eq(applications.organization, organization),
  );
  const hasResource = and(
    eq(grants.accountId, ledgers.accountId),
    eq(grants.applicationId, ledgers.applicationId),
    // Only the `permissionKey` of a resource has a space.
    sql`instr(${grants.permissions}, ' ') > 0`,
  );
  const isAffected = and(
    inArray(ledgers.accountId, accountIds),
    or(
      exists(db.select({ id: applications.id }).from(applications).where(isOwn)),
      exists(db.select({ id: grants.accountId }).from(grants).where(hasResource)),
    ),
  );
  return [
    db
      .update(accounts)
      .set({ version: nextVersionOf(accounts.version) })
      .where(inArray(accounts.id, accountIds)),
    enqueueForLedgers(db, { kind: "groupStanding", lane }, isAffected),
  ] as const;
}
