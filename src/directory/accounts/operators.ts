import { and, eq, exists, inArray, ne, notExists, notInArray, or, type SQL } from "drizzle-orm";
import { listed } from "../../platform/db/database.ts";
import { accounts, emails } from "../../platform/db/schema.ts";
import type { Deployment } from "../../platform/services.ts";

/**
 * A condition for a write that disables or erases an account: it is no active operator's, or
 * another operator has an active account. An address in `ADMIN_EMAILS` that nobody has proved by
 * code does not count, since its mail may reach nobody. A write that only removes some of the
 * account's addresses names them.
 */
export function leavesAnOperator(
  deployment: Deployment,
  accountId: string,
  removed?: readonly string[],
): SQL | undefined {
  const stays = removed
    ? notInArray(emails.address, listed(removed))
    : ne(emails.accountId, accountId);
  return or(
    notExists(selectActiveOperators(deployment, eq(emails.accountId, accountId))),
    exists(selectActiveOperators(deployment, stays)),
  );
}

export async function isLastOperator(deployment: Deployment, accountId: string): Promise<boolean> {
  const operators = await selectActiveOperators(deployment);
  return operators.length > 0 && operators.every((operator) => operator.accountId === accountId);
}

function selectActiveOperators({ db, settings }: Deployment, condition?: SQL) {
  return db
    .select({ accountId: emails.accountId })
    .from(emails)
    .innerJoin(accounts, eq(accounts.id, emails.accountId))
    .where(
      and(
        inArray(emails.address, listed(settings.adminEmails)),
        eq(emails.provedBy, "EMAIL_VERIFICATION"),
        eq(accounts.status, "ACTIVE"),
        condition,
      ),
    );
}
