import { env } from "cloudflare:workers";
import { beforeAll, expect, test, vi } from "vitest";
import { ADDRESSES_PER_SEARCH, PAGE_SIZE, USERS_PER_SEARCH } from "../../../src/rules/limits.ts";
import { app as portal } from "../../../src/workers/account/app.ts";
import { app as admin } from "../../../src/workers/admin/app.ts";
import { anApplication } from "../../support/applications.js";
import { attempt, aWholeOrganization, CONSOLE_ROUTES } from "../../support/console-routes.js";
import { admittingGroups, aGroup, idOf } from "../../support/groups.js";
import { logIn } from "../../support/oidc.js";
import { anOperator } from "../../support/people.js";
import { aServer } from "../../support/server.js";
import { accountOf } from "../../support/sign-in.js";
import { watchedDatabase } from "../../support/storage.js";

const SIZES = {
  accounts: 100_000,
  applications: 1000,
  groups: 1000,
  deliveries: 10_000,
  events: 1_000_000,
};
/** The limit leaves room for one page with its joins, and is below the size of any large table. */
const MOST_ROWS_READ = 400;
/** Scans that are allowed, because these tables have a row or two however large the realm is. */
const SMALL_TABLES = /^SCAN (realm|platform_keys|json_each|CONSTANT ROW|\d+-ROW VALUES)/;
/** The steps in which the outbox lists its lanes, whose rows `OUTBOX.lanes` bounds. */
const OUTBOX_LANES = /^SCAN (walk|found|heads)/;
/** The steps of a search for part of an address, whose rows `ADDRESSES_PER_SEARCH` bounds. */
const ADDRESS_SEARCH = /^SCAN (run|matches)$/;

const statements = new Map();
const home = aServer({
  DB: watchedDatabase((_, proceed, batch) => {
    for (const { sql, values } of batch)
      statements.set(`${sql} ${JSON.stringify(values)}`, { sql, values });
    return proceed();
  }),
});

function insertMany(count, statement, ...values) {
  const numbers = `with recursive n(i) as (select 1 union all select i + 1 from n where i < ${count})`;
  return env.DB.prepare(`${numbers} ${statement} from n`)
    .bind(...values)
    .run();
}

let world;
let operator;
let subject;
let accountId;
let alias;
let crowd;
beforeAll(async () => {
  world = await aWholeOrganization(home);
  operator = await anOperator(home);
  subject = (
    await world.application.introspect((await logIn(world.application, {}, operator)).access_token)
  ).sub;
  ({ id: accountId, alias } = await accountOf(operator.email));

  const { anchor } = world.application;
  const own = `case when i % 5 = 0 then '${world.organization}' else 'default' end`;
  await insertMany(
    SIZES.accounts,
    "insert into accounts (id, status, version, created_at) select printf('acc_%06d', i), 'ACTIVE', 1, 1",
  );
  await insertMany(
    SIZES.accounts,
    "insert into emails (address, account_id, is_primary, proved_by, proved_at) select printf('%06d@example.org', i), printf('acc_%06d', i), 1, 'EMAIL_VERIFICATION', 1",
  );
  await insertMany(
    SIZES.applications,
    `insert into applications (id, anchor, organization, revision, configuration, client_auth_public_key, created_at)
     select 'app_' || i, 'many-' || i, ${own}, 1, (select configuration from applications where anchor = ?), '', 1`,
    anchor,
  );
  await insertMany(
    SIZES.events,
    `insert into audit_events (event, at, request_id, organization, application, account_id, details)
     select 'login.success', ? - ${SIZES.events} + i, '', iif(i % 10 = 0, '${world.organization}', null), iif(i % 10 = 0, ?, null), iif(i % 10 = 0, printf('acc_%06d', i / 10), null), '{}'`,
    Date.now() - 60_000,
    anchor,
  );
  crowd = await aCrowd(world.organization);
}, 120_000);

