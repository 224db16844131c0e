import { expect, test } from "vitest";
import { anAddress, anApplication } from "../../support/applications.js";
import { admittingGroups, aGroup } from "../../support/groups.js";
import { aServer, outcome } from "../../support/server.js";
import { decodeToken, refresh, signIn } from "../../support/sign-in.js";
import { countedStorage } from "../../support/storage.js";
import { changeUser, join } from "./support/directory.js";

const claimsOf = ({ accessToken }) => decodeToken(accessToken).body;

test("a group admits a newcomer by their address, until they are removed from it", async () => {
  const [group, email] = [await aGroup(), anAddress()];
  const remove = await join(group, { email });
  const realizeRules = [admittingGroups({ name: group.name.toUpperCase() })];
  const app = await anApplication({ realizeRules, groups: ["*"], refreshRetrySeconds: 60 });
  const first = await signIn(app, { email });
  expect(claimsOf(first).groups).toEqual([group.name]);
  const { body: second } = await refresh(first);

  expect(outcome(await remove())).toBe("200");
  expect(outcome(await refresh(first))).toBe("403 Layer2Denied");
  expect(outcome(await refresh(second))).toBe("403 Layer2Denied");
});

test("a warm refresh with groups and attributes makes one object call and no D1 query", async () => {
  const [group, email] = [await aGroup(), anAddress()];
  await join(group, { email });
  const app = await anApplication({
    realizeRules: [admittingGroups(group)],
    groups: ["team-*"],
    attributeClaims: ["plan"],
  });
  const tokens = await signIn(app, { email });
  await changeUser(app, tokens.subject, { attributes: { plan: "pro", note: "private" } });

  const { calls, bindings } = countedStorage();
  const edge = aServer(bindings);
  const { body: warm } = await refresh(tokens, edge);
  calls.length = 0;
  const { body } = await refresh(warm, edge);
  expect(calls).toEqual(["SESSION_LEDGER.rotate"]);
  expect(claimsOf(body)).toEqual({
    subject: tokens.subject,
    emailAddress: email,
    groups: [group.name],
    plan: "pro",
  });
});
