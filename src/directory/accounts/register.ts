import { nextVersion, now } from "../../lib/clock.ts";
import { randomId } from "../../lib/ids.ts";
import { isConstraintFailure, retryWrite, type Statement } from "../../platform/db/database.ts";
import { accounts, emails } from "../../platform/db/schema.ts";
import type { Services } from "../../platform/services.ts";
import { type AddressProof, OPERATORS_WORD } from "../../rules/address-trust.ts";
import type { AuthenticationMethod } from "../../rules/authentication.ts";
import type { ProfileEdit } from "../../rules/claims.ts";
import { Refusal, transientFault } from "../../rules/errors.ts";
import { VisibleName } from "../../rules/fields.ts";
import type { UpstreamIdentity } from "../../rules/providers.ts";
import { findAccountId } from "./accounts.ts";
import { newAlias } from "./handles.ts";
import { findIdentity, writesToLink } from "./identities.ts";
import { ensureTestAddresses } from "./test-users.ts";
import { giveUsername } from "./usernames.ts";

interface AccountFields extends ProfileEdit {
  readonly status?: "ACTIVE" | "DISABLED" | undefined;
  readonly testUser?: boolean | undefined;
}

interface NewAccount extends AccountFields {
  readonly email?: { readonly address: string; readonly provedBy: AddressProof } | undefined;
  readonly identity?: UpstreamIdentity | undefined;
}

interface Newcomer {
  readonly method: AuthenticationMethod;
  /**
   * An address that Postern's own code proved. Without it, the identity's address is used, if any.
   */
  readonly address?: string | undefined;
  readonly identity?: UpstreamIdentity | undefined;
}

/** Signs someone up. Two concurrent sign-ups by one person get the same account. */
export async function registerAccount(services: Services, newcomer: Newcomer): Promise<string> {
  const { db, audit } = services;
  const { method, identity, address = identity?.email } = newcomer;
  const provedBy = newcomer.address ? "EMAIL_VERIFICATION" : method;
  const { accountId, writes } = await planAccount(services, {
    firstName: VisibleName.safeParse(identity?.firstName).data,
    lastName: VisibleName.safeParse(identity?.lastName).data,
    email: address ? { address, provedBy } : undefined,
    identity,
  });
  try {
    await retryWrite(() => db.batch(writes));
  } catch (error) {
    if (!isConstraintFailure(error)) throw error;
    // Another sign-up won the race, or an earlier try of this one committed. An identity is looked
    // up by itself and never by its address, since owning the address does not prove owning it.
    const winner = identity
      ? (await findIdentity(db, identity))?.accountId
      : await findAccountId(db, address ?? "");
    if (!winner) throw transientFault(error);
    if (winner !== accountId) return winner;
  }
  audit.record("account.created", { accountId, details: { method } });
  return accountId;
}

/** Makes an account on an operator's word. Its address counts as unconfirmed, and gets no mail. */
export async function createAccount(
  services: Services,
  { email: address, ...fields }: AccountFields & { readonly email: string },
): Promise<string> {
  const { db, audit } = services;
  if (fields.testUser) ensureTestAddresses([address]);
  if (await findAccountId(db, address)) throw new Refusal("AddressTaken");
  const email = { address, provedBy: OPERATORS_WORD } as const;
  const { accountId, writes } = await planAccount(services, { ...fields, email });
  try {
    await retryWrite(() => db.batch(writes));
  } catch (error) {
    if (!isConstraintFailure(error)) throw error;
    // Someone has just taken the address or the username, or an earlier try of this write committed.
    const holder = await findAccountId(db, address);
    if (!holder && !fields.username) throw transientFault(error);
    if (holder !== accountId) throw new Refusal(holder ? "AddressTaken" : "UsernameTaken");
  }
  audit.record("account.created", { accountId, details: { method: OPERATORS_WORD } });
  return accountId;
}

/**
 * The one way to make an account. The writes belong in one batch, which may hold other accounts' too.
 * It fails a constraint if the address, the identity or the username is another account's.
 */
async function planAccount(
  services: Services,
  { status = "ACTIVE", email, identity, ...fields }: NewAccount,
): Promise<{ accountId: string; writes: [Statement, ...Statement[]] }> {
  const { db } = services;
  const accountId = `acc_${randomId()}`;
  const account = { id: accountId, version: nextVersion(), alias: newAlias(), createdAt: now() };
  const address = email && { ...email, accountId, isPrimary: true, provedAt: now() };
  return {
    accountId,
    writes: [
      db.insert(accounts).values({ ...fields, ...account, status }),
      ...(address ? [db.insert(emails).values(address)] : []),
      ...(identity ? await writesToLink(services, accountId, identity) : []),
      ...(await giveUsername(services, accountId, fields.username ?? undefined)).writes,
    ],
  };
}
