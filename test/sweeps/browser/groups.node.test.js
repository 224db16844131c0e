import { describe, expect, inject, test } from "vitest";
import {
  aPage,
  expectAccessible,
  hasChromium,
  signInByEmail,
} from "../../support/node/chromium.js";
import { serverAt } from "../../support/node/local-server.js";

const PHONE = { width: 360, height: 740 };
const [ADMIN, INVITEE] = ["admin@groups.example", "a.rather.long.address@invitees.groups.example"];
const GROUP = "early-access/europe_middle_east_and_africa_second_wave";

describe.runIf(hasChromium)("groups, in Chromium", () => {
  const server = serverAt(inject("origin"));

  async function aPersonAt(url, email) {
    const page = await aPage({ viewport: PHONE });
    await page.goto(url);
    await signInByEmail(page, server, email);
    await page.waitForSelector("[value=skip], .workspace");
    if (await page.isVisible("[value=skip]")) await page.click("[value=skip]");
    await page.waitForURL(url);
    return page;
  }

  async function expectPage(page, title) {
    await page.getByRole("heading", { level: 1, name: title }).waitFor();
    await expectAccessible(page);
  }

  test("an admin makes a group and invites someone, who accepts by keyboard on a phone", async () => {
    const organization = "/organizations/grouped";
    const homeUrl = `${server.origin}/robots.txt`;
    await server.admin("PUT", organization, { name: "Grouped" });
    await server.admin("POST", `${organization}/invitations`, { email: ADMIN, role: "admin" });
    const admin = await aPersonAt(`${server.origin}/console`, ADMIN);
    await admin.click("[value=approve]");
    await admin.waitForURL(`**${organization}*`);

    await admin.goto(`${server.origin}/console${organization}/groups`);
    await expectPage(admin, "Groups");
    await admin.click("text=New group");
    await expectPage(admin, "New group");
    await admin.fill("[name=name]", GROUP);
    await admin.keyboard.press("Enter");
    await expectPage(admin, GROUP);
    await server.admin("PUT", "/applications/grouped-notes", {
      name: "Notes",
      organization: "grouped",
      homeUrl,
      realizeRules: [{ constraintType: "GROUP", payload: { allowedGroups: [GROUP] } }],
    });
    await admin.click("text=Add by address");
    await expectPage(admin, "Add a member by address");
    await admin.fill("[name=email]", INVITEE);
    for (const key of ["Tab", "Space", "Enter"]) await admin.keyboard.press(key);
    await expectPage(admin, GROUP);

    const mailbox = `${server.origin}/dev/mailbox?${new URLSearchParams({ to: INVITEE })}`;
    const readMail = async () =>
      (await (await fetch(mailbox, { headers: { Accept: "application/json" } })).json()).items;
    await expect.poll(readMail, { timeout: 30_000 }).toHaveLength(1);
    const [link] = /http\S+/.exec((await readMail())[0].text);
    const invitee = await aPersonAt(link, INVITEE);
    await expectPage(invitee, "You are invited to Notes");
    await invitee.getByRole("button", { name: "Accept the invitation" }).press("Enter");
    await invitee.waitForURL(homeUrl);
    await invitee.goto(link);
    await expectPage(invitee, "You are invited to Notes");

    const groupPage = admin.url();
    for (const [action, title] of [
      ["Remove", "Remove this member?"],
      ["Delete", "Delete this group?"],
    ]) {
      await admin.goto(groupPage);
      await admin.getByRole("link", { name: action }).click();
      await expectPage(admin, title);
    }
    await admin.goto(link);
    await expectPage(admin, "This invitation is for another address");
  }, 180_000);
});
