import { env } from "cloudflare:workers";
import { beforeAll, beforeEach, expect, test } from "vitest";
import { MINUTE } from "../../../src/lib/clock.ts";
import { OUTBOX, OUTBOX_REQUEST_BUDGET, OUTBOX_RUN_BUDGET } from "../../../src/rules/limits.ts";
import { SHARING_NAMES } from "../../directory/webhooks/support/receiver.js";
import { aMeteredServer, countOf, idOf, insertMany } from "../../platform/outbox/support/queue.js";
import { anApplication, anOrganization } from "../../support/applications.js";
import { advance } from "../../support/clock.js";
import { aConnectedServer, aConnector } from "../../support/federation.js";
import { admittingGroups, aGroup, idOf as idOfGroup } from "../../support/groups.js";
import { outcome } from "../../support/server.js";
import { refresh, setStatus, signIn } from "../../support/sign-in.js";

const PEOPLE = 200_000;
const PERSON = "printf('acc_%06d', i)";
/** D1's limit on the queries of one invocation. */
const MOST_QUERIES = 1000;
/** A slice touches a few tables with their indexes, which is far below one row for each person. */
const MOST_ROWS = 50 * OUTBOX.slice;

beforeAll(
  () =>
    insertMany(
      PEOPLE,
      `insert into accounts (id, status, version, created_at) select ${PERSON}, 'ACTIVE', 1, 1`,
    ),
  120_000,
);
beforeEach(() => env.DB.prepare("delete from outbox").run());

async function anApplicationWith(people, fields) {
  const app = await anApplication(fields);
  const id = await idOf(app);
  for (const statement of [
    `insert into ledgers (application_id, subject, account_id) select ?1, ?1 || i, ${PERSON}`,
    `insert into subjects (sector_key, subject, account_id) select ?1, ?1 || i, ${PERSON}`,
    `insert into grants (application_id, decisions, account_id) select ?1, '{}', ${PERSON}`,
  ])
    await insertMany(people, statement, id);
  return { ...app, id };
}

/** Runs one request or cron run in a new isolate, and checks what it cost D1. */
async function invoke(act, options) {
  const home = aMeteredServer({ skipsLedgers: true, ...options });
  const result = await act(home);
  expect(home.queries.length).toBeLessThan(MOST_QUERIES);
  expect(home.queries.filter(({ read, written }) => read + written > MOST_ROWS)).toEqual([]);
  return { ...result, calls: home.calls };
}

const deleting = (app) => (home) => home.admin("DELETE", `/applications/${app.anchor}`);
const cron = (home) => home.cron();

test("an application with 200,000 people is deleted in small batches, and its anchor starts afresh", async () => {
  const [app, other] = [await anApplicationWith(PEOPLE), await anApplication()];
  const [before, disabled] = [await signIn(app), await signIn(other)];
  const deletion = await invoke(deleting(app));
  expect(deletion).toMatchObject({ status: 202, body: { pending: true } });
  expect(deletion.calls.length).toBeLessThanOrEqual(OUTBOX_REQUEST_BUDGET.tasks);

  const again = await anApplication({ anchor: app.anchor });
  const after = await signIn(again, { email: before.email });
  expect(after.subject).not.toBe(before.subject);
  expect((await refresh(before)).status).toBe(401);

  await invoke((home) => setStatus(disabled.email, "DISABLED", home), { isBroken: () => true });
  advance(MINUTE);
  const { calls } = await invoke(cron);
  expect(calls[0].name).toContain(disabled.subject);
  expect(calls.length).toBeGreaterThan(OUTBOX_RUN_BUDGET.tasks * 0.9);
  expect(calls.length).toBeLessThanOrEqual(OUTBOX_RUN_BUDGET.tasks);
  expect(await countOf("outbox")).toBeLessThan(3 * OUTBOX.slice);
  const refreshed = await refresh(after);
  expect(outcome(refreshed)).toBe("200");

  const home = aMeteredServer();
  expect((await setStatus(after.email, "DISABLED", home)).status).toBe(200);
  expect(home.calls.length).toBeLessThan(5);
  expect(outcome(await refresh(refreshed.body))).toBe("403 AccountDisabled");
}, 120_000);

/** Someone whose session depends on a group. */
async function aMemberIn(organization) {
  const [group, app] = [
    await aGroup({ organization }),
    await anApplication({ organization, claims: SHARING_NAMES }),
  ];
  const session = await signIn(app);
  const { id } = (await group.add({ email: session.email })).body;
  await app.change({ groups: ["*"], realizeRules: [admittingGroups(group)] });
  return { ...session, app, remove: (home) => group.remove(id, home) };
}

function addWebhook({ path, home }, host) {
  return home.admin("PUT", `${path}/webhooks/backend`, { url: `https://${host}/`, events: ["*"] });
}

