import { expect } from "vitest";
import { outcome, server } from "../../../support/server.js";

/** Adds a member to a group, and returns the function that removes them again. */
export async function join(group, member) {
  const added = await group.add(member);
  expect(outcome(added)).toBe("201");
  return (via) => group.remove(added.body.id, via);
}

export async function changeUser({ path }, subject, change, via = server) {
  const changed = await via.admin("PATCH", `${path}/users/${subject}`, change);
  expect(changed.body.reason).toBeUndefined();
  return changed;
}
