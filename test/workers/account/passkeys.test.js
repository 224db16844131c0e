import { env } from "cloudflare:workers";
import { describe, expect, test, vi } from "vitest";
import { Mailbox } from "../../../src/platform/mail/mailbox.ts";
import { PASSKEY_COOLING_OFF, PER_ACCOUNT } from "../../../src/rules/limits.ts";
import { anApplication, byMethod } from "../../support/applications.js";
import {
  addPasskey,
  anAuthenticator,
  aPasskeyHolder,
  optionsFrom,
  usePasskey,
} from "../../support/authenticator.js";
import { aBrowser } from "../../support/browser.js";
import { advance } from "../../support/clock.js";
import { aPerson } from "../../support/people.js";
import {
  ADD_PASSKEY,
  addOwnPasskey,
  linksTo,
  METHODS,
  postTo,
  submitAt,
} from "../../support/portal.js";
import { server } from "../../support/server.js";
import { accountOf, anInquiry, authenticate, latestCode } from "../../support/sign-in.js";

const allowing = (...methods) =>
  anApplication({ firstParty: true, authenticationRules: methods.map((it) => byMethod(it)) });
const [lenient, strict] = [
  await allowing("EMAIL_VERIFICATION", "PASSKEY_USERNAMELESS"),
  await allowing("PASSKEY_USERNAMELESS"),
];
const removalsOf = (person) => linksTo(person, "remove", "passkeys");
const canAdd = (page) => page.inputs.some(({ value }) => value === "add-passkey");

/** Someone who signed in by code to an account that already had a passkey. */
async function aHolderSignedInByCode() {
  const { email, key } = await aPasskeyHolder(lenient);
  return { ...(await aPerson({ email })), key };
}

async function takeDetour(email) {
  const setup = await aBrowser().open(`${(await anInquiry(strict)).url}&step=setup`);
  return (await setup.submit({ email })).submit({ code: await latestCode(email) });
}

test("a passkey is added under a name that stays text, signs in, and is not asked for twice", async () => {
  const person = await aPerson();
  const deliver = vi.spyOn(Mailbox.prototype, "deliver");
  const key = await addOwnPasskey(person, "<b>Laptop</b>");
  const [[mail]] = deliver.mock.calls;
  expect([mail.to, mail.html.includes("&lt;b&gt;Laptop"), mail.html.includes("<b>")]).toEqual([
    person.email,
    true,
    false,
  ]);

  const page = await usePasskey(await aBrowser().open(METHODS), key);
  expect(page.text).toMatch(/<b>Laptop<\/b>.*Last used/);
  expect(page.html).not.toContain("<b>");
  const { excludeCredentials } = await optionsFrom(await person.open(ADD_PASSKEY), "add-passkey");
  expect(excludeCredentials.map(({ id }) => id)).toEqual([
    key.id.toBase64({ alphabet: "base64url", omitPadding: true }),
  ]);
});

test("a passkey is renamed, and once removed signs nobody in", async () => {
  const person = await aPerson();
  const key = await addOwnPasskey(person);
  const [rename] = await linksTo(person, "rename", "passkeys");
  expect((await submitAt(person, rename, { name: "two\nlines" })).status).toBe(400);
  expect((await submitAt(person, rename, { name: "Phone" })).text).toContain("Phone");
  await submitAt(person, (await removalsOf(person))[0]);
  expect((await server.mailTo(person.email))[0].text).toContain("“Phone” was removed");
  expect((await usePasskey(await aBrowser().open(METHODS), key)).status).toBe(400);
  expect(canAdd(await person.open(ADD_PASSKEY))).toBe(true);
});

test("a credential of another origin is refused, and the form can be used again", async () => {
  const [person, key] = [await aPerson(), await anAuthenticator()];
  const refused = await addPasskey(await person.open(ADD_PASSKEY), key, {
    origin: "https://other.example",
  });
  expect([refused.status, await removalsOf(person)]).toEqual([400, []]);
  expect((await addPasskey(refused, key)).text).toContain("The passkey was added");
});

