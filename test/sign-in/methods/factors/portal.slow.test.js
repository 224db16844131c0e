import { env } from "cloudflare:workers";
import { expect, test } from "vitest";
import { RECENT_SIGN_IN, TOTP_SET_UP } from "../../../../src/rules/limits.ts";
import { advance } from "../../../support/clock.js";
import { recoveryCodesOn, setupKeyOn, totpCode } from "../../../support/factors.js";
import {
  ADD_TOTP,
  afterEmailCode,
  answerByPasskey,
  aTotpHolder,
  expectNews,
  isInPortal,
  isSignedIn,
  NEW_CODES,
  recover,
  removalOf,
  savingCodes,
  USE_PASSKEYS,
  wrongCode,
} from "../../../support/own-factors.js";
import { aPerson, signInOn } from "../../../support/people.js";
import { addOwnPasskey, METHODS, postTo, submitAt } from "../../../support/portal.js";
import { aServer } from "../../../support/server.js";
import { accountOf } from "../../../support/sign-in.js";
import { databaseContents } from "../../../support/storage.js";

const ADD_CARD = `${METHODS}/factors/acme.card/add`;
const asking = (name, scratch) => ({
  prompt: { title: `Your <${name}>`, fields: [{ name, label: name, type: "text" }] },
  scratch,
});
/** An operator's factor whose enrolment has two questions. */
const card = {
  name: "acme.card",
  label: "Staff card",
  amr: ["sc"],
  begin: () => asking("serial"),
  continue: ({ credential }, { answers }) =>
    answers.serial === credential ? { accepted: true } : { rejected: "Not your card" },
  enrolment: {
    begin: () => asking("serial"),
    continue(_, { scratch, answers }) {
      if (answers.serial) return asking("again", answers);
      return answers.again === scratch.serial
        ? { credential: answers.again }
        : { rejected: "They differ" };
    },
  },
};
const withCard = aServer({}, { authenticators: [card] });

async function addCard(person) {
  return (await submitAt(person, ADD_CARD).then((form) => form.submit({ serial: "4711" }))).submit({
    again: "4711",
  });
}

test("an authenticator app is enrolled by a right code, with a new cookie, an event and a mail", async () => {
  const person = await aPerson();
  const cookie = person.browser.cookies.get("postern-session");
  const form = await submitAt(person, ADD_TOTP);
  const key = setupKeyOn(form);
  const wrong = await form.submit({ code: wrongCode(key) });
  expect([wrong.status, setupKeyOn(wrong)]).toEqual([400, key]);
  expect(isInPortal((await afterEmailCode(person)).page)).toBe(true);

  const page = await wrong.submit({ code: totpCode(key) });
  expect([recoveryCodesOn(page).length, page.headers.get("Cache-Control")]).toEqual([
    10,
    "no-store",
  ]);
  expect(person.browser.cookies.get("postern-session")).not.toBe(cookie);
  const { id } = await accountOf(person.email);
  await expectNews(
    { ...person, id },
    "A second step was added to your account",
    "account.factor.enrolled",
  );
  await page.submit();
  for (const again of [await wrong.submit({ code: totpCode(key) }), await person.open(ADD_TOTP)])
    expect([again.url.pathname, again.text.includes("10 of 10 left")]).toEqual([METHODS, true]);
});

test("an enrolment starts again after too many tries, and is no other browser's to finish", async () => {
  const person = await aPerson();
  const form = await submitAt(person, ADD_TOTP);
  const key = setupKeyOn(form);
  const elsewhere = await (await aPerson({ email: person.email })).open(form.url);
  expect([elsewhere.status >= 400, elsewhere.html.includes("setup-key")]).toEqual([true, false]);
  for (let count = 0; count < TOTP_SET_UP.tries; count++)
    await form.submit({ code: wrongCode(key) });
  const page = await form.submit({ code: totpCode(key) });
  expect([page.url.pathname, page.text.includes("start again")]).toEqual([ADD_TOTP, true]);
});

test("of two enrolments that finish at once, one counts, and its codes work", async () => {
  const first = await aPerson();
  const people = [first, await aPerson({ email: first.email })];
  const forms = await Promise.all(people.map((person) => submitAt(person, ADD_TOTP)));
  const pages = await Promise.all(
    forms.map((form) => form.submit({ code: totpCode(setupKeyOn(form)) })),
  );
  const winners = pages.filter(({ html }) => html.includes('id="recovery-codes"'));
  expect(winners).toHaveLength(1);
  expect(isInPortal((await recover(first, recoveryCodesOn(winners[0])[0])).page)).toBe(true);
});

