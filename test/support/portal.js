import { expect } from "vitest";
import { anAddress, anApplication } from "./applications.js";
import { addPasskey, anAuthenticator } from "./authenticator.js";
import { aPerson } from "./people.js";
import { latestCode, signIn } from "./sign-in.js";

export const METHODS = "/account/methods";
export const ADD_ADDRESS = `${METHODS}/addresses/add`;
export const ADD_PASSKEY = `${METHODS}/passkeys/add`;

export const pathOf = ({ anchor }, page = "") => `/account/applications/${anchor}${page}`;

/** Opens a page and sends its form. */
export async function submitAt(person, path, values) {
  return (await person.open(path)).submit(values);
}

/** Posts to a path with the form token of a page that was opened earlier. */
export function postTo({ open, page }, path, values = {}) {
  const { value } = page.inputs.find(({ name }) => name === "form_token");
  return open(path, {
    method: "POST",
    body: new URLSearchParams({ form_token: value, ...values }),
  });
}

/** The links of the sign-in methods page for one action, such as `remove`, on `addresses` or `passkeys`. */
export async function linksTo(person, action, kind) {
  const { links } = await person.open(METHODS);
  return links.filter((link) => link.includes(`/${kind}/`) && link.endsWith(`/${action}`));
}

export async function addAddress(person, email = anAddress(), home = undefined) {
  const page = await submitAt(person, ADD_ADDRESS, { email });
  return { email, page: await page.submit({ code: await latestCode(email, home) }) };
}

/** Adds a passkey in the portal, and returns its authenticator. */
export async function addOwnPasskey(person, name = "") {
  const key = await anAuthenticator();
  const form = await person.open(ADD_PASSKEY);
  const page = await addPasskey({ submit: (values) => form.submit({ ...values, name }) }, key);
  expect(page.text).toContain("The passkey was added");
  return key;
}

/** Someone who has signed in to an application, and has the portal open in the same browser. */
export async function aUserOf(application, person) {
  const session = await signIn(application, person);
  const { open } = session.browser;
  return { ...session, open, page: await open(pathOf(application)) };
}

/** Makes every audit event of the portal happen on `server`. */
export async function usePortal() {
  const application = await anApplication();
  const person = await aUserOf(application);
  await person.page.submitTo("/sharing", { share: [] });
  await submitAt(person, "/account", { firstName: "Ana" });
  await submitAt(person, "/account/alias/rotate");
  await submitAt(person, pathOf(application, "/rotate"));

  await addAddress(person);
  await submitAt(person, (await linksTo(person, "primary", "addresses"))[0]);
  await submitAt(person, (await linksTo(person, "remove", "addresses"))[1]);
  await addOwnPasskey(person);
  await submitAt(person, (await linksTo(person, "rename", "passkeys"))[0], { name: "Laptop" });
  await submitAt(person, (await linksTo(person, "remove", "passkeys"))[0]);

  await submitAt(person, "/account/data/export");
  await submitAt(person, "/account/security/sign-out-everywhere");
  const leaver = await aPerson();
  await submitAt(leaver, "/account/data/delete", { confirmation: leaver.email });
}
