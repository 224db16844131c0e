import { and, eq, exists } from "drizzle-orm";
import { isConstraintFailure, retryWrite } from "../../platform/db/database.ts";
import { emails } from "../../platform/db/schema.ts";
import type { Services } from "../../platform/services.ts";
import { tryCountAttempt } from "../../platform/throttles.ts";
import { Refusal } from "../../rules/errors.ts";
import { DISPUTE_NOTICES } from "../../rules/limits.ts";
import { isUnconfirmed, keepAPrimary } from "./addresses.ts";
import { type Audience, announcement, sendNotices } from "./announce.ts";
import { changeAccount } from "./change-account.ts";
import { forgetGivenAddresses } from "./shared-address.ts";

// An account may have an address only on an upstream provider's word. Whoever reads its mail can
// then ask to take it to a new account. That reader may be its owner, or a thief of the mailbox.

/**
 * Takes an unconfirmed address from its account, and tells the account. An account that a second
 * factor guards keeps the address until an operator removes it. A wait would not protect that
 * account, since the notice may reach only the stolen mailbox.
 */
export async function releaseAddress(
  services: Services,
  owner: Audience,
  { address, isGuarded }: { address: string; isGuarded: boolean },
): Promise<void> {
  const { db, audit } = services;
  const { accountId } = owner;
  // An address that has been confirmed or removed meanwhile is in dispute no longer.
  const isInDispute = and(
    eq(emails.address, address),
    eq(emails.accountId, accountId),
    isUnconfirmed,
  );
  if (isGuarded) {
    if ((await db.$count(emails, isInDispute)) === 0) return;
    audit.record("account.email.disputed", { accountId });
    const notices = { counter: "dispute notices", quotas: DISPUTE_NOTICES };
    if (await tryCountAttempt(services, accountId, notices)) {
      const notice = announcement(services, owner, { kind: "addressDisputed", what: address });
      await retryWrite(() => db.batch([notice]));
      sendNotices(services, accountId);
    }
    throw new Refusal("AddressGuarded");
  }
  try {
    await changeAccount(services, accountId, {
      condition: exists(db.select().from(emails).where(isInDispute)),
      writes: [
        announcement(services, owner, {
          kind: "addressReleased",
          what: address,
          formerAddress: address,
        }),
        db.delete(emails).where(isInDispute),
        keepAPrimary(db, accountId),
        forgetGivenAddresses(db, accountId),
      ],
    });
  } catch (error) {
    if (isConstraintFailure(error)) return;
    throw error;
  }
  audit.record("account.email.released", { accountId });
}