/** An application that every account uses, with a group of them all, many small ones, and a long log. */
async function aCrowd(organization) {
  const group = await aGroup({ organization, name: "everyone" });
  const claims = { email: "OPTIONAL", firstName: "OFF", lastName: "OFF", username: "OPTIONAL" };
  const realizeRules = [admittingGroups(group)];
  const { anchor, path } = await anApplication({
    organization,
    claims,
    groups: ["*"],
    realizeRules,
  });
  const webhook = { url: "https://hooks.example.com/", events: ["user.deleted"] };
  await home.admin("PUT", `${path}/webhooks/backend`, webhook);

  const id = await env.DB.prepare("select id from applications where anchor = ?")
    .bind(anchor)
    .first("id");
  const groupId = await idOf(group);
  const [account, user] = ["printf('acc_%06d', i)", "printf('sub_%06d', i)"];
  const granted = `'{"email":"GRANTED","username":"GRANTED"}'`;
  for (const statement of [
    `insert into subjects (sector_key, subject, account_id) select ?, ${user}, ${account}`,
    `insert into ledgers (application_id, subject, account_id) select ?, ${user}, ${account}`,
    `insert into grants (application_id, decisions, account_id) select ?, ${granted}, ${account}`,
  ])
    await insertMany(SIZES.accounts, statement, id);
  await env.DB.prepare(
    "update accounts set username = 'user' || substr(id, 5) where created_at = 1",
  ).run();
  await insertMany(
    SIZES.groups,
    `insert into blocks (application_id, account_id, blocked_at) select ?, ${account}, 1`,
    id,
  );
  await insertMany(
    SIZES.groups,
    "insert into groups (id, organization, name, folded_name, description, created_at) select 'grp_' || i, ?, 'team-' || i, 'team-' || i, '', 1",
    organization,
  );
  await insertMany(
    SIZES.accounts,
    `insert into group_members (id, group_id, organization, address, created_at)
     select printf('all_%06d', i), ?, ?, printf('%06d@example.org', i), 1`,
    groupId,
    organization,
  );
  await insertMany(
    SIZES.accounts,
    `insert into group_members (id, group_id, organization, application_id, sector_key, subject, created_at)
     select printf('team_%06d', i), 'grp_' || (i % ${SIZES.groups} + 1), ?1, ?2, ?2, ${user}, 1`,
    organization,
    id,
  );
  await insertMany(
    SIZES.deliveries,
    `insert into webhook_deliveries (id, application_id, webhook_id, type, subject, at, status, attempts)
     select 'msg_' || i, ?1, (select id from webhooks where application_id = ?1), 'user.updated', ${user}, ?2 - i, 'delivered', 1`,
    id,
    Date.now(),
  );
  const parameters = {
    ":application": anchor,
    ":subject": "sub_050000",
    ":group": groupId,
    ":membership": "all_050000",
    ":delivery": "msg_1",
  };
  return { anchor, path, group, fill: (route) => world.fill(route, parameters) };
}

/** What is wrong with the queries that `act` makes. */
async function faultsOf(act, { mostRows = MOST_ROWS_READ } = {}) {
  statements.clear();
  await act();
  expect(statements.size).toBeGreaterThan(0);
  const faults = [];
  for (const { sql, values } of statements.values()) {
    const { results } = await env.DB.prepare(`explain query plan ${sql}`)
      .bind(...values)
      .all();
    const scans = results
      .map(({ detail }) => detail)
      .filter((step) => /^SCAN|AUTOMATIC/.test(step) && !SMALL_TABLES.test(step))
      .filter((step) => !ADDRESS_SEARCH.test(step))
      .filter((step) => !(sql.includes("recursive kinds") && OUTBOX_LANES.test(step)));
    const read = sql.startsWith("select")
      ? (
          await env.DB.prepare(sql)
            .bind(...values)
            .all()
        ).meta.rows_read
      : 0;
    if (scans.length > 0 || read > mostRows) faults.push({ sql, scans, read });
  }
  return faults;
}

async function openWithNextPage(path) {
  const page = await operator.open(path);
  expect([path, page.status]).toEqual([path, 200]);
  for (const next of page.links.filter((link) => link.includes("cursor=")))
    await operator.open(next);
}

