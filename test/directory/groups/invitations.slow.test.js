import { describe, expect, test } from "vitest";
import { HOUR } from "../../../src/lib/clock.ts";
import { GROUP_INVITATION_GAP } from "../../../src/rules/limits.ts";
import {
  anAddress,
  anApplication,
  anOrganization,
  returningBy,
  unique,
} from "../../support/applications.js";
import { aBrowser } from "../../support/browser.js";
import { advance } from "../../support/clock.js";
import { admittingGroups, aGroup, invitationLinkTo, openInvitation } from "../../support/groups.js";
import { aClient } from "../../support/oidc.js";
import { aPerson, signInOn } from "../../support/people.js";
import { addAddress, aUserOf, linksTo, pathOf, postTo, submitAt } from "../../support/portal.js";
import { aServer, atOnce, outcome, server } from "../../support/server.js";
import { anInquiry, decodeToken, finish, refresh, signIn } from "../../support/sign-in.js";

const WITHHOLDING = { answers: { share: [] } };
const groupsIn = ({ accessToken }) => decodeToken(accessToken).body.groups;

/** An application that admits only a group, and is told of it. */
async function aBeta(fields = {}) {
  const group = await aGroup({ organization: await anOrganization() });
  const document = {
    organization: group.organization,
    groups: ["*"],
    realizeRules: [admittingGroups(group)],
    ...fields,
  };
  return { group, document, app: await anApplication(document) };
}

async function invited(group, fields = {}) {
  const email = fields.email ?? anAddress();
  const { body } = await group.add({ email, invite: true, ...fields });
  expect(body.invited).toBe(true);
  return { email, id: body.id };
}

test("an invite-only beta admits an invited newcomer, tells of their group, and admits nobody else", async () => {
  const { group, app } = await aBeta();
  const { email } = await invited(group);
  const [mail, ...others] = await server.mailTo(email);
  expect({ subject: mail.subject, others }).toEqual({
    subject: "You are invited to Notes",
    others: [],
  });

  const { page } = await openInvitation(email);
  expect(page.text).toContain(`can then tell that you are ${email}`);
  expect((await page.submit()).leftFor.href).toBe("https://client.example.com/");
  expect(groupsIn(await signIn(app, { email, ...WITHHOLDING }))).toEqual([group.name]);
  expect((await finish(await anInquiry(app))).confirmationKey).toBeUndefined();
});

test("someone who is invited is admitted without an account and without accepting", async () => {
  const { group, app } = await aBeta();
  const { email } = await invited(group);
  expect(groupsIn(await signIn(app, { email, ...WITHHOLDING }))).toEqual([]);
});

describe("accepting", () => {
  test("takes the form: neither a scanner nor the person accepts by opening the link", async () => {
    const { group, app } = await aBeta();
    const { email } = await invited(group);
    const session = await aUserOf(app, { email, ...WITHHOLDING });
    const link = await invitationLinkTo(email);
    expect((await aBrowser().open(link)).has("email")).toBe(true);
    const page = await session.open(link);
    const before = (await refresh(session)).body;
    expect(groupsIn(before)).toEqual([]);
    await page.submit();
    expect(groupsIn((await refresh(before)).body)).toEqual([group.name]);
    expect((await session.open(link)).text).toContain("You have accepted this invitation.");
  });

  test("is not for an account without the address, which is told nothing of the invitation", async () => {
    const { group } = await aBeta();
    const { email } = await invited(group);
    const [stranger, link] = [await aPerson(), await invitationLinkTo(email)];
    const page = await postTo(stranger, link);
    expect(page.text).toContain("This invitation is for another address");
    expect([email, group.name, "Notes"].filter((word) => page.html.includes(word))).toEqual([]);
    const own = await signInOn(await page.submit(), email);
    expect(own.text).toContain("Accept the invitation");
  });

  test("shows the group in that sector alone, and not under the next subject", async () => {
    const { group, app, document } = await aBeta({ sector: unique("suite") });
    const [sibling, other] = [
      await anApplication(document),
      await anApplication({ ...document, sector: null }),
    ];
    const { email } = await invited(group, { application: app.anchor });
    await (await openInvitation(email)).page.submit();
    const shownBy = async (it) => groupsIn(await signIn(it, { email, ...WITHHOLDING }));
    expect({ sibling: await shownBy(sibling), other: await shownBy(other) }).toEqual({
      sibling: [group.name],
      other: [],
    });
    await submitAt(await aUserOf(app, { email, ...WITHHOLDING }), pathOf(app, "/rotate"));
    expect(await shownBy(app)).toEqual([]);
  });

  test("leaves no membership behind when the person gives up the address", async () => {
    const { group, app } = await aBeta();
    const person = await aPerson();
    const { email } = await invited(group, { email: (await addAddress(person)).email });
    await submitAt(person, await invitationLinkTo(email));
    const session = await signIn(app, { email: person.email });
    await submitAt(person, (await linksTo(person, "remove", "addresses"))[1]);
    expect(outcome(await refresh(session))).toBe("403 Layer2Denied");
  });

  test("changes nothing that the organization can read", async () => {
    const { group } = await aBeta();
    const { email } = await invited(group);
    const seen = async () => ({
      members: await group.members(),
      events: (await server.admin("GET", `/audit-events?organization=${group.organization}`)).body,
    });
    const before = await seen();
    await (await openInvitation(email)).page.submit();
    expect(await seen()).toEqual(before);
  });

  test("is no longer possible once the member is removed", async () => {
    const { group } = await aBeta();
    const { email, id } = await invited(group);
    const { page } = await openInvitation(email);
    await group.remove(id);
    const answer = await page.submit();
    expect({ status: answer.status, text: answer.text }).toEqual({
      status: 404,
      text: expect.stringContaining("withdrawn"),
    });
  });
});

