import { env } from "cloudflare:workers";
import { describe, expect, test } from "vitest";
import { TEST_TICKET_LIFETIME } from "../../../src/rules/limits.ts";
import {
  admittingEmails,
  anAddress,
  anApplication,
  anOrganization,
  byMethod,
} from "../../support/applications.js";
import { aBrowser } from "../../support/browser.js";
import { advance } from "../../support/clock.js";
import { aDevice, aDeviceApplication, enterUserCode } from "../../support/devices.js";
import { aClient, resultIn, userInfo } from "../../support/oidc.js";
import { aMember, aPerson } from "../../support/people.js";
import { aServer, atOnce, outcome, server } from "../../support/server.js";
import {
  accountOf,
  anInquiry,
  confirmationKeyIn,
  decodeToken,
  refresh,
  setStatus,
} from "../../support/sign-in.js";
import { everythingStored } from "../../support/storage.js";
import { askForTicket, aTestUser, aTicket, BY_TICKET, useTicket } from "./support/test-users.js";

const authenticationRules = [byMethod("EMAIL_VERIFICATION"), BY_TICKET];
const aStagingApplication = (fields) => anApplication({ authenticationRules, ...fields });
const REJECTED = "That ticket is used, expired or for another application";

async function present(application, ticket, browser = aBrowser()) {
  const inquiry = await anInquiry(application);
  const page = await useTicket(await browser.open(`${inquiry.url}&step=switch`), ticket);
  return { inquiry, page, browser };
}

async function tokensFrom({ inquiry, page }) {
  const redeemed = await inquiry.redeem(confirmationKeyIn(page));
  expect(outcome(redeemed)).toBe("200");
  return redeemed.body;
}

const sessionsOf = ({ id }) =>
  env.DB.prepare("select count(*) as n from browser_sessions where account_id = ?")
    .bind(id)
    .first("n");

describe("a ticket signs a test user in", () => {
  test("by Connect, with no mail, no browser session and no way into the portal or the console", async () => {
    const [app, user] = [await aStagingApplication(), await aTestUser()];
    const ticket = await aTicket(app, user);
    const arrival = await present(app, ticket);
    const tokens = await tokensFrom(arrival);

    expect(decodeToken(tokens.accessToken).body.emailAddress).toBe(user.email);
    expect(outcome(await refresh(tokens))).toBe("200");
    expect(await server.mailTo(user.email)).toEqual([]);
    expect(await sessionsOf(user)).toBe(0);
    expect([...arrival.browser.cookies.keys()]).toEqual([expect.stringContaining("browser-")]);
    for (const path of ["/account", "/console"]) {
      const start = await arrival.browser.open(path);
      expect(start.has("ticket")).toBe(false);
      const sent = { ticket: await aTicket(app, user), intent: "use-ticket" };
      const [{ action, inputs }] = start.forms;
      const own = Object.fromEntries(inputs.map(({ name, value = "" }) => [name, value]));
      const body = new URLSearchParams({ ...own, ...sent });
      expect((await arrival.browser.open(action, { method: "POST", body })).status).toBe(403);
    }
    expect(JSON.stringify([await everythingStored(), server.events])).not.toContain(ticket);
  });

  test("by OpenID Connect, and the tokens depend on no browser session", async () => {
    const [client, user] = [await aClient({}, { authenticationRules }), await aTestUser()];
    const start = await aBrowser().open(client.url());
    const { code } = resultIn(await useTicket(start, await aTicket(client, user)));
    const { body: tokens } = await client.exchange(code);

    const claims = decodeToken(tokens.id_token).body;
    expect({ amr: claims.amr, sid: claims.sid }).toEqual({ amr: ["test"], sid: undefined });
    await server.cron();
    expect((await userInfo(tokens)).status).toBe(200);
  });

  test("on a device", async () => {
    const [app, user] = [await aDeviceApplication({ authenticationRules }), await aTestUser()];
    const device = await aDevice(app);
    await useTicket(await enterUserCode(device.userCode), await aTicket(app, user));
    expect(outcome(await device.poll())).toBe("200");
  });
});

describe("a ticket is refused", () => {
  test("by all but one of the sign-ins that present it at once", async () => {
    const app = await aStagingApplication();
    const ticket = await aTicket(app, await aTestUser());
    const arrivals = await atOnce(8, () => present(app, ticket));
    expect(arrivals.filter(({ page }) => page.leftFor)).toHaveLength(1);
    expect(arrivals.filter(({ page }) => page.text.includes(REJECTED))).toHaveLength(7);
  });

  test("by another application, which does not spend it", async () => {
    const [app, other] = [await aStagingApplication(), await aStagingApplication()];
    const ticket = await aTicket(app, await aTestUser());
    expect((await present(other, ticket)).page.text).toContain(REJECTED);
    await tokensFrom(await present(app, ticket));
  });

  test("if it is empty, altered or five minutes old", async () => {
    const app = await aStagingApplication();
    const ticket = await aTicket(app, await aTestUser());
    for (const wrong of ["", "ticket", ticket.slice(1), `${ticket}A`])
      expect((await present(app, wrong)).page.text).toContain(REJECTED);
    advance(TEST_TICKET_LIFETIME);
    expect((await present(app, ticket)).page.text).toContain(REJECTED);
  });

  test("once its user is disabled, or if Layer 2 does not admit them", async () => {
    const [app, user] = [await aStagingApplication(), await aTestUser()];
    const closed = await aStagingApplication({ realizeRules: [admittingEmails("*@example.com")] });
    expect((await present(closed, await aTicket(closed, user))).page.status).toBe(403);
    const ticket = await aTicket(app, user);
    await setStatus(user.email, "DISABLED");
    expect((await present(app, ticket)).page.status).toBe(403);
  });

  test("where a second factor is demanded, and nothing can be enrolled", async () => {
    const app = await aStagingApplication({ minimumAcr: "urn:postern:acr:multi-factor" });
    const user = await aTestUser();
    const { page, browser } = await present(app, await aTicket(app, user));
    expect(page.leftFor).toBeUndefined();
    expect(page.html).not.toContain("enrol");

    const form_token = page.inputs.find(({ name }) => name === "form_token").value;
    for (const intent of [
      "enrol-factor",
      "enrol-passkey-options",
      "add-passkey-options",
      "add-address",
    ]) {
      const body = new URLSearchParams({ form_token, intent, method: "TOTP", email: anAddress() });
      const answer = await browser.open(page.url, { method: "POST", body });
      expect(answer.html).not.toMatch(/otpauth|challenge|enter-code/);
    }
    expect(await sessionsOf(user)).toBe(0);
  });
});

