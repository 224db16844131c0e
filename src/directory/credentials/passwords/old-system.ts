import { log, rootCause } from "../../../lib/log.ts";
import { withinTime } from "../../../lib/time-limit.ts";
import type { Services } from "../../../platform/services.ts";
import { type AttemptLimit, countAttempt, uncountAttempt } from "../../../platform/throttles.ts";
import { Refusal } from "../../../rules/errors.ts";
import { OLD_SYSTEM_CALL, OLD_SYSTEM_FAULTS } from "../../../rules/limits.ts";
import type { OldAccount } from "../../../rules/password-hashes.ts";

/**
 * A fault is no wrong guess. Faults have a count of their own, since a function that throws at each
 * wrong password would otherwise allow guesses without end.
 */
const FAULTS: AttemptLimit = {
  counter: "old system faults",
  quotas: OLD_SYSTEM_FAULTS,
  refusal: "PasswordCheckUnavailable",
};

/** Asks the operator's `checkOldPassword`. With no such function, every password is wrong. */
export async function askOldSystem(
  services: Services,
  accountId: string,
  question: OldAccount & { readonly password: string },
): Promise<boolean> {
  const { options, env, requestId } = services;
  const { checkOldPassword } = options;
  if (!checkOldPassword) {
    const message = "An imported password was refused, since there is no checkOldPassword";
    log("warn", { message, requestId });
    return false;
  }
  await countAttempt(services, accountId, FAULTS);
  const calling = new AbortController();
  const ask = async () => checkOldPassword({ ...question, env, signal: calling.signal });
  const answer = await withinTime(ask(), OLD_SYSTEM_CALL.timeout).catch((error: unknown) => {
    calling.abort();
    // The operator's error may quote what the function was given.
    const cause = rootCause(error).replaceAll(question.password, "[redacted]");
    log("error", { message: "checkOldPassword failed", requestId, cause });
    throw new Refusal("PasswordCheckUnavailable");
  });
  await uncountAttempt(services, accountId, FAULTS);
  return answer === true;
}
