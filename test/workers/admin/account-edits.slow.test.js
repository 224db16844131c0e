import { env } from "cloudflare:workers";
import { describe, expect, test } from "vitest";
import { anAddress, anApplication, anOrganization, unique } from "../../support/applications.js";
import { anOperator, aPerson } from "../../support/people.js";
import { submitAt } from "../../support/portal.js";
import { aServer, atOnce, outcome, SETTINGS, server, tally } from "../../support/server.js";
import {
  accountOf,
  anInquiry,
  authenticate,
  decodeToken,
  refresh,
  signIn,
} from "../../support/sign-in.js";

const create = (fields) => server.admin("POST", "/accounts", { email: anAddress(), ...fields });
const edit = ({ id }, fields) => server.admin("PATCH", `/accounts/${id}`, fields);
const subjectsOfMail = async (address) =>
  (await server.mailTo(address)).map(({ subject }) => subject);

/** Someone who is signed in by one address, and to whom an operator has given another. */
async function aPersonGiven(address, home = server) {
  const person = await aPerson({ home });
  await edit(await accountOf(person.email), { emails: [person.email, address] });
  return person;
}

describe("creating an account", () => {
  test("sends no mail, and its person signs in to it with a code and no question", async () => {
    const [email, username] = [anAddress(), unique("Ana")];
    const { status, body } = await create({
      email: ` ${email.toUpperCase()}`,
      firstName: "Ana",
      username,
    });
    expect({ status, body }).toMatchObject({
      status: 201,
      body: { status: "ACTIVE", emails: [email], firstName: "Ana", lastName: null, username },
    });
    expect(await subjectsOfMail(email)).toEqual([]);
    const session = await signIn(await anApplication({ claims: { username: "REQUIRED" } }), {
      email,
    });
    expect(decodeToken(session.accessToken).body).toMatchObject({ firstName: "Ana", username });
    const found = await server.admin("GET", `/accounts?username=${username.toUpperCase()}`);
    expect(found.body.items.map(({ id }) => id)).toEqual([body.id]);
  });

  test("makes one account of calls that race for an address or for a username", async () => {
    const [email, username] = [anAddress(), unique("ana")];
    expect(tally(await atOnce(4, () => create({ email })))).toEqual({
      201: 1,
      "409 AddressTaken": 3,
    });
    expect(tally(await atOnce(4, () => create({ username })))).toEqual({
      201: 1,
      "409 UsernameTaken": 3,
    });
  });

  test.for([
    ["email", { email: "nobody" }],
    ["email", { email: "0123@placeholder.invalid" }],
    ["username", { username: "ana lee" }],
    ["firstName", { firstName: "Ana\nLee" }],
    ["alias", { alias: "mine" }],
  ])("refuses a bad %s by its name", async ([field, fields]) => {
    const refused = await create(fields);
    expect(outcome(refused)).toBe("400 InvalidBody");
    expect(refused.body.detail).toContain(field);
  });
});

