import { env } from "cloudflare:workers";
import { expect, test, vi } from "vitest";
import { USERS_PER_SEARCH } from "../../../src/rules/limits.ts";
import { anAddress, anApplication, unique } from "../../support/applications.js";
import { aGroup } from "../../support/groups.js";
import { aClient, logIn } from "../../support/oidc.js";
import { aPerson } from "../../support/people.js";
import { addAddress, aUserOf, linksTo, pathOf, submitAt } from "../../support/portal.js";
import { aServer, outcome } from "../../support/server.js";
import { signIn } from "../../support/sign-in.js";
import { watchedDatabase } from "../../support/storage.js";
import { getUser, listUsers, patchUser } from "./support/users.js";

const ALL = {
  email: "OPTIONAL",
  firstName: "OPTIONAL",
  lastName: "OPTIONAL",
  username: "OPTIONAL",
};
const NOBODY = { items: [], nextCursor: null };

const subjectsFound = async (application, query) =>
  (await listUsers(application, query)).items.map(({ subject }) => subject);
const claimsOf = async (application) => (await listUsers(application)).items[0].claims;

test("a search finds a subject, a whole address or username, and parts of granted values", async () => {
  const application = await anApplication({ claims: ALL });
  const username = unique("Emile").replace("-", "");
  const user = await signIn(application, {
    answers: { firstName: "Émile", lastName: "Zola", username },
  });
  await signIn(application);
  for (const query of [
    { email: user.email.toUpperCase() },
    { username: username.toLowerCase() },
    ...[user.subject, user.email, user.email.slice(2, 12), "zola émi", username].map((q) => ({
      q,
    })),
  ])
    expect([query, await subjectsFound(application, query)]).toEqual([query, [user.subject]]);
  expect(await listUsers(application, { email: user.email, q: "Hugo" })).toEqual(NOBODY);
});

test("a value that was not granted is answered like one that nobody has", async () => {
  const [trusted, application] = [
    await anApplication({ claims: ALL }),
    await anApplication({ claims: ALL }),
  ];
  const username = unique("hidden").replace("-", "");
  const { email } = await signIn(trusted, {
    answers: { firstName: "Hidden", lastName: "Name", username },
  });
  const user = await signIn(application, { email, answers: { share: [] } });
  const stranger = await signIn(trusted);

  expect((await getUser(application, user)).body.claims).toEqual({});
  for (const query of [
    { email },
    { username },
    { email: stranger.email },
    ...[email, email.slice(0, 10), "Hidden", username, stranger.subject].map((q) => ({ q })),
  ])
    expect([query, await listUsers(application, query)]).toEqual([query, NOBODY]);
});

test("a claim leaves the list when the person stops sharing it, or the application stops asking", async () => {
  const application = await anApplication();
  const person = await aUserOf(application);
  await application.change({ claims: { email: "OFF" } });
  expect(await claimsOf(application)).toEqual({});
  await application.change({ claims: { email: "SYNTHETIC" } });
  expect(await claimsOf(application)).toEqual({ email: person.email });
  await person.page.submitTo("/sharing", { share: [] });
  expect(await claimsOf(application)).toEqual({});
});

test("a list gives the address that the sign-in gave, and no other of the account's", async () => {
  const application = await anApplication();
  const person = await aPerson();
  const { email } = await addAddress(person);
  const user = await signIn(application, { email });

  expect(await claimsOf(application)).toEqual({ email });
  expect(await subjectsFound(application, { email })).toEqual([user.subject]);
  for (const query of [{ email: person.email }, { q: person.email.slice(0, 12) }])
    expect(await listUsers(application, query)).toEqual(NOBODY);

  await submitAt(person, (await linksTo(person, "remove", "addresses"))[1]);
  expect(await claimsOf(application)).toEqual({});
  await signIn(application, { email: person.email });
  expect(await claimsOf(application)).toEqual({ email: person.email });
});