test("a group of 100,000 users is deleted in small batches, and holds up no other work", async () => {
  const [organization, elsewhere] = [await anOrganization(), await anOrganization()];
  const app = await anApplicationWith(100_000, { organization, groups: ["*"] });
  const group = await aGroup({ organization });
  await insertMany(
    100_000,
    `insert into group_members (id, group_id, organization, sector_key, subject, created_at)
     select 'mem_' || i, ?2, ?3, ?1, ?1 || i, 1`,
    app.id,
    await idOfGroup(group),
    organization,
  );
  const colleague = await aMemberIn(organization);
  const [stranger, delayed] = [await aMemberIn(elsewhere), await aMemberIn(elsewhere)];
  await addWebhook(app, "large.example.com");
  await addWebhook(delayed.app, "small.example.com");
  const hosts = [];
  const transport = async ({ url }) => {
    hosts.push(new URL(url).host);
    return new Response(null, { status: 204 });
  };

  const deletion = await invoke((home) => home.admin("DELETE", group.path), { transport });
  expect(deletion).toMatchObject({ status: 202, body: { pending: true } });
  expect(deletion.calls.length).toBeLessThanOrEqual(OUTBOX_REQUEST_BUDGET.tasks);

  for (const member of [colleague, stranger]) {
    const { status, calls } = await invoke(member.remove, { skipsLedgers: false });
    expect({ status, calls: calls.length }).toEqual({ status: 200, calls: 1 });
    expect(outcome(await refresh(member))).toBe("403 Layer2Denied");
  }

  const refusing = async () => new Response(null, { status: 503 });
  const removal = await invoke(delayed.remove, { isBroken: () => true, transport: refusing });
  expect(removal.status).toBe(202);
  const left = await countOf("group_members");
  advance(MINUTE);
  const { calls } = await invoke(cron, { transport });
  const firstCalls = calls.slice(0, OUTBOX.batch).map(({ name }) => name);
  expect(firstCalls).toContainEqual(expect.stringContaining(delayed.subject));
  expect(calls.length).toBeLessThanOrEqual(OUTBOX_RUN_BUDGET.tasks);
  expect(hosts).toContain("small.example.com");
  expect(await countOf("group_members")).toBeLessThan(left);
}, 120_000);

test("a deletion goes on across restarts and past a broken ledger, until nothing is left", async () => {
  const app = await anApplicationWith(6000);
  const isBroken = (name) => name.endsWith(`${app.id}7`);
  const retired = (await invoke(deleting(app), { isBroken })).calls;
  for (let run = 0; run < 2; run++) retired.push(...(await invoke(cron, { isBroken })).calls);
  expect(await countOf("outbox")).toBe(1);
  advance(OUTBOX.maxBackoff);
  retired.push(...(await invoke(cron)).calls);

  expect([retired.length, new Set(retired.map(({ name }) => name)).size]).toEqual([6000, 6000]);
  for (const rows of [
    "outbox",
    `ledgers where application_id = '${app.id}'`,
    `grants where application_id = '${app.id}'`,
    `subjects where sector_key = '${app.id}'`,
  ])
    expect({ rows, left: await countOf(rows) }).toEqual({ rows, left: 0 });
}, 120_000);

test("a lane's length adds nothing to the cost of a query", async () => {
  await insertMany(
    50_000,
    `insert into outbox (kind, application_id, subject, account_id, failures, due_at, lane)
     select 'standing', 'app_gone', 'sub_' || i, ${PERSON}, 0, i, 'default/busy'`,
  );
  expect((await invoke(cron)).calls).toHaveLength(OUTBOX_RUN_BUDGET.tasks);
}, 120_000);

/** Queues one push in each of many lanes. */
function fillLanes(count, lane, dueAt) {
  return insertMany(
    count,
    `insert into outbox (kind, application_id, subject, account_id, failures, due_at, lane)
     select 'standing', 'app_gone', 'sub_' || i, ${PERSON}, 0, ${dueAt}, ${lane}`,
  );
}

test("100,000 lanes add nothing to the cost of a query, and the most overdue are served", async () => {
  await fillLanes(100_000, PERSON, "100000 - i");
  expect((await invoke(cron)).calls).toHaveLength(OUTBOX_RUN_BUDGET.tasks);
  expect(await countOf(`outbox where due_at < ${OUTBOX.batch}`)).toBe(0);
}, 120_000);

test("a tenant with 20,000 overdue lanes does not hide another's", async () => {
  await fillLanes(20_000, "'acme/' || i", "i");
  await fillLanes(1, "'beta/only'", Date.now());
  await invoke(cron);
  expect(await countOf("outbox where lane = 'beta/only'")).toBe(0);
}, 120_000);

test("a new epoch ends 20,000 browser sessions in small batches", async () => {
  await insertMany(
    20_000,
    `insert into browser_sessions (id, browser_mark, account_id, authentication, expires_at)
     select 'old' || i, i, ${PERSON}, '{"authenticatedAt":1}', ?`,
    Date.now() + 60 * MINUTE,
  );
  await invoke((home) => home.admin("POST", "/epoch"));
  for (let run = 0; run < 2; run++) await invoke(cron);
  expect(await countOf("browser_sessions")).toBe(0);
}, 120_000);

test("a connector with 20,000 identities is gone at once, and they follow in small batches", async () => {
  const { anchor } = await aConnector(aConnectedServer(), "default");
  await insertMany(
    20_000,
    `insert into identities (id, account_id, provider, subject, label, linked_at)
     select i, ${PERSON}, (select id from connectors where anchor = ?), i, '', 1`,
    anchor,
  );
  expect((await invoke((home) => home.admin("DELETE", `/connectors/${anchor}`))).status).toBe(200);
  expect(await countOf("connectors")).toBe(0);
  await invoke(cron);
  expect(await countOf("identities")).toBe(0);
}, 120_000);
