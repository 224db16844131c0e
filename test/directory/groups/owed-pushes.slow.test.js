import { env } from "cloudflare:workers";
import { describe, expect, test } from "vitest";
import { anAddress, anApplication, anOrganization } from "../../support/applications.js";
import { aBrowser } from "../../support/browser.js";
import { admittingGroups, aGroup } from "../../support/groups.js";
import { signInOn } from "../../support/people.js";
import { addAddress, aUserOf, linksTo, pathOf, submitAt } from "../../support/portal.js";
import { aServer, outcome, server } from "../../support/server.js";
import { refresh, setStatus } from "../../support/sign-in.js";
import { watchedObjects } from "../../support/storage.js";

const withoutLedgers = aServer({
  SESSION_LEDGER: watchedObjects("SESSION_LEDGER", () => Promise.reject(new Error("Down"))),
});

/** A session that a group admits by its person's second address. No change in `portal` reaches a ledger. */
async function anAdmittedMember() {
  const organization = await anOrganization();
  const [group, app] = [await aGroup({ organization }), await anApplication({ organization })];
  const user = await aUserOf(app);
  const { email } = await addAddress(user);
  const { id } = (await group.add({ email })).body;
  await app.change({ realizeRules: [admittingGroups(group)] });
  const { status, body: tokens } = await refresh(user);
  expect(status).toBe(200);
  const portal = aBrowser(withoutLedgers);
  await signInOn(await portal.open("/account"), user.email, withoutLedgers);
  return { organization, group, app, id, user, tokens, portal };
}

const remove = ({ group, id }, via) => group.remove(id, via);
const deleteGroup = ({ group }, via) => via.admin("DELETE", group.path);
const rotate = ({ portal, app }) => submitAt(portal, pathOf(app, "/rotate"));
const giveUpAddress = async ({ portal }) =>
  submitAt(portal, (await linksTo(portal, "remove", "addresses")).at(-1));

describe("while a ledger has not heard of an earlier change", () => {
  test.each([
    ["a removal", "the address was given up", remove, giveUpAddress],
    ["a removal", "the subject was rotated", remove, rotate],
    ["a deletion", "the address was given up", deleteGroup, giveUpAddress],
    ["a deletion", "the subject was rotated", deleteGroup, rotate],
    ["a deletion", "the member was removed", deleteGroup, (it) => remove(it, withoutLedgers)],
  ])("%s stays pending after %s", async (_, __, end, earlier) => {
    const member = await anAdmittedMember();
    await earlier(member);
    for (const _ of [1, 2]) expect(outcome(await end(member, withoutLedgers))).toBe("202");
    expect(outcome(await end(member, server))).toBe("200");
    expect((await refresh(member.tokens)).body.accessToken).toBeUndefined();
  });

  test.each([
    ["a removal", remove],
    ["a deletion", deleteGroup],
  ])("%s tells its own member's ledger before anyone else's", async (_, end) => {
    const member = await anAdmittedMember();
    const stranger = await aUserOf(await anApplication({ organization: member.organization }));
    await setStatus(stranger.email, "ACTIVE", withoutLedgers);
    expect(outcome(await end(member, withoutLedgers))).toBe("202");
    const queue = await env.DB.prepare("select subject from outbox where lane like ? order by id")
      .bind(`${member.organization}/%`)
      .raw();
    expect(queue.flat()).toEqual([member.user.subject, stranger.subject]);
  });

  test("another organization's removal and deletion do not wait", async () => {
    await giveUpAddress(await anAdmittedMember());
    const group = await aGroup({ organization: await anOrganization() });
    const { id } = (await group.add({ email: anAddress() })).body;
    for (const end of [remove, deleteGroup])
      expect(outcome(await end({ group, id }, withoutLedgers))).toBe("200");
  });
});

test("a removal stays pending when the person's attributes change after it", async () => {
  const member = await anAdmittedMember();
  await remove(member, withoutLedgers);
  const path = `${member.app.path}/users/${member.user.subject}`;
  await withoutLedgers.admin("PATCH", path, { attributes: { plan: "free" } });
  expect(outcome(await remove(member, withoutLedgers))).toBe("202");
  expect(outcome(await remove(member, server))).toBe("200");
  expect(outcome(await refresh(member.tokens))).toBe("403 Layer2Denied");
});
