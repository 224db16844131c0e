import { expect, test } from "vitest";
import { anAddress, anApplication, anOrganization } from "../../support/applications.js";
import { admittingGroups, aGroup, idOf } from "../../support/groups.js";
import { aMember } from "../../support/people.js";
import { submitAt } from "../../support/portal.js";
import { server } from "../../support/server.js";
import { signIn } from "../../support/sign-in.js";

const organization = await anOrganization();
const GROUPS = `/console/organizations/${organization}/groups`;
const admin = await aMember(organization, "admin");
const pageOf = async (group, page = "") => `${GROUPS}/${await idOf(group)}${page}`;

test.each(["..", "new", "<b>Ops/EU  100%"])(
  "a group named %s can be made, described, found and deleted",
  async (name) => {
    const made = await submitAt(admin, `${GROUPS}/new`, { name });
    expect(made.text).toContain(name);
    const path = made.url.pathname;
    const again = await submitAt(admin, `${GROUPS}/new`, { name: name.toUpperCase() });
    expect(again.status).toBe(409);
    expect((await submitAt(admin, `${path}/edit`, { description: "On call" })).text).toContain(
      "On call",
    );
    expect((await submitAt(admin, GROUPS, { q: name.slice(1) })).links).toContain(path);
    expect((await submitAt(admin, `${path}/delete`, { confirmation: "other" })).status).toBe(400);
    const confirmation = name.replace("  ", " ");
    expect((await submitAt(admin, `${path}/delete`, { confirmation })).text).toContain(
      "The group is deleted.",
    );
    expect((await admin.open(path)).status).toBe(404);
  },
);

test("an admin adds, invites, finds and removes members, and each page says what happened", async () => {
  const [group, email] = [await aGroup({ organization }), anAddress()];
  const app = await anApplication({ organization });
  const { subject } = await signIn(app);
  await app.change({ realizeRules: [admittingGroups(group)] });
  const add = async (way, values) => (await submitAt(admin, await pageOf(group, way), values)).text;

  expect(await add("/add-address", { email })).toContain("The member is added.");
  expect(await add("/add-address", { email, invite: "on" })).toContain("is on its way");
  expect(await add("/add-address", { email, invite: "on" })).toContain("Nothing was changed");
  expect(await server.mailTo(email)).toHaveLength(1);
  const application = app.anchor;
  expect(await add("/add-subject", { application, subject: "sub_none" })).toContain("Nobody has");
  expect(await add("/add-subject", { application, subject })).toContain(
    `Subject in ${application}`,
  );

  const found = await submitAt(admin, await pageOf(group), { q: email.toUpperCase() });
  expect(found.links).toContain(`/console/applications/${application}/rules`);
  const removals = found.links.filter((link) => link.endsWith("/remove"));
  expect(removals).toHaveLength(1);
  expect((await submitAt(admin, removals[0])).text).toContain("The member is removed.");
  expect(await group.members()).toMatchObject([{ subject }]);
});

test("a viewer is offered no change", async () => {
  const [group, viewer] = [await aGroup({ organization }), await aMember(organization, "viewer")];
  await group.add({ email: anAddress() });
  for (const path of [GROUPS, await pageOf(group)]) {
    const { links } = await viewer.open(path);
    expect(links.filter((link) => /\/(new|edit|delete|remove|add-\w+)$/.test(link))).toEqual([]);
  }
});

test("another organization's group is not found under this one's path", async () => {
  const foreign = await aGroup({ organization: await anOrganization() });
  expect((await admin.open(await pageOf(foreign))).status).toBe(404);
});
