import { env } from "cloudflare:workers";
import { describe, expect, test } from "vitest";
import { DAY, HOUR } from "../../src/lib/clock.ts";
import { resolveClaims } from "../../src/rules/claims.ts";
import { USERNAME_CHECKS } from "../../src/rules/limits.ts";
import { anAddress, anApplication, unique } from "../support/applications.js";
import { advance } from "../support/clock.js";
import { aDevice, aDeviceApplication, reviewDevice } from "../support/devices.js";
import { aGame, aKey, aPlayer, claimsOf, openErrand } from "../support/native.js";
import { aClient, logIn, userInfo } from "../support/oidc.js";
import { aPerson } from "../support/people.js";
import { aUserOf, pathOf, submitAt } from "../support/portal.js";
import { outcome, server } from "../support/server.js";
import {
  accountOf,
  anInquiry,
  authenticate,
  decodeToken,
  erase,
  refresh,
  signIn,
} from "../support/sign-in.js";
import { everythingStored } from "../support/storage.js";

const REQUIRED = claimsOf({ username: "REQUIRED" });

const offerOn = (page) => page.inputs.find(({ name }) => name === "username").value;
const usernameIn = ({ accessToken }) => decodeToken(accessToken).body.username;
const rename = (person, username) => submitAt(person, "/account", { username });
const create = (fields) => server.admin("POST", "/accounts", { email: anAddress(), ...fields });
const isFree = async (username) => (await create({ username })).status === 201;

async function consentPage(fields, person) {
  return authenticate(await anInquiry(await anApplication(fields)), person);
}

/** Someone who has shared a username with an application. */
async function aSharer(username = unique("ana")) {
  const application = await anApplication({ claims: REQUIRED });
  return { ...(await aUserOf(application, { answers: { username } })), application, username };
}

describe("the offer of a free username", () => {
  test.for(["OFF", "OPTIONAL", "SYNTHETIC"])(
    "owes nothing to an address or names that are %s",
    async (policy) => {
      const { body } = await create({ firstName: "Ana", lastName: "Lee" });
      const claims = { email: policy, firstName: policy, lastName: policy, username: "REQUIRED" };
      const { page } = await consentPage({ claims }, { email: body.emails[0] });
      expect(offerOn(page)).toMatch(/^user\d{6}$/);
    },
  );

  test("is made from required names, without accents", async () => {
    const { body } = await create({ firstName: "Zoë", lastName: "O’Neil" });
    const claims = { ...REQUIRED, firstName: "REQUIRED", lastName: "REQUIRED" };
    const { page } = await consentPage({ claims }, { email: body.emails[0] });
    expect(offerOn(page)).toBe("zoe.oneil");
  });

  test("owes nothing to an address whose scope was not asked for", async () => {
    const client = await aClient({}, { claims: { ...REQUIRED, email: "REQUIRED" } });
    const tokens = await logIn(client, { scope: "openid profile" });
    expect((await userInfo(tokens)).body.preferred_username).toMatch(/^user\d{6}$/);
  });

  test("gains digits if the name is taken, and stays the same on a reload", async () => {
    const username = unique("ana");
    await create({ username });
    const claims = { ...REQUIRED, email: "REQUIRED" };
    const { page, browser } = await consentPage({ claims }, { email: `${username}@example.org` });
    expect(offerOn(page)).toMatch(new RegExp(`^${username}\\d{6}$`));
    expect(offerOn(await browser.open(page.url.href))).toBe(offerOn(page));
  });

  test("is never a reserved name", async () => {
    const email = `admin@${unique("host")}.example`;
    const { page } = await consentPage({ claims: { ...REQUIRED, email: "REQUIRED" } }, { email });
    expect(offerOn(page)).toMatch(/^user\d{6}$/);
  });

  test("is not made where the username is optional", async () => {
    const { page } = await consentPage({ claims: claimsOf({ username: "OPTIONAL" }) });
    expect(offerOn(page)).toBeUndefined();
  });

  test("is all that a first party asks, and is made from the address that it gets", async () => {
    const claims = { email: "OPTIONAL", username: "REQUIRED" };
    const { page, email } = await consentPage({ claims, firstParty: true });
    expect({ questions: page.questions, offer: offerOn(page) }).toEqual({
      questions: ["username"],
      offer: email.split("@")[0],
    });
  });

  test("is made for a device", async () => {
    const device = await aDevice(await aDeviceApplication({ claims: REQUIRED }));
    const { page } = await reviewDevice(device);
    await page.submit({ decision: "approve" });
    expect(usernameIn((await device.poll()).body)).toBe(offerOn(page));
  });

  test("is made on an errand", async () => {
    const player = await aPlayer();
    const key = await aKey(await aGame({ claims: REQUIRED }), player);
    const page = await openErrand((await key.issue()).body.errand, player.email);
    await page.submit({ decision: "approve" });
    expect(usernameIn((await key.issue()).body)).toBe(offerOn(page));
  });

  test("is the value of the field in a JSON prompt", async () => {
    const { page, browser } = await consentPage({ claims: REQUIRED });
    const prompt = await browser.open(page.url.href, { headers: { Accept: "application/json" } });
    expect(prompt.json().forms[0].fields).toContainEqual(
      expect.objectContaining({ name: "username", required: true, value: offerOn(page) }),
    );
  });

  test("stops telling whether a name is free after many offers", async () => {
    const { page, browser, email } = await consentPage({
      claims: { ...REQUIRED, email: "REQUIRED" },
    });
    for (let count = 1; count < USERNAME_CHECKS[0].count; count++)
      await browser.open(page.url.href);
    const later = await browser.open(page.url.href);
    expect(offerOn(later)).toMatch(new RegExp(`^${email.split("@")[0]}\\d{6}$`));
    expect((await later.submit({ decision: "approve" })).leftFor).toBeDefined();
  });
});

