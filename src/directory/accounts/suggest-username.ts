import { keyedHash } from "../../platform/keys/derivation-key.ts";
import type { Services } from "../../platform/services.ts";
import { tryCountAttempt } from "../../platform/throttles.ts";
import type { ClaimValues } from "../../rules/claims.ts";
import { USERNAME_CHECKS, USERNAME_SUFFIX } from "../../rules/limits.ts";
import { isGeneratedName, NEUTRAL_STEM, usernameStem } from "../../rules/usernames.ts";
import { firstFreeUsername } from "./usernames.ts";

const OFFERED_NAMES = { counter: "offered usernames", quotas: USERNAME_CHECKS };

/**
 * A free username that is made from the given claims and from nothing else about the person. Nothing
 * holds it, so it may be taken by the time that it is chosen.
 */
export async function suggestUsername(
  services: Services,
  accountId: string,
  { email = "", firstName = "", lastName = "" }: ClaimValues,
): Promise<string | undefined> {
  const stem = usernameStem([email.replace(/[+@].*/, ""), `${firstName} ${lastName}`]);
  // A person can pick the stem by editing their name, and an offer tells them whether it is free.
  const mayBeBare =
    stem !== NEUTRAL_STEM && (await tryCountAttempt(services, accountId, OFFERED_NAMES));
  const numbered = (await numbersFor(services, accountId, stem)).map((number) => stem + number);
  const names = [...(mayBeBare ? [stem] : []), ...numbered];
  return firstFreeUsername(
    services,
    accountId,
    names.filter((name) => !isGeneratedName(name)),
  );
}

/** Numbers that the person cannot choose, and that stay the same when the page is reloaded. */
async function numbersFor(services: Services, accountId: string, stem: string): Promise<number[]> {
  const hash = await keyedHash(services, "username suffix", accountId, stem);
  const { digits, candidates } = USERNAME_SUFFIX;
  const least = 10 ** (digits - 1);
  const size = hash.length / candidates;
  return Array.from({ length: candidates }, (_, index) => {
    const part = Number.parseInt(hash.slice(index * size, (index + 1) * size), 16);
    return least + (part % (9 * least));
  });
}
