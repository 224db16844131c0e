import { expect } from "vitest";
import { aPage, signInByEmail } from "../../../support/node/chromium.js";
import { postern } from "./guide.js";

/** Takes an address out of one of the default organization's groups. */
export async function removeMember(group, email) {
  const members = `/organizations/default/groups/${group}/members`;
  const { items } = await postern.admin("GET", `${members}?${new URLSearchParams({ email })}`);
  await postern.admin("DELETE", `${members}/${items[0].id}`);
}

/** Starts a sign-in at `url`, and expects Postern to refuse an address that `--allow` does not name. */
export async function expectOutsiderRefused(url, email) {
  const page = await aPage();
  await page.goto(url);
  await signInByEmail(page, postern, email);
  await page.getByText("does not have access").waitFor();
  expect(new URL(page.url()).origin).toBe(postern.origin);
}