describe("editing an account", () => {
  test("reaches an application at its next refresh", async () => {
    const session = await signIn(
      await anApplication({ claims: { firstName: "OPTIONAL", lastName: "OPTIONAL" } }),
      {
        answers: { firstName: "Ana", lastName: "Lee" },
      },
    );
    const email = anAddress();
    const edited = await edit(await accountOf(session.email), {
      email,
      firstName: "Bo",
      lastName: null,
    });
    expect(edited.body).toMatchObject({ emails: [email], pending: false });
    const { subject, ...claims } = decodeToken((await refresh(session)).body.accessToken).body;
    expect(claims).toEqual({ emailAddress: email, firstName: "Bo" });
  });

  test("tells a replaced address and the new one, and signs out the browser that used the old", async () => {
    const person = await aPerson();
    const email = anAddress();
    await edit(await accountOf(person.email), { email });
    expect((await subjectsOfMail(person.email))[0]).toMatch(/removed/);
    expect(JSON.stringify(await server.mailTo(person.email))).not.toContain(email);
    expect(await subjectsOfMail(email)).toEqual(["An email address was added to your account"]);
    expect((await person.open("/account")).url.pathname).toBe("/");
  });

  test("makes an address that the account has primary, and does nothing when repeated", async () => {
    const other = anAddress();
    const person = await aPersonGiven(other);
    const account = await accountOf(other);
    expect((await edit(account, { email: other })).body.emails).toEqual([other, person.email]);
    const mailed = await subjectsOfMail(person.email);
    expect(mailed[0]).toMatch(/primary/);
    await edit(account, { emails: [other, person.email] });
    expect(await subjectsOfMail(person.email)).toEqual(mailed);
    expect((await person.open("/account")).url.pathname).toBe("/account");
  });

  test("changes nothing if any part is refused", async () => {
    const other = (await create({ username: unique("ana") })).body;
    const account = (await create()).body;
    const rest = { firstName: "Bo", status: "DISABLED" };
    const refusals = [
      await edit(account, { ...rest, email: other.emails[0], username: unique("ana") }),
      await edit(account, { ...rest, email: anAddress(), username: other.username }),
      await edit(account, { email: anAddress(), emails: [anAddress()] }),
      await edit(account, { emails: [] }),
      await edit(account, {}),
      await edit({ id: "acc_0" }, rest),
    ];
    expect(refusals.map(outcome)).toEqual([
      "409 AddressTaken",
      "409 UsernameTaken",
      "400 InvalidBody",
      "400 InvalidBody",
      "400 InvalidBody",
      "404 UnknownAccount",
    ]);
    expect(await accountOf(account.emails[0])).toEqual(account);
  });

  test("writes an edit and a status together, or neither", async () => {
    const account = (await create()).body;
    await env.DB.exec(
      `create trigger fault before update of status on accounts when new.id = '${account.id}' begin select json('{'); end`,
    );
    const change = { firstName: "Bo", status: "DISABLED" };
    const { status } = await edit(account, change);
    await env.DB.exec("drop trigger fault");
    expect(status).toBeGreaterThanOrEqual(500);
    expect(await accountOf(account.emails[0])).toEqual(account);
    expect((await edit(account, change)).body).toMatchObject(change);
  });

  test("leaves one address of edits that race, and none on an erased account", async () => {
    const account = (await create()).body;
    await atOnce(4, () => edit(account, { email: anAddress() }));
    const path = `/accounts/${account.id}`;
    expect((await server.admin("GET", path)).body.emails).toHaveLength(1);
    await Promise.all([edit(account, { email: anAddress() }), server.admin("DELETE", path)]);
    expect(outcome(await edit(account, { firstName: "Bo" }))).toBe("403 AccountDeleted");
    expect((await server.admin("GET", path)).body).toMatchObject({ emails: [], firstName: null });
  });
});

test("erasing again removes the username that an earlier release's erasure left", async () => {
  const { id, username } = (await create({ username: unique("ana") })).body;
  await env.DB.batch([
    env.DB.prepare("update accounts set status = 'DELETED', alias = null where id = ?").bind(id),
    env.DB.prepare("delete from emails where account_id = ?").bind(id),
  ]);
  expect(outcome(await server.admin("DELETE", `/accounts/${id}`))).toBe("200");
  expect((await server.admin("GET", `/accounts/${id}`)).body.username).toBeNull();
  expect(outcome(await create({ username }))).toBe("201");
});

