import { env } from "cloudflare:workers";
import { beforeAll, expect, test } from "vitest";
import { OUTBOX } from "../../../src/rules/limits.ts";
import { anAddress, anApplication, anOrganization } from "../../support/applications.js";
import { admittingGroups, aGroup, idOf, invitationLinkTo } from "../../support/groups.js";
import { aClient } from "../../support/oidc.js";
import { anOperator } from "../../support/people.js";
import { aUserOf, pathOf, submitAt } from "../../support/portal.js";
import { aServer, outcome, server } from "../../support/server.js";
import { erase, refresh, signIn } from "../../support/sign-in.js";
import { watchedDatabase } from "../../support/storage.js";

const SIZES = { members: 100_000, groups: 1000 };
/** One slice of a job with its joins and indexes, which is a tenth of the group. */
const MOST_ROWS = 40 * OUTBOX.slice;
const SMALL_TABLES = /^SCAN (realm|platform_keys|json_each|CONSTANT ROW|\d+-ROW VALUES)/;

const faults = [];
const planned = new Set();

/** Notes each statement that scans a table, and each round trip that reads or writes too much. */
async function inspect(text, proceed, statements) {
  for (const { sql, values } of statements.filter(({ sql }) => !planned.has(sql))) {
    planned.add(sql);
    const run = (query) =>
      env.DB.prepare(query)
        .bind(...values)
        .all();
    const steps = (await run(`explain query plan ${sql}`)).results.map(({ detail }) => detail);
    const scans = steps.filter((step) => /^SCAN|AUTOMATIC/.test(step) && !SMALL_TABLES.test(step));
    const rows = sql.startsWith("select") ? (await run(sql)).meta.rows_read : 0;
    if (scans.length > 0 || rows > MOST_ROWS) faults.push({ sql, scans, rows });
  }
  const result = await proceed();
  const rows = [result].flat().reduce((sum, it) => sum + (it?.meta?.rows_read ?? 0), 0);
  if (rows > MOST_ROWS) faults.push({ text, rows });
  return result;
}

function insertMany(count, statement, ...values) {
  const numbers = `with recursive n(i) as (select 1 union all select i + 1 from n where i < ${count})`;
  return env.DB.prepare(`${numbers} ${statement} from n`)
    .bind(...values)
    .run();
}

let group;
let app;

beforeAll(async () => {
  const organization = await anOrganization();
  group = await aGroup({ organization });
  app = await anApplication({ organization, groups: ["*"], sector: "suite" });
  await insertMany(
    SIZES.groups,
    "insert into groups (id, organization, name, folded_name, description, created_at) select i, ?, i, i, '', 1",
    organization,
  );
  await insertMany(
    SIZES.members,
    "insert into accounts (id, status, version, created_at) select 'acc_' || i, 'ACTIVE', 1, 1",
  );
  await insertMany(
    SIZES.members,
    "insert into emails (address, account_id, is_primary, proved_by, proved_at) select i || '@example.org', 'acc_' || i, 1, 'EMAIL_VERIFICATION', 1",
  );
  await insertMany(
    SIZES.members,
    `insert into group_members (id, group_id, organization, address, sector_key, subject, created_at)
     select printf('%06d', i), ?, ?, iif(i % 2, i || '@example.org', null), iif(i % 2, null, 'suite'), iif(i % 2, null, 'sub_' || i), 1`,
    await idOf(group),
    organization,
  );
  await insertMany(
    SIZES.members / 10,
    "insert into group_invitations (id, member_id, application_id, sent_at) select i, printf('%06d', i), (select id from applications where anchor = ?), 1",
    app.anchor,
  );
  Object.assign(server, aServer({ DB: watchedDatabase(inspect) }));
}, 120_000);

test("nothing that is done with a group of 100,000 scans a table or reads its members", async () => {
  const { organization } = group;
  const person = await aUserOf(app);
  const { email, subject } = person;
  const application = app.anchor;
  await group.add({ email, invite: true });
  await submitAt(person, await invitationLinkTo(email));
  await group.add({ application, subject });
  await group.remove((await group.add({ email: anAddress() })).body.id);
  for (const query of ["", `?email=${email}`, `?subject=${subject}`, "?cursor=050000"])
    expect((await group.members(query)).length).toBeGreaterThan(0);

  const operator = await anOperator();
  const groups = `/console/organizations/${organization}/groups`;
  for (const page of ["", "?q=99", `/${await idOf(group)}`, `/${await idOf(group)}?q=${email}`])
    expect((await operator.open(groups + page)).status).toBe(200);

  const scope = "management:users";
  const registration = { grantTypes: ["client_credentials"], allowedScopes: [scope] };
  const backend = await aClient(registration, { organization, groups: ["team-*"] });
  const { access_token } = (await backend.credentials({ scope })).body;
  for (const path of [`/organizations/${organization}/groups`, `${group.path}/members`]) {
    const headers = { Authorization: `Bearer ${access_token}` };
    expect(outcome(await server.call("GET", `/admin/v1${path}`, undefined, headers))).toBe("200");
  }

  await submitAt(person, pathOf(app, "/rotate"));
  await erase(email);
  await server.admin("DELETE", backend.path);
  expect(faults).toEqual([]);
}, 120_000);

test("deleting it takes effect for sign-ins at once, and goes on in slices", async () => {
  faults.length = 0;
  const session = await signIn(app);
  await group.add({ email: session.email });
  await app.change({ realizeRules: [admittingGroups(group)] });
  let answer = await server.admin("DELETE", group.path);
  expect(outcome(answer)).toBe("202");
  await expect(signIn(app, { email: "99999@example.org" })).rejects.toThrow();
  while (answer.status === 202) answer = await server.admin("DELETE", group.path);
  expect(outcome(answer)).toBe("200");
  expect(outcome(await refresh(session))).toBe("403 Layer2Denied");
  expect(faults).toEqual([]);
}, 240_000);
