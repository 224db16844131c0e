import { Refusal } from "../../rules/errors.ts";

/** RFC 6761 §6.2 reserves `.test`, so such an address is no real person's. */
function isTestAddress(address: string): boolean {
  return address.endsWith(".test");
}

export function ensureTestAddresses(addresses: readonly string[]): void {
  if (!addresses.every(isTestAddress))
    throw new Refusal("InvalidBody", {
      detail: "email: a test user's address must be under .test",
    });
}

interface Described {
  readonly testUser: boolean;
  readonly emails: readonly string[];
}

/** A test user that has gained a real address may be a real person's now, and gets no ticket. */
export function ensureTestUser({ testUser, emails }: Described): void {
  if (!testUser || emails.length === 0 || !emails.every(isTestAddress))
    throw new Refusal("NotATestUser");
}
