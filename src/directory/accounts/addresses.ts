import { and, desc, eq, exists, lt, ne, notExists, type SQL, sql } from "drizzle-orm";
import { now } from "../../lib/clock.ts";
import { type Database, isConstraintFailure, retryWrite } from "../../platform/db/database.ts";
import { accounts, emails } from "../../platform/db/schema.ts";
import type { Delivery } from "../../platform/outbox/outbox.ts";
import type { Services } from "../../platform/services.ts";
import type { AddressProof } from "../../rules/address-trust.ts";
import { Refusal } from "../../rules/errors.ts";
import { PER_ACCOUNT } from "../../rules/limits.ts";
import type { SignIn } from "../../rules/sign-in.ts";
import { findAccountId, isNotErased } from "./accounts.ts";
import { type Audience, announcement } from "./announce.ts";
import { findSignInById, isSignedIn } from "./browser-sessions.ts";
import { changeAccount } from "./change-account.ts";
import { forgetGivenAddresses } from "./shared-address.ts";
import { dropUnverifiedAddress } from "./unverified-addresses.ts";
import { removeWayIn, signedInWith } from "./ways-in.ts";

/** A condition on a row of `emails`: Postern's own code has never proved the address. */
export const isUnconfirmed = ne(emails.provedBy, "EMAIL_VERIFICATION");

/**
 * Adds an address that an emailed code has just proved. An account's first address is its primary.
 */
export async function addAddress(
  services: Services,
  owner: SignIn & Audience,
  address: string,
): Promise<Delivery> {
  const { db } = services;
  const { accountId } = owner;
  const isOwn = eq(emails.accountId, accountId);
  try {
    const delivery = await changeAccount(services, accountId, {
      condition: and(isSignedIn(db, owner), lt(db.$count(emails, isOwn), PER_ACCOUNT.addresses)),
      writes: [
        insertAddress(db, accountId, address, "EMAIL_VERIFICATION"),
        dropUnverifiedAddress(db, { accountId, address }),
        announcement(services, owner, { kind: "addressAdded", what: address }),
      ],
    });
    services.audit.record("account.email.added", { accountId });
    return delivery;
  } catch (error) {
    if (!isConstraintFailure(error)) throw error;
    const holder = await findAccountId(db, address);
    if (holder === accountId) return { pending: false };
    if (!(await findSignInById(db, owner.browserSessionId))) throw new Refusal("CeremonyOver");
    throw new Refusal(holder ? "AddressTaken" : "TooManyAddresses");
  }
}

/** The write that adds an address, unless its account has been erased. */
export function insertAddress(
  db: Database,
  accountId: string,
  address: string,
  provedBy: AddressProof,
) {
  const others = db.select().from(emails).where(eq(emails.accountId, accountId));
  const row = db
    .select({
      address: sql`${address}`.as("address"),
      accountId: accounts.id,
      isPrimary: notExists(others).as("is_primary"),
      provedBy: sql`${provedBy}`.as("proved_by"),
      provedAt: sql`${now()}`.as("proved_at"),
    })
    .from(accounts)
    .where(isNotErased(accountId));
  return db.insert(emails).select(row);
}

/**
 * Removes an address. If it was the primary address, the oldest remaining one takes its place. An
 * operator can remove an unconfirmed address even if it is the last way in, since a stranger could
 * otherwise keep it from its owner by unlinking everything else. An operator can also remove an
 * imported address that was never verified.
 */
export async function removeAddress(
  services: Services,
  owner: Audience & { readonly browserSessionId?: string },
  address: string,
  { isOperator = false } = {},
): Promise<Delivery> {
  const { db } = services;
  const { accountId } = owner;
  if (isOperator && (await dropUnverifiedAddress(db, { accountId, address })).meta.changes > 0) {
    services.audit.record("account.email.removed", { accountId });
    return { pending: false };
  }
  const notice = { kind: "addressRemoved", what: address, formerAddress: address } as const;
  const delivery = await removeWayIn(
    services,
    { accountId, kind: "address", key: address },
    {
      madeWithIt: usedAddress(address),
      spared: owner.browserSessionId,
      mayBeLast: isOperator ? isUnconfirmed : undefined,
      notice: announcement(services, owner, notice),
      writes: [keepAPrimary(db, accountId), forgetGivenAddresses(db, accountId)],
    },
  );
  services.audit.record("account.email.removed", { accountId });
  return delivery;
}

/** A condition on a row of `browser_sessions`: it was signed in to with this address. */
export function usedAddress(address: string): SQL {
  return eq(signedInWith("email"), address);
}

export async function choosePrimary(
  services: Services,
  owner: Audience,
  address: string,
): Promise<Delivery> {
  const { db } = services;
  const { accountId } = owner;
  const [isOwn, isChosen] = [eq(emails.accountId, accountId), eq(emails.address, address)];
  const delivery = await changeAccount(services, accountId, {
    condition: exists(db.select().from(emails).where(and(isChosen, isOwn))),
    writes: [
      db.update(emails).set({ isPrimary: isChosen }).where(isOwn),
      announcement(services, owner, { kind: "primaryChanged", what: address }),
    ],
  }).catch((error: unknown) => {
    throw isConstraintFailure(error) ? new Refusal("AddressNotFound") : error;
  });
  services.audit.record("account.email.primary_changed", { accountId });
  return delivery;
}

/** Notes that Postern's own code has proved an address that an upstream provider or an operator gave. */
export async function confirmAddress(
  db: Database,
  accountId: string,
  address: string,
): Promise<void> {
  await retryWrite(() =>
    db
      .update(emails)
      .set({ provedBy: "EMAIL_VERIFICATION" })
      .where(and(eq(emails.address, address), eq(emails.accountId, accountId))),
  );
}

/** Follows each removal of an address, in its batch. */
export function keepAPrimary(db: Database, accountId: string) {
  const first = db
    .select({ address: emails.address })
    .from(emails)
    .where(eq(emails.accountId, accountId))
    .orderBy(desc(emails.isPrimary), emails.provedAt)
    .limit(1);
  return db.update(emails).set({ isPrimary: true }).where(eq(emails.address, first));
}