describe("choosing a username", () => {
  test.for([
    ["", 400],
    ["ana lee", 400],
    ["аna", 400],
    ["..", 400],
    ["a".repeat(65), 400],
    ["Admin", 409],
    ["r00t", 409],
    ["sub_0123456789ABCDEF", 409],
  ])("%j is refused beside its field with %i", async ([username, status]) => {
    const { page, email } = await consentPage({ claims: REQUIRED });
    const refused = await page.submit({ decision: "approve", username });
    const marked = refused.inputs.filter((input) => input["aria-invalid"]).map(({ name }) => name);
    expect({ status: refused.status, marked }).toEqual({ status, marked: ["username"] });
    expect((await accountOf(email)).username).toBeNull();
  });

  test("full-width letters and pasted spaces are read as they were meant", async () => {
    const username = unique("na");
    const session = await aSharer(` Ａ${username}\u200b `);
    expect(usernameIn(session)).toBe(`A${username}`);
  });

  test("of several people who want one name at once, one gets it", async () => {
    const username = unique("ana");
    const people = await Promise.all([1, 2, 3, 4].map(() => consentPage({ claims: REQUIRED })));
    const pages = await Promise.all(
      people.map(({ page }, index) =>
        page.submit({
          decision: "approve",
          username: index % 2 ? username.toUpperCase() : username,
        }),
      ),
    );
    const outcomes = pages.map((page) => (page.leftFor ? "signed in" : page.status));
    expect(outcomes.toSorted()).toEqual([409, 409, 409, "signed in"]);
  });

  test("two tabs that each send a name leave one, which both applications get", async () => {
    const person = await aPerson();
    const inquiries = [
      await anInquiry(await anApplication({ claims: REQUIRED })),
      await anInquiry(await anApplication({ claims: REQUIRED })),
    ];
    const names = [unique("ana"), unique("ana")];
    const pages = await Promise.all(inquiries.map(({ url }) => person.open(url)));
    await Promise.all(
      pages.map((page, index) => page.submit({ decision: "approve", username: names[index] })),
    );
    const { username } = await accountOf(person.email);
    expect(await isFree(names.find((name) => name !== username))).toBe(true);
  });

  test("a stand-in is stable, and nobody can register it", async () => {
    const application = await anApplication({ claims: claimsOf({ username: "SYNTHETIC" }) });
    const session = await signIn(application, { answers: { share: [] } });
    const standIn = usernameIn(session);
    expect(usernameIn((await refresh(session)).body)).toBe(standIn);
    expect((await rename(await aPerson(), standIn.toUpperCase())).text).toContain("is reserved");
    expect(outcome(await create({ username: standIn }))).toBe("409 UsernameReserved");
  });

  test("a standing from before usernames gives the same stand-in", async () => {
    const claims = claimsOf({ email: "SYNTHETIC", username: "SYNTHETIC" });
    const session = await signIn(await anApplication({ claims }), { answers: { share: [] } });
    const placeholders = { email: decodeToken(session.accessToken).body.emailAddress };
    const { values } = resolveClaims(claims, { decisions: {}, real: {}, placeholders });
    expect(values.username).toBe(usernameIn(session));
  });

  test("after many tries, a taken name and a free one get the same answer for a while", async () => {
    const [taken, free] = [unique("ana"), unique("ana")];
    await create({ username: taken });
    const person = await aPerson();
    for (let count = 0; count < USERNAME_CHECKS[0].count; count++)
      expect((await person.page.submit({ username: taken })).status).toBe(409);
    expect((await rename(person, taken)).status).toBe(429);
    expect((await rename(person, free)).text).toContain("tried too many usernames");
    advance(HOUR + 1);
    expect((await rename(person, free)).text).toContain("Your profile is saved");
  });
});