test("a ticket neither uses nor ends the session that a browser has, even by Sign out", async () => {
  const [app, user, person] = [await aStagingApplication(), await aTestUser(), await aPerson()];
  const start = await person.open(`${(await anInquiry(app)).url}&step=switch`);
  const consent = await start.submit({ intent: "use-ticket", ticket: await aTicket(app, user) });
  expect(consent.text).toContain(user.email);
  expect((await consent.submit({ intent: "sign-out" })).has("ticket")).toBe(true);
  expect((await consent.submit({ decision: "approve" })).leftFor).toBeUndefined();

  const tokens = await tokensFrom(await present(app, await aTicket(app, user), person.browser));
  expect(decodeToken(tokens.accessToken).body.emailAddress).toBe(user.email);
  const portal = await person.open("/account");
  expect(portal.url.pathname).toBe("/account");
  expect(portal.html).toContain(person.email);
});

describe("a ticket's form that is sent again", () => {
  /** Gives a function that sends the very same form each time, as a double click does. */
  async function aTicketForm(app, user) {
    const inquiry = await anInquiry(app);
    const start = await aBrowser().open(inquiry.url);
    const form = start.forms.find(({ inputs }) => inputs.some(({ name }) => name === "ticket"));
    const form_nonce = form.inputs.find(({ name }) => name === "form_nonce").value;
    const fields = { intent: "use-ticket", ticket: await aTicket(app, user), form_nonce };
    return { inquiry, send: () => start.submit(fields) };
  }

  test("leads to the same result, until its code is spent", async () => {
    const [app, user] = [await aStagingApplication(), await aTestUser()];
    await tokensFrom(await present(app, await aTicket(app, user)));
    const { inquiry, send } = await aTicketForm(app, user);
    const [page, repeat] = await atOnce(2, send);
    expect(confirmationKeyIn(repeat)).toBe(confirmationKeyIn(page));
    await tokensFrom({ inquiry, page });
    expect((await send()).leftFor).toBeUndefined();
  });

  test("shows nothing of the test user after Sign out", async () => {
    const user = await aTestUser();
    const { send } = await aTicketForm(await aStagingApplication(), user);
    const consent = await send();
    expect((await send()).text).toContain(user.email);
    await consent.submit({ intent: "sign-out" });
    expect((await send()).text).not.toContain(user.email);
  });
});

describe("the admin API", () => {
  test("makes tickets only for test users, and only where the rule is", async () => {
    const app = await aStagingApplication();
    const ordinary = await aTestUser({ testUser: false });
    expect(outcome(await askForTicket(app, ordinary))).toBe("409 NotATestUser");
    expect(outcome(await askForTicket(app, { id: "acc_0" }))).toBe("404 UnknownAccount");
    expect(outcome(await askForTicket(await anApplication(), await aTestUser()))).toBe(
      "409 TestTicketsNotAllowed",
    );
  });

  test("keeps a test user's addresses under .test, and makes no other account a test user", async () => {
    const edit = ({ id }, body) => server.admin("PATCH", `/accounts/${id}`, body);
    for (const email of [anAddress(), "a@test.example.com", "a@example.contest"])
      expect(outcome(await server.admin("POST", "/accounts", { email, testUser: true }))).toBe(
        "400 InvalidBody",
      );
    expect(outcome(await edit(await aTestUser(), { email: anAddress() }))).toBe("400 InvalidBody");
    const real = await accountOf((await aPerson()).email);
    expect(outcome(await edit(real, { testUser: true }))).toBe("400 InvalidBody");
  });
});

test("a member cannot add the rule", async () => {
  const organization = await anOrganization();
  const [app, owner] = [
    await anApplication({ organization }),
    await aMember(organization, "owner"),
  ];
  const rules = `/console/applications/${app.anchor}/rules/authentication`;
  expect((await owner.open(rules)).text).not.toContain("Test ticket");
  expect((await (await owner.open(`${rules}/test-ticket`)).submit()).status).toBe(403);
});

test("a test user whose mail can be read is still no operator, support or member", async () => {
  const [{ email }, organization] = [await aTestUser(), await anOrganization()];
  const home = aServer({
    ADMIN_EMAILS: email,
    SUPPORT_EMAILS: email,
    ORGANIZATION_CREATION: "anyone",
  });
  await home.admin("POST", `/organizations/${organization}/invitations`, { email, role: "owner" });
  const person = await aPerson({ email, home, path: "/console" });
  expect(person.page.text).not.toContain("Invitations");
  for (const path of ["/console/accounts", "/console/new-organization"])
    expect((await person.open(path)).status).toBe(403);
});