test("an operator's factor is enrolled through its own prompts, and then signs in", async () => {
  const person = await aPerson({ home: withCard });
  const second = await (await submitAt(person, ADD_CARD)).submit({ serial: "4711" });
  expect(second.html).toContain("Your &lt;again&gt;");
  expect((await second.submit({ again: "1" })).text).toContain("They differ");
  const codes = await savingCodes(await second.submit({ again: "4711" }));
  expect(recoveryCodesOn(codes)).toHaveLength(10);

  const { page } = await afterEmailCode(person, withCard);
  const asked = await page.submit({ intent: "use-factor", method: card.name });
  expect((await asked.submit({ serial: "1" })).text).toContain("Not your card");
  expect(isInPortal(await asked.submit({ serial: "4711" }))).toBe(true);
});

test("a factor that is no longer offered still guards the account, and can be removed", async () => {
  const person = await aPerson({ home: withCard });
  const [code] = recoveryCodesOn(await addCard(person));
  const visitor = await afterEmailCode(person);
  expect(isInPortal(visitor.page)).toBe(false);
  await visitor.page.submit({ code });
  expect((await visitor.open(METHODS)).links).toContain(removalOf(card.name));
  await submitAt(visitor, removalOf(card.name));
  expect(isInPortal((await afterEmailCode(person)).page)).toBe(true);
});

test("recovery codes come with the first factor and go with the last", async () => {
  const person = await aTotpHolder({ home: withCard });
  expect((await addCard(person)).text).toContain("The second step was added");
  expect((await submitAt(person, removalOf(card.name))).text).toContain("10 of 10 left");
  await expectNews(person, "A second step was removed from your account", "account.factor.removed");

  const question = await person.open(removalOf("TOTP"));
  expect(question.text).toContain("your only second step");
  await question.submit();
  await expectNews(person, "Two-step verification is off", "account.factor.removed");
  expect(
    (await databaseContents()).recovery_codes.filter((row) => row.account_id === person.id),
  ).toEqual([]);
  expect((await postTo(person, NEW_CODES)).status).toBe(404);
});

test("removing a factor signs out the other browsers that used it", async () => {
  const person = await aTotpHolder();
  const passkey = await addOwnPasskey(person);
  await answerByPasskey(await person.open(USE_PASSKEYS), passkey);
  const [thief, laptop] = [await afterEmailCode(person), await recover(person, person.codes[0])];
  expect(isInPortal(await thief.page.submit({ code: totpCode(person.key) }))).toBe(true);
  await submitAt(person, removalOf("TOTP"));
  expect(await Promise.all([person, laptop, thief].map(isSignedIn))).toEqual([true, true, false]);
});

test("a change needs a recent sign-in and the second factor", async () => {
  const person = await aTotpHolder();
  advance(RECENT_SIGN_IN);
  const asked = await signInOn(await person.open(removalOf("TOTP")), person.email);
  for (const path of [removalOf("TOTP"), NEW_CODES])
    expect(isInPortal(await postTo(person, path))).toBe(false);
  const question = await asked.submit({ code: totpCode(person.key) });
  expect((await question.submit()).text).toContain("The second step was removed");
});

test("a name that is no factor is 404", async () => {
  const person = await aTotpHolder();
  const paths = ["RECOVERY_CODE", "PASSKEY_SECOND_FACTOR", "acme.card", "constructor"].flatMap(
    (name) => [`${METHODS}/factors/${name}/add`, removalOf(name)],
  );
  const pages = await Promise.all(
    paths.flatMap((path) => [person.open(path), postTo(person, path)]),
  );
  expect(pages.filter(({ status }) => status !== 404).map(({ url }) => url.pathname)).toEqual([]);
});

test("the export and the history tell of factors without their secrets, and erasure leaves none", async () => {
  const person = await aTotpHolder();
  await (await afterEmailCode(person)).page.submit({ code: wrongCode(person.key) });
  await env.DB.batch([
    env.DB.prepare(
      "insert into passwords (account_id, hash, changed_at) values (?, 'the-hash', 1000)",
    ).bind(person.id),
    env.DB.prepare("insert into completed_steps values (?, 'acme.terms', 1000)").bind(person.id),
  ]);
  const { text } = await person.open("/account/security");
  expect(text).toContain("A second step was addedAuthenticator app");
  expect(text).toMatch(/A second step for .* was refusedAuthenticator app/);

  const file = await submitAt(person, "/account/data/export");
  expect(file.json()).toMatchObject({
    factors: [{ method: "TOTP" }],
    recoveryCodesLeft: 10,
    password: { changedAt: expect.stringContaining("1970") },
    completedSteps: [{ name: "acme.terms" }],
  });
  const rows = async () => {
    const { factors, recovery_codes, passwords, completed_steps } = await databaseContents();
    return [factors, recovery_codes, passwords, completed_steps]
      .flat()
      .filter((row) => row.account_id === person.id);
  };
  const secrets = (await rows()).flatMap(
    (row) => row.sealed_credential ?? row.code_hash ?? row.hash ?? [],
  );
  expect(secrets).toHaveLength(12);
  expect([person.key, ...secrets].filter((it) => file.html.includes(it))).toEqual([]);

  await submitAt(person, "/account/data/delete", { confirmation: person.email });
  expect(await rows()).toEqual([]);
});
