import { env } from "cloudflare:workers";
import { beforeAll, expect, test } from "vitest";
import { OUTBOX, WEBHOOKS } from "../../../src/rules/limits.ts";
import {
  aHookedApplication,
  aHookedServer,
  answering,
  aWebhook,
} from "../../directory/webhooks/support/receiver.js";
import { advance } from "../../support/clock.js";
import { aGroup, idOf } from "../../support/groups.js";
import { aUserOf, pathOf, submitAt } from "../../support/portal.js";
import { outcome } from "../../support/server.js";
import { erase, signIn } from "../../support/sign-in.js";
import { watchedDatabase } from "../../support/storage.js";

const SIZES = { deliveries: 50_000, members: 3 * OUTBOX.slice };
const ALLOWED_SCANS =
  /^SCAN (realm|platform_keys|json_each|CONSTANT ROW|\d+-ROW VALUES|walk|found|heads|kinds)/;

const scans = [];
const planned = new Set();
const home = aHookedServer({
  DB: watchedDatabase(async (_, proceed, statements) => {
    for (const { sql, values } of statements) {
      if (planned.has(sql) || !/webhook|outbox/.test(sql)) continue;
      planned.add(sql);
      const plan = env.DB.prepare(`explain query plan ${sql}`).bind(...values);
      const steps = (await plan.all()).results.map(({ detail }) => detail);
      const found = steps.filter((it) => /^SCAN|AUTOMATIC/.test(it) && !ALLOWED_SCANS.test(it));
      if (found.length > 0) scans.push({ sql, found });
    }
    return proceed();
  }),
});

function insertMany(count, statement, ...values) {
  const numbers = `with recursive n(i) as (select 1 union all select i + 1 from n where i < ${count})`;
  return env.DB.prepare(`${numbers} ${statement} from n`)
    .bind(...values)
    .run();
}

const firstOf = (query) => env.DB.prepare(query).first();

let application;
let webhook;
beforeAll(async () => {
  ({ application, webhook } = await aHookedApplication({ groups: ["*"] }, home));
  const { id, application_id } = await firstOf("select * from webhooks");
  await insertMany(
    SIZES.deliveries,
    `insert into webhook_deliveries (id, application_id, webhook_id, type, subject, at, status, attempts)
     select 'msg_' || i, ?, ?, 'user.updated', 'sub_' || i, ? - i, 'delivered', 1`,
    application_id,
    id,
    Date.now() - 60_000,
  );
}, 60_000);

test("no query about webhooks scans a table", async () => {
  const user = await aUserOf(application);
  webhook.answer = answering(500);
  await submitAt(user, "/account", { firstName: "Ana" });
  const [{ id }] = await webhook.log("?status=pending");
  webhook.answer = answering(200);
  await home.admin("POST", `${webhook.path}/deliveries/${id}/replay`);
  await webhook.log(`?cursor=${Date.now()}.msg_1`);
  await home.post("/logout", { refreshToken: user.refreshToken });
  await submitAt(user, pathOf(application, "/withdraw"));
  const gone = await aWebhook(application, { name: "gone" });
  gone.answer = answering(410);
  await erase(user.email, home);
  await home.admin("DELETE", gone.path);
  await home.cron();
  expect(scans).toEqual([]);
});

test("deleting a large group tells each member once, trims the log, and holds nobody up", async () => {
  const group = await aGroup();
  const { application_id: id } = await firstOf("select * from webhooks");
  for (const [statement, ...values] of [
    ["insert into accounts (id, status, version, created_at) select 'acc_' || i, 'ACTIVE', 1, 1"],
    [
      "insert into subjects (account_id, sector_key, subject) select 'acc_' || i, ?, 'member_' || i",
      id,
    ],
    [
      "insert into ledgers (application_id, subject, account_id) select ?, 'member_' || i, 'acc_' || i",
      id,
    ],
    [
      `insert into group_members (id, group_id, organization, sector_key, subject, created_at)
       select 'mem_' || i, ?, 'default', ?, 'member_' || i, 1`,
      await idOf(group),
      id,
    ],
  ])
    await insertMany(SIZES.members, statement, ...values);
  const dead = await aWebhook(application, { name: "dead" });
  dead.answer = answering(503);
  webhook.take();

  expect(outcome(await home.admin("DELETE", group.path))).toMatch(/^20[02]$/);
  const { subject } = await signIn(application);
  const events = webhook.takeEvents();
  expect(events).toContainEqual(expect.objectContaining({ type: "user.created", subject }));
  for (let run = 0; run < 10 && events.length <= SIZES.members; run++) {
    advance(60_000);
    await home.cron();
    events.push(...webhook.takeEvents());
  }
  const told = events.filter(({ type }) => type === "user.updated");
  expect([told.length, new Set(told.map((it) => it.subject)).size]).toEqual([
    SIZES.members,
    SIZES.members,
  ]);
  const { kept } = await firstOf(
    "select count(*) as kept from webhook_deliveries where status = 'delivered'",
  );
  expect(kept).toBeLessThan(SIZES.deliveries - OUTBOX.slice);
  expect(kept).toBeGreaterThanOrEqual(WEBHOOKS.kept.delivered);
  expect(scans).toEqual([]);
}, 240_000);