describe("an address on an operator's word", () => {
  test("accepts an invitation only once a code has proved it", async () => {
    const email = anAddress();
    const person = await aPersonGiven(email);
    await server.admin("POST", `/organizations/${await anOrganization()}/invitations`, {
      email,
      role: "owner",
    });
    expect((await person.open("/console")).html).not.toContain("/invitations/");
    const { page } = await authenticate(await anInquiry(await anApplication()), { email });
    await page.submit({ decision: "approve" });
    const owner = await aPerson({ email, path: "/console" });
    expect(owner.page.html).toContain("/invitations/");
  });

  test("is not shared with whoever else can get into the account, unless its reader says so", async () => {
    const email = anAddress();
    const stranger = await aPersonGiven(email);
    const { page } = await authenticate(await anInquiry(await anApplication()), { email });
    expect(page.text).toContain(stranger.email);
    await page.submit({ decision: "deny" });
    expect((await accountOf(stranger.email)).emails).toEqual([stranger.email]);
    expect((await accountOf(email)).emails).toEqual([email]);
  });

  test("ends the sessions of the account's earlier holder when its reader takes the account", async () => {
    const [application, email] = [await anApplication(), anAddress()];
    const earlier = await signIn(application);
    await edit(await accountOf(earlier.email), { email });
    const { page } = await authenticate(await anInquiry(application), { email });
    expect(page.text).toContain("An administrator gave your address");
    await page.submit({ decision: "approve" });
    expect((await refresh(earlier)).status).toBe(401);
  });

  test("makes no operator of its account, and its reader is asked whose account that is", async () => {
    const email = anAddress();
    const home = aServer({ ADMIN_EMAILS: email });
    const person = await aPersonGiven(email, home);
    expect((await person.open("/console/accounts")).status).not.toBe(200);
    const { page } = await authenticate(await anInquiry(await anApplication({}, home)), { email });
    expect(page.text).toContain("An administrator gave your address");
    expect(page.text).toContain(person.email);
  });

  test("makes an operator by a code, with no question, if the account has no other way in", async () => {
    const {
      id,
      emails: [email],
    } = (await create()).body;
    await aPerson({ email, home: aServer({ ADMIN_EMAILS: email }), path: "/console/accounts" });
    expect((await accountOf(email)).id).toBe(id);
  });
});

describe("the console", () => {
  test("creates an account, finds it by its username, and edits it", async () => {
    const operator = await anOperator();
    const [email, other, username] = [anAddress(), anAddress(), unique("Bo")];
    const created = await submitAt(operator, "/console/accounts/new", { email, username });
    expect(created.text).toContain("Not yet proved by code");
    const found = await operator.open(`/console/accounts?q=${username.toLowerCase()}`);
    expect(found.links).toContain(created.url.pathname);

    const editor = await operator.open(`${created.url.pathname}/edit`);
    await edit(await accountOf(email), { lastName: "Lee" });
    const saved = await editor.submit({ firstName: "Bo", username: "", otherEmails: other });
    expect(saved.text).toContain("The account is saved");
    expect(await accountOf(email)).toMatchObject({
      firstName: "Bo",
      lastName: "Lee",
      username: null,
      emails: [email, other],
    });
  });

  test("marks the field that is refused, and keeps the rest", async () => {
    const operator = await anOperator();
    const { id, username, emails } = (await create({ username: unique("ana") })).body;
    for (const [path, field, values] of [
      ["new", "email", { email: emails[0] }],
      ["new", "username", { email: anAddress(), username }],
      [`${id}/edit`, "email", { email: "" }],
      [`${id}/edit`, "otherEmails", { otherEmails: "nobody" }],
    ]) {
      const { inputs, html } = await submitAt(operator, `/console/accounts/${path}`, {
        ...values,
        firstName: "Bo",
      });
      expect(html.match(/(?<=id=")\w+(?=-error")/g)).toEqual([field]);
      expect(inputs.find(({ name }) => name === "firstName").value).toBe("Bo");
    }
  });

  test("does not take the last operator's address", async () => {
    const operator = await anOperator();
    const { id } = await accountOf(SETTINGS.ADMIN_EMAILS);
    const refused = await submitAt(operator, `/console/accounts/${id}/edit`, {
      email: anAddress(),
    });
    expect(refused.status).toBe(409);
    expect((await accountOf(SETTINGS.ADMIN_EMAILS)).id).toBe(id);
  });
});
