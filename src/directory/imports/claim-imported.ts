import { and, eq, exists, ne, notExists, sql } from "drizzle-orm";
import { type Database, isConstraintFailure, nextVersionOf } from "../../platform/db/database.ts";
import { accounts, browserSessions, members, unverifiedEmails } from "../../platform/db/schema.ts";
import type { Delivery } from "../../platform/outbox/outbox.ts";
import type { Services } from "../../platform/services.ts";
import { Refusal } from "../../rules/errors.ts";
import type { FactorMethod, PasswordStamp, SignIn } from "../../rules/sign-in.ts";
import { findAccountId } from "../accounts/accounts.ts";
import { addAddress, insertAddress, keepAPrimary } from "../accounts/addresses.ts";
import { type Audience, announcement } from "../accounts/announce.ts";
import { isSignedIn } from "../accounts/browser-sessions.ts";
import { changeAccount } from "../accounts/change-account.ts";
import { endBrowserSessionsOf } from "../accounts/end-browser-sessions.ts";
import { signOutEverywhere } from "../accounts/sign-out.ts";
import {
  awaitsProof,
  dropUnverifiedAddress,
  findClaimableAccountId,
  type UnverifiedAddress,
} from "../accounts/unverified-addresses.ts";
import { selectFactors } from "../credentials/factors/factors.ts";
import { isStillThePassword } from "../credentials/passwords/passwords.ts";
import { evictEarlierHolder } from "./evict-holder.ts";

// An account whose imported address was not verified goes to whoever proves that address, in one
// batch. Unless they have shown its password too, it may have been a stranger's, who is then evicted.

/** An imported address that a code has proved, with whatever else its reader has shown of the account. */
interface Claim extends UnverifiedAddress {
  readonly factor: FactorMethod | undefined;
  readonly password: PasswordStamp | undefined;
}

/**
 * Claims an account for someone who is signing in, and returns whether it now has the address. Nothing
 * changes if the address, the password or the need for a factor has changed meanwhile.
 */
export async function claimImportedAccount(services: Services, claim: Claim): Promise<boolean> {
  const { db, audit } = services;
  const { accountId, address, factor, password } = claim;
  const condition = and(
    isUnclaimed(db, claim),
    factor ? undefined : notExists(selectFactors(db, accountId)),
    password && isStillThePassword(db, password),
  );
  const proof = writesToProve(db, claim);
  const eviction = [
    ...evictEarlierHolder(db, accountId, { factors: factor ? [factor] : [] }),
    // A role in the console was given to the earlier holder, and reading this address does not earn it.
    ...(factor ? [] : [db.delete(members).where(eq(members.accountId, accountId))]),
  ];
  try {
    await (password
      ? changeAccount(services, accountId, { condition, writes: proof })
      : signOutEverywhere(services, accountId, { condition, writes: [...eviction, ...proof] }));
  } catch (error) {
    if (!isConstraintFailure(error)) throw error;
    return (await findAccountId(db, address)) === accountId;
  }
  audit.record("account.email.claimed", { accountId, details: { kept: password !== undefined } });
  return true;
}

/**
 * Adds an address that someone who is signed in has proved. If it is their account's imported one,
 * that claims the account, since the old provider may have linked their identity to a stranger's password.
 */
export async function addProvedAddress(
  services: Services,
  owner: SignIn & Audience,
  address: string,
): Promise<Delivery> {
  const { db, audit } = services;
  const { accountId, authentication, browserSessionId } = owner;
  const hasShownPassword = authentication.method === "PASSWORD";
  if (hasShownPassword || (await findClaimableAccountId(db, address)) !== accountId)
    return addAddress(services, owner, address);

  const unverified = { accountId, address };
  const delivery = await changeAccount(services, accountId, {
    fields: { signedOutAt: nextVersionOf(sql`coalesce(${accounts.signedOutAt}, 0)`) },
    condition: and(isUnclaimed(db, unverified), isSignedIn(db, owner)),
    writes: [
      ...evictEarlierHolder(db, accountId, authentication),
      ...writesToProve(db, unverified),
      ...endBrowserSessionsOf(db, accountId, ne(browserSessions.id, browserSessionId)),
      outliveSignOut(db, owner),
      announcement(services, owner, { kind: "addressClaimed", what: address }),
    ],
  }).catch((error: unknown) => {
    throw isConstraintFailure(error) ? new Refusal("CeremonyOver") : error;
  });
  audit.record("account.email.claimed", { accountId, details: { kept: false } });
  return delivery;
}

function isUnclaimed(db: Database, { accountId, address }: UnverifiedAddress) {
  const isTheirs = and(awaitsProof(db, address), eq(unverifiedEmails.accountId, accountId));
  return exists(db.select().from(unverifiedEmails).where(isTheirs));
}

function writesToProve(db: Database, { accountId, address }: UnverifiedAddress) {
  return [
    dropUnverifiedAddress(db, { accountId, address }),
    insertAddress(db, accountId, address, "EMAIL_VERIFICATION"),
    keepAPrimary(db, accountId),
  ];
}

/** Dates a browser session after its account's sign-out, so that it can still open applications. */
function outliveSignOut(db: Database, { accountId, browserSessionId }: SignIn) {
  const signedOutAt = db
    .select({ at: accounts.signedOutAt })
    .from(accounts)
    .where(eq(accounts.id, accountId));
  const authentication = sql`json_set(${browserSessions.authentication}, '$.authenticatedAt', cast(${signedOutAt} + 1 as integer))`;
  return db
    .update(browserSessions)
    .set({ authentication })
    .where(eq(browserSessions.id, browserSessionId));
}
