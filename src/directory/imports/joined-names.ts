import { CLAIMS, type Claim, isProfileClaim, perProfileClaim } from "../../rules/claims.ts";
import { foldUsername } from "../../rules/usernames.ts";
import type { Leave, Person } from "./clean-record.ts";
import type { KnownAccount } from "./read-holders.ts";

// An account that exists keeps its names, and the application learns none that it did not have.

type Names = Pick<KnownAccount, "firstName" | "lastName" | "username">;

const WORDS = { firstName: "first name", lastName: "last name", username: "username" } as const;

/**
 * The names that the account lacks and takes from the record. A record whose address was not verified
 * gives none, since it may be a stranger's, and the account's other applications would see them.
 */
export function joinNames(person: Person, owner: Names, leave: Leave) {
  const fills = perProfileClaim((claim) =>
    owner[claim] || person.unverifiedAddress ? undefined : person[claim],
  );
  const names = perProfileClaim((claim) => fills[claim] ?? owner[claim]);
  return { fills, withheld: withheldNames(person, names, leave) };
}

/** The names in which the account differs from the record. The record's are left behind. */
export function withheldNames(person: Person, account: Names, leave: Leave): Claim[] {
  const differing = CLAIMS.filter(isProfileClaim).filter((claim) => {
    const [had, has] = [person[claim] ?? "", account[claim] ?? ""];
    return claim === "username" ? foldUsername(had) !== foldUsername(has) : had !== has;
  });
  for (const claim of differing.filter((it) => person[it])) {
    const reason = `The account exists, and an import does not change its ${WORDS[claim]}.`;
    leave(claim === "username" ? "username" : "name", reason);
  }
  return differing;
}