test("no page of the console scans a table, or reads more than its rows", async () => {
  const pages = CONSOLE_ROUTES.filter(({ method }) => method === "GET").map(({ path }) =>
    world.fill(path),
  );
  const searches = ["000007@example.org", subject, alias].map((q) => `/console/accounts?q=${q}`);
  const faults = await faultsOf(async () => {
    for (const path of [...pages, ...searches]) await openWithNextPage(path);
    await world.people.viewer.open("/console");
  });
  expect(faults).toEqual([]);
});

test("nor do the pages of an application that every account uses, and of a group of them all", async () => {
  const pages = CONSOLE_ROUTES.filter(
    ({ method, path }) => method === "GET" && /\/(?:users|groups|webhooks)|\/delete$/.test(path),
  ).map(({ path }) => crowd.fill(path));
  const organization = "/console/organizations/:organization";
  const others = [
    "/console/applications/:application",
    "/console/applications/:application/users?q=050000@example.org",
    "/console/applications/:application/users?q=sub_050000",
    "/console/applications/:application/webhooks/backend/deliveries?status=failed",
    `${organization}/groups/:group?q=050000@example.org`,
    ...["", "/add-address", "/delete"].map((page) => `${organization}/groups/grp_7${page}`),
    "/console/accounts/acc_050000",
  ].map(crowd.fill);
  const faults = await faultsOf(async () => {
    for (const path of [...pages, ...others]) await openWithNextPage(path);
  });
  expect(faults).toEqual([]);
});

async function readWithNextPage(path) {
  const { status, body } = await home.admin("GET", path);
  expect([path, status]).toEqual([path, 200]);
  const next = new URLSearchParams({ cursor: body.nextCursor });
  if (body.nextCursor) await home.admin("GET", `${path}${path.includes("?") ? "&" : "?"}${next}`);
}

test("nor does any call of the admin API about those users, groups and webhooks", async () => {
  const ids = {
    applications: crowd.anchor,
    organizations: world.organization,
    users: "sub_050000",
    groups: crowd.group.name,
    members: "all_050000",
    webhooks: "backend",
  };
  const reads = admin.routes
    .filter(({ method, path }) => method === "GET" && /\/(?:users|groups|webhooks)/.test(path))
    .map(({ path }) =>
      path.replace("/admin/v1", "").replace(/(\w+)\/:\w+/g, (_, list) => `${list}/${ids[list]}`),
    );
  const [users, webhook] = [`${crowd.path}/users`, `${crowd.path}/webhooks/backend`];
  expect(reads).toContain(users);
  const faults = await faultsOf(async () => {
    for (const query of ["email=050000@example.org", "username=USER050000", "q=sub_050000"])
      expect((await home.admin("GET", `${users}?${query}`)).body.items).toMatchObject([
        { subject: "sub_050000", groups: ["everyone", "team-1"] },
      ]);
    for (const path of reads.filter((it) => it !== users)) await readWithNextPage(path);
    await readWithNextPage(`${webhook}/deliveries?status=failed`);
    for (const change of [
      ["PATCH", `${users}/sub_050001`, { attributes: { plan: "pro" }, blocked: true }],
      ["DELETE", `${users}/sub_050001/sessions`],
      ["POST", `${crowd.group.path}/members`, { email: "new@example.org", invite: true }],
      ["POST", `${crowd.group.path}/members`, { application: crowd.anchor, subject: "sub_050001" }],
      ["DELETE", `${crowd.group.path}/members/all_050001`],
      ["POST", `${webhook}/deliveries/msg_1/replay`],
      ["POST", `${webhook}/secret/rotate`, {}],
      ["DELETE", "/accounts/acc_050001"],
    ])
      expect((await home.admin(...change)).status, change[1]).toBeLessThan(300);
  });
  expect(faults).toEqual([]);
});

test("a page of users reads their own memberships, and no others", async () => {
  // Each user is in two groups, and a membership is read with what decides whether it shows.
  const mostRows = PAGE_SIZE.default * 2 * 10;
  expect(await faultsOf(() => readWithNextPage(`${crowd.path}/users`), { mostRows })).toEqual([]);
});

