import { nextVersion, now } from "../../lib/clock.ts";
import { isConstraintFailure, retryWrite, type Statement } from "../../platform/db/database.ts";
import { insertRows } from "../../platform/db/insert-rows.ts";
import { accounts, emails } from "../../platform/db/schema.ts";
import type { Deployment, Services } from "../../platform/services.ts";
import { type AddressProof, OPERATORS_WORD } from "../../rules/address-trust.ts";
import type { AuthenticationMethod } from "../../rules/authentication.ts";
import type { ProfileEdit } from "../../rules/claims.ts";
import { Refusal, transientFault } from "../../rules/errors.ts";
import { VisibleName } from "../../rules/fields.ts";
import type { UpstreamIdentity } from "../../rules/providers.ts";
import { findAccountId } from "./accounts.ts";
import { newAccountId, newAlias } from "./handles.ts";
import { findIdentity, writesToLinkNew } from "./identities.ts";
import { ensureTestAddresses } from "./test-users.ts";
import { ensureFreeUsername, holdUsernames } from "./usernames.ts";

interface AccountFields extends ProfileEdit {
  readonly status?: "ACTIVE" | "DISABLED" | undefined;
  readonly testUser?: boolean | undefined;
}

export interface NewAccount extends AccountFields {
  readonly id: string;
  /** The first is the primary address. */
  readonly addresses: readonly { readonly address: string; readonly provedBy: AddressProof }[];
  readonly identities?: readonly UpstreamIdentity[];
  /** When the person signed in with those identities, if they have done so here. */
  readonly signedInAt?: number;
  /** Whether an application already knows the username, which then never passes to another account. */
  readonly isUsernameShared?: boolean;
  readonly locale?: string | undefined;
  readonly createdAt?: number | undefined;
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
  const accountId = newAccountId();
  const account: NewAccount = {
    id: accountId,
    firstName: VisibleName.safeParse(identity?.firstName).data,
    lastName: VisibleName.safeParse(identity?.lastName).data,
    addresses: address ? [{ address, provedBy }] : [],
    identities: identity ? [identity] : [],
    signedInAt: now(),
  };
  const writes = await planAccounts(services, [account]);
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
  const accountId = newAccountId();
  if (fields.username) await ensureFreeUsername(services, accountId, fields.username);
  const addresses = [{ address, provedBy: OPERATORS_WORD }] as const;
  const writes = await planAccounts(services, [{ ...fields, id: accountId, addresses }]);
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
 * The one way to make accounts, for one person or a thousand. The writes belong in one batch, and
 * their number is fixed. They fail a constraint if an address, an identity or a username is another
 * account's.
 */
export async function planAccounts(
  deployment: Deployment,
  newcomers: readonly NewAccount[],
): Promise<[Statement, ...Statement[]]> {
  const { db } = deployment;
  const rows = newcomers.map(({ status = "ACTIVE", createdAt = now(), ...fields }) => ({
    ...fields,
    status,
    createdAt,
    alias: newAlias(),
  }));
  const addresses = newcomers.flatMap(({ id, addresses }) =>
    addresses.map((email, index) => ({ ...email, accountId: id, isPrimary: index === 0 })),
  );
  const links = newcomers.flatMap(({ id, identities = [], signedInAt }) =>
    identities.map((identity) => ({ accountId: id, identity, lastUsedAt: signedInAt })),
  );
  const names = newcomers.flatMap(({ id, username, isUsernameShared = false }) =>
    username ? [{ accountId: id, username, wasShared: isUsernameShared }] : [],
  );
  return [
    insertRows(db, accounts, rows, { version: nextVersion() }),
    insertRows(db, emails, addresses, { provedAt: now() }),
    ...(await writesToLinkNew(deployment, links)),
    ...(await holdUsernames(deployment, names)),
  ];
}