describe("the mail", () => {
  test("goes once for a double click, and again with the same link after a while", async () => {
    const [{ group }, email] = [await aBeta(), anAddress()];
    await atOnce(2, () => group.add({ email, invite: true }));
    expect((await group.add({ email, invite: true })).body.invited).toBe(false);
    expect(await server.mailTo(email)).toHaveLength(1);
    advance(GROUP_INVITATION_GAP);
    await invited(group, { email });
    const [second, first] = await server.mailTo(email);
    expect(second.text).toBe(first.text);
  });

  test("is not sent unless it is asked for", async () => {
    const [{ group }, email] = [await aBeta(), anAddress()];
    await group.add({ email });
    expect(await server.mailTo(email)).toEqual([]);
  });

  test("outlasts an outage of the mail service, unless its member has been removed", async () => {
    const down = aServer({}, { sendMail: () => Promise.reject(new Error("Down")) });
    const [{ group }, kept, removed] = [await aBeta(), anAddress(), anAddress()];
    expect(outcome(await group.add({ email: kept, invite: true }, down))).toBe("201");
    await group.remove((await group.add({ email: removed, invite: true }, down)).body.id);
    advance(HOUR);
    await server.cron();
    expect(await server.mailTo(kept)).toHaveLength(1);
    expect(await server.mailTo(removed)).toEqual([]);
  });

  test("and its page are in the language that was asked for", async () => {
    const { email } = await invited((await aBeta()).group, { locale: "zh-CN" });
    expect((await server.mailTo(email))[0].subject).toBe("你受邀使用 Notes");
    expect((await openInvitation(email)).page.text).toContain("接受邀请");
  });
});

describe("the application", () => {
  async function destinationOf(group) {
    const { email } = await invited(group);
    return (await openInvitation(email)).page.submit();
  }

  test("is reached at its homeUrl", async () => {
    const { group } = await aBeta({ homeUrl: "https://notes.example.com/start" });
    expect((await destinationOf(group)).leftFor.href).toBe("https://notes.example.com/start");
  });

  test("is otherwise reached at the origin of a redirect URI that is not local", async () => {
    const group = await aGroup();
    const redirectUris = ["http://localhost:3000/cb", "https://notes.example.com:8443/cb"];
    await aClient({ redirectUris }, { realizeRules: [admittingGroups(group)] });
    expect((await destinationOf(group)).leftFor.href).toBe("https://notes.example.com:8443/");
  });

  test("gets no invitations, and nobody is sent to it, while it is disabled", async () => {
    const { group, app } = await aBeta();
    const { email } = await invited(group);
    await app.change({ enabled: false });
    const refused = await group.add({ email: anAddress(), invite: true });
    expect(outcome(refused)).toBe("403 ApplicationDisabled");
    expect((await (await openInvitation(email)).page.submit()).leftFor).toBeUndefined();
  });

  test("is only named if it has no address", async () => {
    const { group } = await aBeta({ returnRules: [returningBy("DEVICE_CODE")] });
    expect((await destinationOf(group)).text).toContain("Open Notes, and sign in");
  });

  test("is one that admits the group, or else is told of it, and otherwise must be named", async () => {
    const organization = await anOrganization();
    const group = await aGroup({ organization, name: "Équipe" });
    for (const _ of [1, 2]) await anApplication({ organization });
    const { status, body } = await group.add({ email: anAddress(), invite: true });
    expect(`${status} ${body.detail}`).toMatch(/^400 application: is required/);
    expect(await group.members()).toEqual([]);
    const subjectOfNext = async () =>
      (await server.mailTo((await invited(group)).email))[0].subject;
    await anApplication({ organization, name: "Told", groups: ["É*"] });
    expect(await subjectOfNext()).toContain("Told");
    const realizeRules = [admittingGroups({ name: "ÉQUIPE" })];
    await anApplication({ organization, name: "Admitting", realizeRules });
    expect(await subjectOfNext()).toContain("Admitting");
  });
});
