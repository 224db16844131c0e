import { expect } from "vitest";
import { TOTP } from "../../src/rules/limits.ts";
import { optionsFrom } from "./authenticator.js";
import { aBrowser } from "./browser.js";
import { advance } from "./clock.js";
import { recoveryCodesOn, setupKeyOn, totpCode } from "./factors.js";
import { aPerson, signInOn } from "./people.js";
import { addOwnPasskey, METHODS, submitAt } from "./portal.js";
import { server } from "./server.js";
import { accountOf } from "./sign-in.js";

export const ADD_TOTP = `${METHODS}/factors/TOTP/add`;
export const USE_PASSKEYS = `${METHODS}/factors/passkeys/add`;
export const CODES = `${METHODS}/recovery-codes`;
export const NEW_CODES = `${METHODS}/recovery-codes/rotate`;
export const removalOf = (method) => `${METHODS}/factors/${method}/remove`;

export const isInPortal = ({ url }) => url.pathname.startsWith("/account");
export const isSignedIn = async ({ open }) => isInPortal(await open("/account"));

/** Says that the recovery codes on a page are saved, if it shows any. Returns that same page. */
export async function savingCodes(page) {
  if (page.has("set")) await page.submit();
  return page;
}

export async function addTotp(person) {
  const form = await submitAt(person, ADD_TOTP);
  const key = setupKeyOn(form);
  return { key, page: await savingCodes(await form.submit({ code: totpCode(key) })) };
}

/** Someone in the portal with an authenticator app. The clock moves on to its next code. */
export async function aTotpHolder(options) {
  const person = await aPerson(options);
  const { key, page } = await addTotp(person);
  advance(TOTP.period);
  return {
    ...options,
    ...person,
    key,
    codes: recoveryCodesOn(page),
    id: (await accountOf(person.email)).id,
  };
}

/** Someone in the portal whose passkey is their only second factor. */
export async function aPasskeyFactorHolder(options) {
  const person = await aPerson(options);
  const passkey = await addOwnPasskey(person);
  const page = await answerByPasskey(await person.open(USE_PASSKEYS), passkey);
  const codes = recoveryCodesOn(await savingCodes(page));
  return { ...person, passkey, codes, id: (await accountOf(person.email)).id };
}

/** A new browser that has entered an emailed code for the portal. `page` is whatever follows. */
export async function afterEmailCode({ email }, home = server) {
  const browser = aBrowser(home);
  const page = await signInOn(await browser.open("/account"), email, home);
  return { email, browser, open: browser.open, page };
}

export async function answerByPasskey(page, passkey, bent) {
  const credential = await passkey.get(await optionsFrom(page, "answer-passkey"), bent);
  return page.submit({ intent: "answer-passkey", credential });
}

export function recoveryFormOn(page) {
  return page.submit({ intent: "use-factor", method: "RECOVERY_CODE" });
}

/** A new browser that has tried a recovery code. */
export async function recover(person, code) {
  const visitor = await afterEmailCode(person);
  return { ...visitor, page: await (await recoveryFormOn(visitor.page)).submit({ code }) };
}

/** Six digits that no step near now has. */
export function wrongCode(key) {
  const near = [-2, -1, 0, 1, 2].map((step) => totpCode(key, Date.now() + step * TOTP.period));
  return [..."012345"].map((digit) => digit.repeat(6)).find((code) => !near.includes(code));
}

export async function expectNews({ email, id, home = server }, subject, event) {
  expect((await home.mailTo(email))[0].subject).toBe(subject);
  const { items } = (await server.admin("GET", `/audit-events?accountId=${id}`)).body;
  expect(items.map((item) => item.event)).toContain(event);
}
