import { expect } from "vitest";
import { anAddress } from "./applications.js";
import { aBrowser } from "./browser.js";
import { SETTINGS, server } from "./server.js";
import { latestCode } from "./sign-in.js";

/** Signs in by code on the page that the portal or the console led to, and skips any offer. */
export async function signInOn(start, email, home = server) {
  const next = await (await start.submit({ email })).submit({
    code: await latestCode(email, home),
  });
  const isOffer = next.inputs.some(({ value }) => value === "skip-offer");
  return isOffer ? next.submit({ intent: "skip-offer" }) : next;
}

/** Someone who has just signed in. `page` is the one that they set out for. */
export async function aPerson({
  email = anAddress(),
  home = server,
  path = "/account",
  headers,
} = {}) {
  const browser = aBrowser(home, headers);
  const page = await signInOn(await browser.open(path), email, home);
  expect(page.url.pathname).toBe(path);
  return { email, browser, page, open: browser.open };
}

export function anOperator(home = server) {
  return aPerson({ email: SETTINGS.ADMIN_EMAILS, home, path: "/console" });
}

/** Someone who has accepted an invitation, and is on the organization's page. */
export async function aMember(organization, role, home = server) {
  const email = anAddress();
  await home.admin("POST", `/organizations/${organization}/invitations`, { email, role });
  const person = await aPerson({ email, home, path: "/console" });
  const page = await person.page.submit({ decision: "approve" });
  expect(page.url.pathname).toBe(`/console/organizations/${organization}`);
  return { ...person, page };
}
