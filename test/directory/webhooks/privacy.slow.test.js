import { env } from "cloudflare:workers";
import { describe, expect, test } from "vitest";
import { anAddress } from "../../support/applications.js";
import { aGroup, openInvitation } from "../../support/groups.js";
import { aUserOf, submitAt } from "../../support/portal.js";
import { outcome } from "../../support/server.js";
import { signIn } from "../../support/sign-in.js";
import { aHookedApplication, SHARING_NAMES } from "./support/receiver.js";

// A `user.updated` that follows a change which the application cannot see would tell its organization
// whose subject it is. These tests put the stored hash out of date in each way that an organization can.

/** A user who shares a first name and no address with an application that is told of every group. */
async function aWithholder(home) {
  const hooked = await aHookedApplication({ groups: ["*"] }, home);
  const user = await aUserOf(hooked.application, { answers: { share: ["firstName"] } });
  await submitAt(user, "/account", { firstName: "Ana" });
  hooked.webhook.take();
  return { ...hooked, user };
}

const WITHOUT_NAMES = { claims: { ...SHARING_NAMES, firstName: "OFF" } };

/** Leaves things as they are until a new webhook's job has reached the application's users. */
function forgetViews({ subject }) {
  return env.DB.prepare("delete from webhook_users where subject = ?").bind(subject).run();
}

describe("a change of a membership raises nothing where the membership does not show", () => {
  test("for an address that the person withheld", async () => {
    const { home, webhook, user } = await aWithholder();
    const group = await aGroup();
    await forgetViews(user);
    const { id } = (await group.add({ email: user.email }, home)).body;
    await group.remove(id, home);
    await group.add({ email: user.email }, home);
    await home.admin("DELETE", group.path);
    expect(webhook.takeEvents()).toEqual([]);
  });

  test("for their subject in another sector, though they share their address", async () => {
    const [group, email] = [await aGroup(), anAddress()];
    const first = await aHookedApplication({ groups: ["*"] });
    const second = await aHookedApplication({ groups: ["*"] }, first.home);
    const { subject } = await signIn(first.application, { email });
    await forgetViews(await signIn(second.application, { email }));
    for (const { webhook } of [first, second]) webhook.take();
    await group.add({ application: first.application.anchor, subject }, first.home);
    expect(first.webhook.takeEvents()).toMatchObject([{ subject, groups: [group.name] }]);
    expect(second.webhook.takeEvents()).toEqual([]);
  });
});

test("the removal of an accepted member is told in that sector", async () => {
  const { home, application, webhook, user } = await aWithholder();
  const group = await aGroup();
  const invitation = { email: user.email, invite: true, application: application.anchor };
  const { id } = (await group.add(invitation, home)).body;
  await (await openInvitation(user.email, home)).page.submit();
  await group.remove(id, home);
  expect(webhook.takeEvents().map(({ groups }) => groups)).toEqual([[group.name], []]);
});

test.for([
  ["changed its claims", ({ application }) => application.change(WITHOUT_NAMES)],
  [
    "changed its claims and had a delivery replayed",
    async ({ home, application, webhook }) => {
      await application.change(WITHOUT_NAMES);
      const [{ id }] = await webhook.log();
      const replay = await home.admin("POST", `${webhook.path}/deliveries/${id}/replay`);
      expect(outcome(replay)).toBe("202");
    },
  ],
  [
    "was disabled during a change",
    async ({ home, application, user }) => {
      await application.change({ enabled: false });
      await home.admin("PATCH", `${application.path}/users/${user.subject}`, { attributes: {} });
      await application.change({ enabled: true });
    },
  ],
])("an application that %s hears of no change that it cannot see", async ([, outdate]) => {
  const known = await aWithholder();
  const { home, application, webhook, user } = known;
  await outdate(known);
  webhook.take();
  await submitAt(user, "/account", { lastName: "Unseen" });
  await submitAt(user, "/account/alias/rotate");
  expect(webhook.takeEvents()).toEqual([]);
  const attributes = { plan: "pro" };
  await home.admin("PATCH", `${application.path}/users/${user.subject}`, { attributes });
  expect(webhook.takeEvents()).toMatchObject([{ type: "user.updated", attributes }]);
});
