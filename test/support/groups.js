import { env } from "cloudflare:workers";
import { expect } from "vitest";
import { admitting, anAddress, anApplication, unique } from "./applications.js";
import { aBrowser } from "./browser.js";
import { signInOn } from "./people.js";
import { outcome, server } from "./server.js";

export const admittingGroups = (...groups) =>
  admitting("GROUP", { allowedGroups: groups.map(({ name }) => name) });

export function groupPath(organization, name) {
  return `/organizations/${organization}/groups/${encodeURIComponent(name)}`;
}

export async function aGroup({ organization = "default", name = unique("team") } = {}) {
  const path = groupPath(organization, name);
  expect(outcome(await server.admin("PUT", path, {}))).toBe("201");
  return {
    organization,
    name,
    path,
    add: (member, via = server) => via.admin("POST", `${path}/members`, member),
    remove: (id, via = server) => via.admin("DELETE", `${path}/members/${id}`),
    members: async (query = "") =>
      (await server.admin("GET", `${path}/members${query}`)).body.items,
  };
}

/** The id by which the console's paths name a group. */
export function idOf({ organization, name }) {
  return env.DB.prepare("select id from groups where organization = ? and name = ?")
    .bind(organization, name)
    .first("id");
}

export async function invitationLinkTo(email, home = server) {
  const mails = await home.mailTo(email);
  return mails.map(({ text }) => /http\S+\/invitations\/\S+/.exec(text)?.[0]).find(Boolean);
}

/** Follows the link in an invitation, and signs in. `page` is the one that asks to accept it. */
export async function openInvitation(email) {
  const browser = aBrowser();
  const page = await signInOn(await browser.open(await invitationLinkTo(email)), email);
  return { email, browser, page, open: browser.open };
}

/** Makes every audit event of groups happen on `server`. */
export async function useGroups() {
  const [group, email] = [await aGroup(), anAddress()];
  await anApplication({ realizeRules: [admittingGroups(group)] });
  const { id } = (await group.add({ email, invite: true })).body;
  await (await openInvitation(email)).page.submit();
  await group.remove(id);
  await server.admin("DELETE", group.path);
}