describe("a username that was shared", () => {
  test("stays its owner's after a rename, which the application sees at its next refresh", async () => {
    const person = await aSharer();
    const next = unique("ana");
    await rename(person, next);
    expect(usernameIn((await refresh(person)).body)).toBe(next);
    expect((await rename(await aPerson(), person.username)).status).toBe(409);
    await rename(person, person.username);
    expect((await accountOf(person.email)).username).toBe(person.username);
    expect(await isFree(next)).toBe(false);
  });

  test("is held after the grant is withdrawn and the name cleared", async () => {
    const person = await aSharer();
    await submitAt(person, pathOf(person.application, "/withdraw"));
    await rename(person, "");
    expect((await accountOf(person.email)).username).toBeNull();
    expect(await isFree(person.username)).toBe(false);
  });

  test.for([
    ["by a first party", { firstParty: true }, () => {}],
    ["in the portal", {}, (person) => person.page.submitTo("/sharing", { share: ["username"] })],
  ])("is held if it was granted %s", async ([, fields, grant]) => {
    const username = unique("ana");
    const [email] = (await create({ username })).body.emails;
    const application = await anApplication({
      claims: claimsOf({ username: "OPTIONAL" }),
      ...fields,
    });
    await grant(await aUserOf(application, { email, answers: { share: [] } }));
    await erase(email);
    expect(await isFree(username)).toBe(false);
  });

  test("outlasts erasure only as a hash that names no account", async () => {
    const person = await aSharer(unique("erased"));
    await rename(person, unique("erased"));
    const { id } = await accountOf(person.email);
    await erase(person.email);
    expect(await isFree(person.username.toUpperCase())).toBe(false);
    expect(JSON.stringify(await everythingStored())).not.toContain("erased-");
    const count = "select count(*) as n from usernames where account_id = ?";
    expect(await env.DB.prepare(count).bind(id).first("n")).toBe(0);
    const renames = env.DB.prepare("select renamed_at from accounts where id = ?").bind(id);
    expect(await renames.first("renamed_at")).toBeNull();
  });
});

describe("the portal", () => {
  test("frees a name that was never shared, on a rename and on erasure", async () => {
    const person = await aPerson();
    const [first, second] = [unique("ana"), unique("ana")];
    await rename(person, first);
    await rename(person, second);
    expect(await isFree(first)).toBe(true);
    await erase(person.email);
    expect(await isFree(second)).toBe(true);
  });

  test("allows three renames a year, and clearing the name is one", async () => {
    const person = await aSharer();
    for (const username of [unique("ana"), "", unique("ana"), unique("ana")])
      expect((await rename(person, username)).text).toContain("Your profile is saved");
    const refused = await submitAt(person, "/account", {
      username: unique("ana"),
      firstName: "Bo",
    });
    expect(refused.status).toBe(429);
    expect(refused.text).toContain("three times a year");
    expect((await rename(person, "")).status).toBe(429);
    expect((await submitAt(person, "/account", { firstName: "Bo" })).status).toBe(200);

    const { id } = await accountOf(person.email);
    const given = await server.admin("PATCH", `/accounts/${id}`, { username: unique("ana") });
    expect(given.status).toBe(200);
    advance(365 * DAY + 1);
    expect((await rename(await aPerson({ email: person.email }), unique("ana"))).status).toBe(200);
  });

  test("counts renames that are sent at once", async () => {
    const person = await aSharer();
    const page = await person.open("/account");
    const pages = await Promise.all(
      [1, 2, 3, 4, 5].map(() => page.submit({ username: unique("ana") })),
    );
    expect(pages.map(({ status }) => status).toSorted()).toEqual([200, 200, 200, 429, 429]);
  });

  test("does not undo a rename with a page that was opened before it", async () => {
    const person = await aPerson();
    const username = unique("ana");
    await rename(person, username);
    await person.page.submit({ firstName: "Ana" });
    expect(await accountOf(person.email)).toMatchObject({ firstName: "Ana", username });
  });

  test("keeps a reserved name that an operator gave, and exports it", async () => {
    const [email] = (await create({ username: "root" })).body.emails;
    const person = await aPerson({ email });
    expect((await person.page.submit({ firstName: "Ana" })).status).toBe(200);
    const { profile } = (await submitAt(person, "/account/data/export")).json();
    expect(profile).toMatchObject({ username: "root", usernameChangedAt: [] });
  });
});
