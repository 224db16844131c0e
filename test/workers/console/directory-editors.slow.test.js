import { beforeAll, expect, test } from "vitest";
import {
  admitting,
  anAddress,
  anApplication,
  anOrganization,
  unique,
} from "../../support/applications.js";
import { aClient, aResource } from "../../support/oidc.js";
import { aMember, anOperator } from "../../support/people.js";
import { server } from "../../support/server.js";
import { signIn } from "../../support/sign-in.js";

let organization;
let admin;
let operator;
beforeAll(async () => {
  organization = await anOrganization();
  admin = await aMember(organization, "admin");
  operator = await anOperator();
  for (const name of ["admins", "Staff: EU, US"])
    await server.admin(
      "PUT",
      `/organizations/${organization}/groups/${encodeURIComponent(name)}`,
      {},
    );
});

const save = async ({ anchor }, page, values, person = admin) =>
  (await person.open(`/console/applications/${anchor}${page}`)).submit(values);
const stored = async ({ path }) => (await server.admin("GET", path)).body;
const errorAt = (page, name) => new RegExp(`id="${name}-error"[^>]*>([^<]*)`).exec(page.html)?.[1];

test("the Claims tab sets and clears an application's groups and attributes", async () => {
  const app = await anApplication({ organization });
  const before = await stored(app);
  const values = { groups: "admins\r\nteam-*", attributeClaims: "plan", username: "OPTIONAL" };
  await save(app, "/claims", values);
  expect(await stored(app)).toMatchObject({
    groups: ["admins", "team-*"],
    attributeClaims: ["plan"],
    claims: { username: "OPTIONAL" },
  });
  const refused = await save(app, "/claims", { attributeClaims: "plan\nsub" });
  expect(errorAt(refused, "attributeClaims")).toMatch(/^Line 2: /);
  await save(app, "/claims", { groups: "", attributeClaims: "", username: "OFF" });
  expect(await stored(app)).toEqual(before);
});

test("only an operator is offered stable subjects", async () => {
  const app = await anApplication({ organization });
  await save(app, "/settings", { stableSubjects: "on" });
  expect((await stored(app)).stableSubjects).toBeUndefined();
  await save(app, "/settings", { stableSubjects: "on" }, operator);
  expect((await stored(app)).stableSubjects).toBe(true);
});

test("no editor of an application drops a field that it does not show", async () => {
  const app = await aClient(
    {},
    {
      organization,
      groups: [],
      attributeClaims: ["plan"],
      homeUrl: "https://notes.example.com/",
      stableSubjects: true,
      claims: { username: "REQUIRED" },
      realizeRules: [admitting("GROUP", { allowedGroups: ["admins"] })],
    },
  );
  const before = await stored(app);
  for (const page of [
    "/settings",
    "/claims",
    "/json",
    "/rules/realize/group/1",
    "/rules/return/oidc/1",
  ]) {
    expect((await save(app, page, {}, operator)).url.search, page).toBe("?done=saved");
    expect(await stored(app), page).toEqual(before);
  }
});

test("an admin gives a backend management:users", async () => {
  const app = await aClient({}, { organization });
  const values = { allowedScopes: "management:users", grantTypes: ["client_credentials"] };
  expect((await save(app, "/rules/return/oidc/1", values)).url.search).toBe("?done=saved");
});

test("a rule's unknown group is named beside its field", async () => {
  const app = await anApplication({ organization });
  const page = await save(app, "/rules/realize/group", { allowedGroups: "admins\nbeta" });
  expect(errorAt(page, "allowedGroups")).toContain("has no group beta");
});

test("a resource's editor sets, keeps, checks and clears what it says of people", async () => {
  const resource = await aResource({ organization, scopes: ["notes:read", "notes:admin"] });
  const submit = async (values) =>
    (await admin.open(`/console/organizations/${organization}${resource.path}/edit`)).submit(
      values,
    );
  const before = await stored(resource);
  const people = {
    scopeGroups: { "notes:admin": ["admins", "Staff: EU, US"] },
    groups: ["team-*"],
    claims: ["email", "username"],
  };
  await submit({
    scopeGroups: "notes:admin admins\r\n\r\nnotes:admin   Staff: EU, US",
    groups: "team-*",
    claims: people.claims,
  });
  await submit({ accessTokenFormat: "opaque" });
  for (const [scopeGroups, words] of [
    ["notes:admin admins\nnotes:read", /^Line 2: is required/],
    ["notes:admn admins", /notes:admn is not in scopes/i],
    ["notes:admin beta", /has no group beta/],
  ])
    expect(errorAt(await submit({ scopeGroups }), "scopeGroups")).toMatch(words);
  expect(await stored(resource)).toEqual({ ...before, ...people, accessTokenFormat: "opaque" });

  await submit({ scopeGroups: "", groups: "", claims: [], accessTokenFormat: "jwt" });
  expect(await stored(resource)).toEqual(before);
});

test("the New account form makes a test user, whose address must be under .test", async () => {
  const submit = async (email) =>
    (await operator.open("/console/accounts/new")).submit({ email, testUser: "on" });
  expect(errorAt(await submit(anAddress()), "email")).toContain("under .test");
  const id = (await submit(`${unique("ana")}@staging.test`)).url.pathname.split("/").at(-1);
  expect((await stored({ path: `/accounts/${id}` })).testUser).toBe(true);
});

test("the explainer judges typed groups, and names the scopes that they do not earn", async () => {
  const { identifier } = await aResource({
    organization,
    scopes: ["notes:admin"],
    scopeGroups: { "notes:admin": ["admins"] },
  });
  const app = await aClient(
    { resources: [identifier], allowedScopes: ["openid", "notes:admin"] },
    {
      organization,
      realizeRules: [admitting("GROUP", { allowedGroups: ["admins", "Staff: EU, US"] })],
    },
  );
  const ask = async (groups) => (await save(app, "/explainer", { groups })).text;
  expect(await ask("")).toContain("Layer2Denied");
  expect(await ask("staff: eu, us")).toContain(
    `notes:admin at ${identifier} is only for members of admins.`,
  );
  const member = await ask("admins");
  expect(member).toContain("This sign-in is allowed");
  expect(member).not.toContain("Scopes left out");
});

test("the explainer tells an operator of a block, and no member", async () => {
  const app = await anApplication({ organization });
  const { email, subject } = await signIn(app);
  await server.admin("PATCH", `${app.path}/users/${subject}`, { blocked: true });
  expect((await save(app, "/explainer", { email }, operator)).text).toContain("is blocked");
  expect((await save(app, "/explainer", { email })).text).not.toContain("is blocked");
});