test("a search for part of a user's claims, or of a group's name, reads a bounded run", async () => {
  const search = async () => {
    for (const q of ["nowhere", "example.org"]) {
      await openWithNextPage(crowd.fill(`/console/applications/:application/users?q=${q}`));
      await readWithNextPage(`${crowd.path}/users?q=${q}`);
    }
    await openWithNextPage(crowd.fill("/console/organizations/:organization/groups?q=nowhere"));
  };
  // Each user of the run is read with their account, their grant and their address.
  expect(await faultsOf(search, { mostRows: 5 * USERS_PER_SEARCH.rows })).toEqual([]);
});

test("a search for part of an address reads a bounded run of addresses, and no other table", async () => {
  const rows = 1000;
  vi.spyOn(ADDRESSES_PER_SEARCH, "rows", "get").mockReturnValue(rows);
  const search = async () => {
    for (const q of ["nowhere", "example.org"]) await openWithNextPage(`/console/accounts?q=${q}`);
  };
  const faults = await faultsOf(search, { mostRows: 2 * rows + MOST_ROWS_READ });
  expect(faults).toEqual([]);
});

test("creating, finding and editing an account by its username scans no table", async () => {
  const faults = await faultsOf(async () => {
    const fields = { email: "named@example.net", username: "Named" };
    const { id } = (await home.admin("POST", "/accounts", fields)).body;
    expect((await home.admin("GET", "/accounts?username=named")).body.items).toHaveLength(1);
    const edit = { email: "renamed@example.net", username: "renamed" };
    expect((await home.admin("PATCH", `/accounts/${id}`, edit)).body.username).toBe("renamed");
    expect((await (await operator.open("/account")).submit({ username: "chosen" })).status).toBe(
      200,
    );
  });
  expect(faults).toEqual([]);
});

test("the audit log scans no table, whatever it is filtered by", async () => {
  const application = `application=${world.application.anchor}`;
  const shared = [
    "event=login.success",
    "event=login.failed",
    application,
    `${application}&event=login.failed`,
    "from=2020-01-01&to=2020-01-02",
    `actor=${world.people.owner.email}`,
    `actor=${world.people.owner.email}&event=login.success`,
    `address=${world.people.owner.email}`,
    "actor=ADMIN_TOKEN",
    "address=000007@example.org",
  ];
  const ofRealm = [
    `organization=${world.organization}`,
    `accountId=${accountId}`,
    `accountId=${accountId}&event=login.success`,
  ];
  const faults = await faultsOf(async () => {
    for (const query of [
      ...shared,
      `subject=${subject}`,
      `subject=${subject}&event=login.success`,
      "application=many-1",
    ])
      await openWithNextPage(world.fill(`/console/organizations/:organization/audit?${query}`));
    for (const query of [...shared, ...ofRealm]) await openWithNextPage(`/console/audit?${query}`);
  });
  expect(faults).toEqual([]);
});

test("nor does any page of the portal", async () => {
  const pages = portal.routes
    .filter(({ method }) => method === "GET")
    .map(({ path }) => path.replace(/:\w+/g, world.application.anchor));
  expect(pages).toContain("/account");
  const faults = await faultsOf(async () => {
    for (const path of pages) await operator.open(path);
  });
  expect(faults).toEqual([]);
});

test("nor do the console's changes, an erasure, or the cron trigger", async () => {
  const changes = CONSOLE_ROUTES.filter(
    ({ method, path }) => method === "POST" && !/sign-out|export/.test(path),
  );
  const faults = await faultsOf(async () => {
    for (const { path } of changes) await attempt(operator, "POST", world.fill(path));
    const { anchor } = world.application;
    await home.admin("PUT", "/resources/big", {
      identifier: "https://big.example",
      servers: [anchor],
      allowedApplications: ["many-1"],
    });
    await home.admin(
      "PUT",
      world.application.path,
      (await home.admin("GET", world.application.path)).body,
    );
    await home.admin("DELETE", "/resources/big");
    await home.admin("DELETE", "/accounts/acc_000001");
    await home.admin("DELETE", world.application.path);
    await home.cron();
  });
  expect(faults).toEqual([]);
});
