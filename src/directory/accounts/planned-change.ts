import { and, eq } from "drizzle-orm";
import { isConstraintFailure } from "../../platform/db/database.ts";
import { accounts } from "../../platform/db/schema.ts";
import type { Delivery } from "../../platform/outbox/outbox.ts";
import type { Services } from "../../platform/services.ts";
import { Refusal, transientFault } from "../../rules/errors.ts";
import { WRITE_TRIES } from "../../rules/limits.ts";
import { type AccountChange, changeAccount } from "./change-account.ts";

/**
 * Makes a change that depends on what the account is now. If the account changes meanwhile, or the
 * change loses a race that a constraint guards, it is planned again, so that the plan's own checks
 * name the cause. Returns the plan that was carried out.
 */
export async function changeAsPlanned<Plan extends AccountChange>(
  services: Services,
  accountId: string,
  planFor: (account: typeof accounts.$inferSelect) => Promise<Plan>,
): Promise<{ plan: Plan; delivery: Delivery }> {
  for (let tries = 1; ; tries++) {
    const [account] = await services.db.select().from(accounts).where(eq(accounts.id, accountId));
    if (!account) throw new Refusal("UnknownAccount");
    if (account.status === "DELETED") throw new Refusal("AccountDeleted");
    const plan = await planFor(account);
    const condition = and(eq(accounts.version, account.version), plan.condition);
    try {
      return { plan, delivery: await changeAccount(services, accountId, { ...plan, condition }) };
    } catch (error) {
      if (!isConstraintFailure(error)) throw error;
      if (tries === WRITE_TRIES) throw transientFault(error);
    }
  }
}