test("a sign-in that does not ask for the address gives the list none", async () => {
  const client = await aClient();
  const person = await aPerson();
  const { email } = await addAddress(person);
  await logIn(client, { scope: "openid email" }, { email: person.email });
  await logIn(client, { scope: "openid" }, { email });
  expect(await claimsOf(client)).toEqual({ email: person.email });
});

test("a user from before addresses were recorded shows one only if the account has no other", async () => {
  const application = await anApplication();
  const person = await aUserOf(application);
  await env.DB.prepare("update ledgers set given_address = null").run();
  expect(await claimsOf(application)).toEqual({ email: person.email });
  await addAddress(person);
  expect(await claimsOf(application)).toEqual({});
});

test("a membership by address is listed only for the address that was given", async () => {
  const application = await anApplication({ groups: ["*"] });
  const person = await aPerson();
  const { email } = await addAddress(person);
  const [shown, hidden] = [await aGroup(), await aGroup()];
  await shown.add({ email });
  await hidden.add({ email: person.email });
  const user = await signIn(application, { email });
  expect((await getUser(application, user)).body.groups).toEqual([shown.name]);
});

test("a rotated subject leaves the list, and nothing leads to its successor", async () => {
  const application = await anApplication();
  const person = await aUserOf(application);
  await submitAt(person, pathOf(application, "/rotate"));
  for (const query of [{}, { email: person.email }, { q: person.subject }])
    expect(await listUsers(application, query)).toEqual(NOBODY);
  expect(outcome(await getUser(application, person))).toBe("404 UserNotFound");
});

test("pages and bounded runs together give every user once", async () => {
  const application = await anApplication();
  const users = [];
  for (const domain of ["a.example", "b.example", "a.example", "a.example", "b.example"])
    users.push(await signIn(application, { email: anAddress(domain) }));
  vi.spyOn(USERS_PER_SEARCH, "rows", "get").mockReturnValue(2);
  for (const q of ["", "@a.example"]) {
    const found = [];
    for (let page = { limit: 1, q }; page; ) {
      const { items, nextCursor } = await listUsers(application, page);
      found.push(...items.map(({ subject }) => subject));
      page = nextCursor && { ...page, cursor: nextCursor };
    }
    const expected = users.filter(({ email }) => email.includes(q)).map(({ subject }) => subject);
    expect(found).toEqual(expected.sort());
  }
});

test("no call about users scans a table, or walks all of an application's users to find one", async () => {
  const statements = [];
  const home = aServer({
    DB: watchedDatabase((_, proceed, batch) => {
      statements.push(...batch);
      return proceed();
    }),
  });
  const application = await anApplication({ sector: unique("sector") }, home);
  const user = await aUserOf(application);
  async function stepsOf(act) {
    statements.length = 0;
    await act();
    const plans = await env.DB.batch(
      statements.map(({ sql, values }) =>
        env.DB.prepare(`explain query plan ${sql}`).bind(...values),
      ),
    );
    return plans.flatMap(({ results }) => results.map(({ detail }) => detail));
  }
  const isScan = (step) =>
    /^SCAN (?!realm|json_each|CONSTANT|\d+-ROW|walk|found|heads)|AUTOMATIC/.test(step);

  const forOne = await stepsOf(async () => {
    for (const query of [{ email: user.email }, { username: "ana" }, { q: user.subject }])
      await listUsers(application, query, home);
    await submitAt(user, pathOf(application, "/rotate"));
    await patchUser(
      application,
      await signIn(application, user),
      { attributes: { a: 1 }, blocked: true },
      home,
    );
  });
  const isWalk = (step) => /(ledgers|blocks|grants).*\(application_id=\?\)/.test(step);
  expect(forOne.filter((step) => isScan(step) || isWalk(step))).toEqual([]);

  const forMany = await stepsOf(async () => {
    for (const query of [{}, { q: "ana" }]) await listUsers(application, query, home);
    await home.admin("DELETE", application.path);
  });
  expect(forMany.filter(isScan)).toEqual([]);
});
