import type { Services } from "../../../platform/services.ts";
import {
  type AttemptCounter,
  clearAttempts,
  tryCountAgainstFirst,
  uncountAttempt,
} from "../../../platform/throttles.ts";
import { isRefusal, Refusal } from "../../../rules/errors.ts";
import {
  SPARE_PASSWORD_GUESSES,
  WRONG_PASSWORDS_PER_ACCOUNT,
  WRONG_PASSWORDS_PER_REQUESTER,
} from "../../../rules/limits.ts";
import type { PasswordStamp } from "../../../rules/sign-in.ts";
import {
  type Allowance,
  clearAllowance,
  countersFor,
  requesterOf,
} from "../../accounts/allowances.ts";
import { findPasswordByAddress, upgradeHash } from "./passwords.ts";

export const GUESSES: Allowance = {
  counter: "password guesses",
  ceiling: WRONG_PASSWORDS_PER_ACCOUNT,
  perBrowser: WRONG_PASSWORDS_PER_REQUESTER,
  perNetwork: WRONG_PASSWORDS_PER_REQUESTER,
};
const SPARE: AttemptCounter = { counter: "spare password guesses", quotas: SPARE_PASSWORD_GUESSES };
const [{ window: LONGEST_WAIT }] = SPARE_PASSWORD_GUESSES;

/**
 * Every wrong guess takes the same steps, whether or not the address has an account or a password.
 * It is counted as wrong until it is shown right, so parallel guesses cannot pass the cap.
 */
export async function checkGuess(
  services: Services,
  address: string,
  guess: string,
): Promise<PasswordStamp> {
  const { db } = services;
  const counters = countersFor(await requesterOf(services, address), GUESSES);
  const forAddress = await tryCountGuess(services, address, counters);
  if (!forAddress.counted)
    throw new Refusal("TooManyPasswordGuesses", { retryAfter: forAddress.retryAfter });
  const stored = await findPasswordByAddress(db, address);
  // The account has a cap too, so that more addresses give no more guesses. The refusal does not
  // name this cap, since that would reveal which addresses share an account.
  const holder = stored?.accountId ?? standInFor(address);
  const { counted: forAccount } = await tryCountGuess(services, holder, counters);
  const uncount = () =>
    Promise.all([
      uncountAttempt(services, address, forAddress.counted),
      forAccount && uncountAttempt(services, holder, forAccount),
    ]);
  const { isRightPassword } = await import("./verify.ts");
  // Past the account's cap the password is not looked at, so no old system is asked either.
  const isRight = await isRightPassword(services, guess, forAccount && stored).catch(
    async (error: unknown) => {
      if (isRefusal(error, "PasswordCheckUnavailable")) await uncount();
      throw error;
    },
  );
  if (!isRight || !stored) throw new Refusal("PasswordRejected");

  await uncount();
  const stamp = { accountId: stored.accountId, changedAt: stored.changedAt };
  const { hashPassword, isOutdated } = await import("./hash.ts");
  if (isOutdated(stored.hash)) await upgradeHash(db, stamp, hashPassword(guess));
  return stamp;
}

/**
 * Clears the count of wrong passwords, since guesses at an old password say nothing of a new one.
 * Guesses at a second factor stay counted.
 */
export async function forgetGuesses(
  services: Services,
  accountId: string,
  addresses: readonly string[],
): Promise<void> {
  await Promise.all(
    [accountId, ...addresses].flatMap((holder) => [
      clearAllowance(services, holder, GUESSES),
      clearAttempts(services, holder, SPARE),
    ]),
  );
}

/** A guess that would have to wait for long takes a spare one, so a stranger's block soon ends. */
async function tryCountGuess(services: Services, holder: string, counters: AttemptCounter[]) {
  const result = await tryCountAgainstFirst(services, holder, counters);
  if (result.counted || result.retryAfter <= LONGEST_WAIT) return result;
  return tryCountAgainstFirst(services, holder, [SPARE]);
}

/** Takes an account's place for an address that has no password, so that both cost the same calls. */
function standInFor(address: string): string {
  return `nobody at ${address}`;
}
