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
export async function openInvitation(email, home = server) {
  const browser = aBrowser(home);
  const page = await signInOn(await browser.open(await invitationLinkTo(email, home)), email, home);
  return { email, browser, page, open: browser.open };
}

/** Calls every operation of groups through `home`, and makes every audit event of theirs happen. */
export async function useGroups(home = server) {
  const [name, email] = [unique("team"), anAddress()];
  const path = groupPath("default", name);
  await home.admin("PUT", path, { description: "A team" });
  await anApplication({ realizeRules: [admittingGroups({ name })] });
  const { id } = (await home.admin("POST", `${path}/members`, { email, invite: true })).body;
  const member = `${path}/members/${id}`;
  await (await openInvitation(email, home)).page.submit();
  for (const read of ["/organizations/default/groups", path, `${path}/members`, member])
    await home.admin("GET", read);
  for (const removed of [member, path]) await home.admin("DELETE", removed);
}
