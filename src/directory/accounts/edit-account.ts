import { and, eq, inArray, or } from "drizzle-orm";
import { listed, type Statement } from "../../platform/db/database.ts";
import { accounts, emails } from "../../platform/db/schema.ts";
import type { Delivery } from "../../platform/outbox/outbox.ts";
import type { Services } from "../../platform/services.ts";
import { OPERATORS_WORD } from "../../rules/address-trust.ts";
import { PROFILE_CLAIMS, type ProfileEdit } from "../../rules/claims.ts";
import { Refusal } from "../../rules/errors.ts";
import { insertAddress, usedAddress } from "./addresses.ts";
import { announcement } from "./announce.ts";
import { type SettableStatus, STATUS_EVENTS, statusWrites } from "./change-account.ts";
import { endBrowserSessionsOf } from "./end-browser-sessions.ts";
import { leavesAnOperator } from "./operators.ts";
import { changeAsPlanned } from "./planned-change.ts";
import { selectEmails } from "./read-standing.ts";
import { forgetGivenAddresses } from "./shared-address.ts";
import { ensureTestAddresses } from "./test-users.ts";
import { dropUnverifiedAddress } from "./unverified-addresses.ts";
import { giveUsername } from "./usernames.ts";

export interface AccountEdit extends ProfileEdit {
  /** Replaces the primary address. An address that the account already has only becomes primary. */
  readonly email?: string | undefined;
  /** All the addresses that the account is to have, the primary one first. */
  readonly emails?: readonly string[] | undefined;
  readonly status?: SettableStatus | undefined;
}

interface Terms {
  /** Set to refuse the removal of an address, if no operator would be left. */
  readonly keepsAnOperator?: boolean;
}

/** How an edit changes an account's addresses. */
interface AddressChange {
  readonly added: readonly string[];
  readonly removed: readonly string[];
  readonly primary: string | undefined;
  /** Whether the primary address changes, other than by being replaced with a new one. */
  readonly isPrimaryMoved: boolean;
}

/**
 * Makes an operator's edit, whole or not at all. The account's addresses are told of a change to
 * them, as they are when the person makes it.
 */
export async function editAccount(
  services: Services,
  accountId: string,
  edit: AccountEdit,
  { keepsAnOperator }: Terms = {},
): Promise<Delivery> {
  const { firstName, lastName, username, status } = edit;
  const { plan, delivery } = await changeAsPlanned(services, accountId, async (account) => {
    const addresses = await compareAddresses(services, accountId, edit);
    if (account.testUser) ensureTestAddresses(addresses.added);
    const naming = await giveUsername(services, accountId, username);
    return {
      addresses,
      isRenamed: PROFILE_CLAIMS.some((name) => ![undefined, account[name]].includes(edit[name])),
      fields: { firstName, lastName, status, ...naming.fields },
      condition: keepsAnOperator ? await guardOperators(services, accountId, addresses) : undefined,
      writes: [
        ...naming.writes,
        ...addressWrites(services, accountId, addresses),
        ...statusWrites(services.db, accountId, status),
      ],
    };
  });
  const { added, removed, isPrimaryMoved } = plan.addresses;
  const events = [
    ...(plan.isRenamed ? (["account.profile.updated"] as const) : []),
    ...added.map(() => "account.email.added" as const),
    ...removed.map(() => "account.email.removed" as const),
    ...(isPrimaryMoved ? (["account.email.primary_changed"] as const) : []),
    ...(status ? [STATUS_EVENTS[status]] : []),
  ];
  for (const event of events) services.audit.record(event, { accountId });
  return delivery;
}

async function compareAddresses(
  { db }: Services,
  accountId: string,
  edit: AccountEdit,
): Promise<AddressChange> {
  const rows = await selectEmails(db, eq(emails.accountId, accountId));
  const owned = rows.map(({ address }) => address);
  const wanted = wantedAddresses(owned, edit);
  const added = wanted.filter((address) => !owned.includes(address));
  const removed = owned.filter((address) => !wanted.includes(address));
  if (added.length > 0 && (await db.$count(emails, inArray(emails.address, listed(added)))) > 0)
    throw new Refusal("AddressTaken");
  const [primary, former] = [wanted[0], owned[0]];
  const isReplaced = added[0] === primary && removed[0] === former;
  return { added, removed, primary, isPrimaryMoved: primary !== former && !isReplaced };
}

function wantedAddresses(owned: readonly string[], { email, emails: all }: AccountEdit): string[] {
  if (email === undefined) return [...new Set(all ?? owned)];
  return [...new Set([email, ...(owned.includes(email) ? owned : owned.slice(1))])];
}

/** Refuses to take the last operator's last proved address, and returns that check for the write. */
async function guardOperators(services: Services, accountId: string, { removed }: AddressChange) {
  if (removed.length === 0) return undefined;
  const condition = leavesAnOperator(services, accountId, removed);
  if ((await services.db.$count(accounts, and(eq(accounts.id, accountId), condition))) === 0)
    throw new Refusal("LastOperator");
  return condition;
}

/** An address hears of its own removal, and not of the address that takes its place. */
function addressWrites(services: Services, accountId: string, change: AddressChange): Statement[] {
  const { db } = services;
  const { added, removed, primary, isPrimaryMoved } = change;
  if (primary === undefined || (added.length + removed.length === 0 && !isPrimaryMoved)) return [];
  const owner = { accountId };
  const isOwn = eq(emails.accountId, accountId);
  return [
    ...removed.map((what) =>
      announcement(services, owner, { kind: "addressRemoved", what, formerAddress: what }),
    ),
    db.delete(emails).where(and(isOwn, inArray(emails.address, listed(removed)))),
    ...(removed.length > 0
      ? endBrowserSessionsOf(db, accountId, or(...removed.map(usedAddress)))
      : []),
    forgetGivenAddresses(db, accountId),
    ...added.flatMap((address) => [
      insertAddress(db, accountId, address, OPERATORS_WORD),
      dropUnverifiedAddress(db, { accountId, address }),
    ]),
    db
      .update(emails)
      .set({ isPrimary: eq(emails.address, primary) })
      .where(isOwn),
    ...added.map((what) => announcement(services, owner, { kind: "addressAdded", what })),
    ...(isPrimaryMoved
      ? [announcement(services, owner, { kind: "primaryChanged", what: primary })]
      : []),
  ];
}
