import { and, eq, exists, ne, type SQL } from "drizzle-orm";
import { nextVersion } from "../../../lib/clock.ts";
import {
  type Database,
  isConstraintFailure,
  type Statement,
} from "../../../platform/db/database.ts";
import { browserSessions, passwords } from "../../../platform/db/schema.ts";
import type { Delivery } from "../../../platform/outbox/outbox.ts";
import type { Services } from "../../../platform/services.ts";
import { Refusal } from "../../../rules/errors.ts";
import type { PasswordStamp, SignIn } from "../../../rules/sign-in.ts";
import { getAccount } from "../../accounts/accounts.ts";
import { type Audience, announcement } from "../../accounts/announce.ts";
import { isSignedIn } from "../../accounts/browser-sessions.ts";
import { changeAccount } from "../../accounts/change-account.ts";
import { endBrowserSessionsOf } from "../../accounts/end-browser-sessions.ts";
import { signOutEverywhere } from "../../accounts/sign-out.ts";
import { signedInWith } from "../../accounts/ways-in.ts";
import { forgetGuesses } from "./guesses.ts";
import { findPasswordStamp } from "./passwords.ts";
import { ensureAcceptable } from "./policy.ts";

type Owner = SignIn & Audience;

/** Sets or changes a password from the portal. */
export async function setPassword(
  services: Services,
  owner: Owner,
  password: string,
): Promise<Delivery> {
  const { delivery } = await savePassword(services, owner, password, (writes) =>
    writeAndEndItsSessions(services, owner, writes),
  );
  return delivery;
}

/**
 * Resets a password and ends every session of the account, the owner's too, so that one emailed
 * code allows only one reset.
 */
export async function resetPassword(
  services: Services,
  owner: Owner,
  password: string,
): Promise<PasswordStamp> {
  const { stamp } = await savePassword(services, owner, password, (writes) =>
    whileSignedIn(services.db, owner, (condition) =>
      signOutEverywhere(services, owner.accountId, { condition, writes }),
    ),
  );
  return stamp;
}

/**
 * A password is typed with an address, which is a way in by itself, so removing the password never
 * locks the person out.
 */
export async function removePassword(services: Services, owner: Owner): Promise<Delivery> {
  const { db } = services;
  const { accountId } = owner;
  if (!(await findPasswordStamp(db, accountId))) throw new Refusal("PasswordNotFound");
  const isTheirs = eq(passwords.accountId, accountId);
  const condition = exists(db.select().from(passwords).where(isTheirs));
  const delivery = await writeAndEndItsSessions(services, owner, [
    announcement(services, owner, { kind: "passwordRemoved", condition }),
    db.delete(passwords).where(isTheirs),
  ]);
  services.audit.record("account.password.removed", { accountId });
  return delivery;
}

async function savePassword(
  services: Services,
  owner: Owner,
  password: string,
  commit: (writes: readonly Statement[]) => Promise<Delivery>,
) {
  const { db } = services;
  const { accountId } = owner;
  const [{ emails }, former] = await Promise.all([
    getAccount(db, accountId),
    findPasswordStamp(db, accountId),
  ]);
  await ensureAcceptable(password, emails);
  const { hashPassword } = await import("./hash.ts");
  const stamp = { accountId, changedAt: nextVersion(former?.changedAt) };
  const row = { ...stamp, hash: hashPassword(password), sealedHash: null };
  const delivery = await commit([
    db.insert(passwords).values(row).onConflictDoUpdate({ target: passwords.accountId, set: row }),
    announcement(services, owner, { kind: former ? "passwordChanged" : "passwordAdded" }),
  ]);
  services.audit.record("account.password.changed", {
    accountId,
    details: { by: owner.authentication.owesPassword ? "reset" : "portal" },
  });
  await forgetGuesses(services, accountId, emails);
  return { stamp, delivery };
}

/** Other browsers that the old password signed in are signed out, since one may be a thief's. */
function writeAndEndItsSessions(
  services: Services,
  owner: Owner,
  ofPassword: readonly Statement[],
): Promise<Delivery> {
  const { db } = services;
  const { accountId, browserSessionId } = owner;
  const isExposed = and(
    ne(browserSessions.id, browserSessionId),
    eq(signedInWith("method"), "PASSWORD"),
  );
  const writes = [...ofPassword, ...endBrowserSessionsOf(db, accountId, isExposed)];
  return whileSignedIn(db, owner, (condition) =>
    changeAccount(services, accountId, { condition, writes }),
  );
}

/**
 * Makes a write depend on its browser session, since a request that was under way when a reset
 * ended that session must not undo the reset.
 */
function whileSignedIn(
  db: Database,
  signIn: SignIn,
  change: (condition: SQL) => Promise<Delivery>,
): Promise<Delivery> {
  return change(isSignedIn(db, signIn)).catch((error: unknown) => {
    throw isConstraintFailure(error) ? new Refusal("CeremonyOver") : error;
  });
}