test("two passkeys that come at once for the last place do not both get it", async () => {
  const person = await aPerson();
  await addOwnPasskey(person);
  await env.DB.prepare(
    `insert into passkeys select passkeys.id || value, account_id, name, public_key, counter, transports, aaguid,
     is_backup_eligible, is_backed_up, created_at, last_used_at, user_handle from passkeys, json_each(?) where account_id = ?`,
  )
    .bind(
      JSON.stringify([...Array(PER_ACCOUNT.passkeys - 2).keys()]),
      (await accountOf(person.email)).id,
    )
    .run();
  const prepare = async () => {
    const form = await person.open(ADD_PASSKEY);
    const credential = await (await anAuthenticator()).create(
      await optionsFrom(form, "add-passkey"),
    );
    return () => form.submit({ credential });
  };
  const pages = await Promise.all([await prepare(), await prepare()].map((send) => send()));
  expect(pages.map(({ status }) => status).sort()).toEqual([200, 409]);
  expect(await removalsOf(person)).toHaveLength(PER_ACCOUNT.passkeys);
});

test("one added during a sign-in is announced, and so is an operator's removal", async () => {
  const { email } = await aPasskeyHolder(lenient);
  await server.admin("DELETE", `/accounts/${(await accountOf(email)).id}/passkeys`);
  expect((await server.mailTo(email)).slice(0, 2).map(({ subject }) => subject)).toEqual([
    "Your passkeys were removed",
    "A passkey was added to your account",
  ]);
});

describe("someone who signed in by code to an account that had a passkey", () => {
  test("can add another only after signing in with it", async () => {
    const person = await aHolderSignedInByCode();
    const start = await postTo(person, ADD_PASSKEY, { intent: "add-passkey-options" });
    expect([start.url.pathname, start.html.includes('value="send-code"')]).toEqual(["/", false]);
    const form = await usePasskey(start, person.key);
    await addPasskey(form, await anAuthenticator());
    expect(await removalsOf(person)).toHaveLength(2);
  });

  test("can remove it, and is then told everywhere when a new one can be added", async () => {
    const person = await aHolderSignedInByCode();
    const question = await person.open((await removalsOf(person))[0]);
    expect(question.text).toContain("cannot add another for 3 days");
    await question.submit();

    const offer = (await authenticate(await anInquiry(lenient), { email: person.email })).page;
    const pages = [await person.open(ADD_PASSKEY), await takeDetour(person.email), offer];
    expect(
      pages.map((page) => [page.status, canAdd(page), page.text.includes("in 3 days")]),
    ).toEqual([
      [429, false, true],
      [429, false, true],
      [200, false, true],
    ]);
    expect((await offer.submit({ intent: "skip-offer" })).leftFor).toBeDefined();

    advance(PASSKEY_COOLING_OFF);
    const ready = await addPasskey(await takeDetour(person.email), await anAuthenticator());
    expect(ready.text).toContain("Your passkey is ready");
  });

  test("need not wait once an operator has removed the passkeys", async () => {
    const person = await aHolderSignedInByCode();
    await submitAt(person, (await removalsOf(person))[0]);
    await server.admin("DELETE", `/accounts/${(await accountOf(person.email)).id}/passkeys`);
    expect(canAdd(await takeDetour(person.email))).toBe(true);
  });

  test("need not wait if they sign in with it before removing it", async () => {
    const person = await aHolderSignedInByCode();
    const { links } = await person.open((await removalsOf(person))[0]);
    const start = await person.open(links.find((link) => link.endsWith("?by=passkey")));
    const question = await usePasskey(start, person.key);
    expect(question.text).not.toContain("3 days");
    await question.submit();
    expect(canAdd(await takeDetour(person.email))).toBe(true);
  });
});
