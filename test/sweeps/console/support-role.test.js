import { beforeAll, expect, test } from "vitest";
import { anAddress, anApplication, anOrganization } from "../../support/applications.js";
import { aBrowser } from "../../support/browser.js";
import { attempt, aWholeOrganization, CONSOLE_ROUTES } from "../../support/console-routes.js";
import { aConnectedServer, anEnterprise, callbackFor } from "../../support/federation.js";
import { anOperator, aPerson } from "../../support/people.js";
import { server } from "../../support/server.js";
import { accountOf, decodeToken, signIn } from "../../support/sign-in.js";
import { databaseContents } from "../../support/storage.js";

const ORGANIZATION = "/console/organizations/:organization";
const APPLICATION = "/console/applications/:application";

/** Every page that the support role opens. Any other route must refuse it. */
const OPEN = [
  ...["/accounts", "/accounts/:id", "/applications", "/audit"].map((page) => `/console${page}`),
  ...[
    "",
    "/applications",
    "/sectors",
    "/resources",
    "/resources/:resource/edit",
    "/connectors",
    "/connectors/:connector/details",
    "/domains",
    "/domains/:domain",
    "/groups",
    "/groups/:group",
    "/members",
    "/audit",
    "/settings",
  ].map((page) => ORGANIZATION + page),
  ...[
    "",
    "/rules",
    "/rules/:layer/:kind/:position",
    "/claims",
    "/users",
    "/users/:subject",
    "/refusals",
    "/keys",
    "/settings",
    "/json",
  ].map((page) => APPLICATION + page),
];

const email = anAddress();
const home = aConnectedServer({ SUPPORT_EMAILS: email });

async function storedRows() {
  const { audit_events, sqlite_sequence, ...tables } = await databaseContents();
  return tables;
}

/** The looks that are audited while `act` runs. */
async function looksDuring(act) {
  const before = home.events.length;
  await act();
  return home.events.slice(before).filter(({ event }) => event === "support.viewed");
}

let world;
let support;
let untouched;
beforeAll(async () => {
  Object.assign(server, home);
  world = await aWholeOrganization();
  support = await aPerson({ email, home, path: "/console" });
  untouched = await storedRows();
});

test("the support role is refused every other route, and changes nothing", async () => {
  const closed = CONSOLE_ROUTES.filter(
    ({ method, path, needs }) => needs !== "anyone" && !(method === "GET" && OPEN.includes(path)),
  );
  for (const { method, path, needs } of closed) {
    const { status } = await attempt(support, method, world.fill(path));
    expect({ method, path, status }).toEqual({
      method,
      path,
      status: needs === "invitee" ? 404 : 403,
    });
  }
  expect(await storedRows()).toEqual(untouched);
});

test("each page that it opens is audited, holds no secret, and offers only what it can use", async () => {
  const secrets = Object.values(untouched)
    .flat()
    .flatMap(Object.entries)
    .filter(([column, value]) => /^sealed_|hash$/.test(column) && value)
    .map(([, value]) => value);
  expect(secrets.length).toBeGreaterThan(3);
  const links = new Set();
  for (const path of ["/console", ...OPEN]) {
    let page;
    const looks = await looksDuring(async () => {
      page = await support.open(world.fill(path));
    });
    const posts = page.forms.filter(({ method }) => method !== "get").map(({ action }) => action);
    const buttons = /<main.*<button(?! type="button")[^>]*>(?!Find|Filter|Search)/s.test(page.html);
    expect({ path, status: page.status, isAudited: looks.length > 0, buttons }).toEqual({
      path,
      status: 200,
      isAudited: true,
      buttons: false,
    });
    expect(posts.filter((action) => !/sign-out$|\/settings$/.test(action))).toEqual([]);
    expect([...secrets, world.application.secret].filter((it) => page.html.includes(it))).toEqual(
      [],
    );
    for (const link of page.links.filter((href) => href.startsWith("/console"))) links.add(link);
  }
  for (const link of links)
    expect({ link, status: (await support.open(link)).status }).toEqual({ link, status: 200 });
  expect(await storedRows()).toEqual(untouched);
});

test("a look at a person is in that person's history, with who looked", async () => {
  const address = world.people.admin.email;
  const [{ id }, { id: actor }] = [await accountOf(address), await accountOf(email)];
  const query = encodeURIComponent(address);
  for (const path of [`/accounts/${id}`, `/accounts?q=${query}`, `/audit?address=${query}`]) {
    const looks = await looksDuring(() => support.open(`/console${path}`));
    expect(looks).toEqual([expect.objectContaining({ accountId: id, actor })]);
    expect(JSON.stringify(looks)).not.toContain(address);
  }
  const operator = await anOperator(home);
  expect(await looksDuring(() => operator.open(`/console/accounts/${id}`))).toEqual([]);
});

test("so is a look at an application's user, unless only operators may see its users", async () => {
  const application = await anApplication();
  const user = await signIn(application);
  const { id } = await accountOf(user.email);
  const list = `/console${application.path}/users`;
  for (const path of [list, `${list}/${decodeToken(user.accessToken).body.subject}`])
    expect(await looksDuring(() => support.open(path))).toEqual([
      expect.objectContaining({ accountId: id }),
    ]);

  await application.change({ firstParty: true });
  expect((await support.open(list)).status).toBe(403);
  expect((await support.open(`/console${application.path}`)).links).not.toContain(list);
});

test("it keeps the role that it has as a member, in that organization alone", async () => {
  const organization = await anOrganization();
  await home.admin("POST", `/organizations/${organization}/invitations`, { email, role: "admin" });
  await (await support.open("/console")).submit({ decision: "approve" });
  const statusIn = async (anchor) =>
    (await support.open(`/console/organizations/${anchor}/sectors/new`)).status;
  expect({ own: await statusIn(organization), other: await statusIn(world.organization) }).toEqual({
    own: 200,
    other: 403,
  });
});

test("a connector's word for a listed address gives no role", async () => {
  const { connector, domain, anEmployee } = await anEnterprise(home);
  await domain.force(connector);
  const [person, browser] = [anEmployee(), aBrowser(home)];
  const left = await (await browser.open("/console")).submit({ email: person.email });
  expect((await browser.open(await callbackFor(left, { person }))).url.pathname).toBe("/console");

  const later = aBrowser(aConnectedServer({ SUPPORT_EMAILS: person.email }), {}, browser.cookies);
  expect((await later.open("/console/accounts")).status).toBe(403);
});
