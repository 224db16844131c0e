import { suggestUsername } from "../../directory/accounts/suggest-username.ts";
import { type Claim, perClaim } from "../../rules/claims.ts";
import type { Interaction } from "../inquiries/interaction.ts";
import type { Candidate } from "./candidate.ts";

/**
 * A free username for the consent page to fill in, where one is required and the account has none.
 * The application will see it, so it is made only from claims that the application gets anyway.
 */
export async function offeredUsername(
  { services }: Interaction,
  candidate: Candidate,
): Promise<string | undefined> {
  const { policy, values, signIn } = candidate;
  if (policy.username !== "REQUIRED" || values.username !== undefined) return undefined;
  const granted = perClaim((claim) =>
    isSureToBeShared(candidate, claim) ? values[claim] : undefined,
  );
  return suggestUsername(services, signIn.accountId, granted);
}

/** An optional claim that is on the page does not count, since the person may leave its box empty. */
function isSureToBeShared(
  { policy, questions, decisions, assumed }: Candidate,
  claim: Claim,
): boolean {
  if (policy[claim] === "REQUIRED") return true;
  if (policy[claim] === "OFF" || questions.includes(claim)) return false;
  return (decisions[claim] ?? assumed.claims[claim]) === "GRANTED";
}
