import { env } from "cloudflare:workers";
import { beforeAll, expect, test, vi } from "vitest";
import { ADDRESSES_PER_SEARCH } from "../../../src/rules/limits.ts";
import { app as portal } from "../../../src/workers/account/app.ts";
import { attempt, aWholeOrganization, CONSOLE_ROUTES } from "../../support/console-routes.js";
import { logIn } from "../../support/oidc.js";
import { anOperator } from "../../support/people.js";
import { aServer } from "../../support/server.js";
import { accountOf } from "../../support/sign-in.js";
import { watchedDatabase } from "../../support/storage.js";

const SIZES = { accounts: 100_000, applications: 1000, events: 1_000_000 };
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
}, 120_000);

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
