import { env } from "cloudflare:workers";
import { describe, expect, test } from "vitest";
import { HOUR, MINUTE } from "../../../src/lib/clock.ts";
import { WEBHOOKS } from "../../../src/rules/limits.ts";
import { insertMany } from "../../platform/outbox/support/queue.js";
import { advance } from "../../support/clock.js";
import { outcome } from "../../support/server.js";
import { erase, signIn } from "../../support/sign-in.js";
import { aHookedApplication, answering, aWebhook } from "./support/receiver.js";

const enable = (home, { path, url }, enabled) =>
  home.admin("PUT", path, { url, events: ["*"], enabled });
const replay = (home, { path }, { id }) => home.admin("POST", `${path}/deliveries/${id}/replay`);

describe("an erasure while a webhook is disabled", () => {
  test("is logged as failed, and can be replayed once it is enabled", async () => {
    const { home, application, webhook } = await aHookedApplication();
    const { email, subject } = await signIn(application);
    webhook.take();
    await enable(home, webhook, false);
    await erase(email, home);
    expect(webhook.requests).toEqual([]);
    const missed = await webhook.log("?status=failed");
    expect(missed).toMatchObject([{ type: "user.deleted", subject, attempts: 0 }]);

    await enable(home, webhook, true);
    await replay(home, webhook, missed[0]);
    expect(webhook.takeEvents()).toEqual([{ type: "user.deleted", subject }]);
  });

  test("is not pushed out of the log by later failures", async () => {
    const { home, application, webhook } = await aHookedApplication();
    const { email } = await signIn(application);
    webhook.answer = answering(500);
    await enable(home, webhook, false);
    await erase(email, home);
    const [erasure] = await webhook.log("?status=failed");
    await insertMany(
      WEBHOOKS.kept.failed + 1,
      `insert into webhook_deliveries (id, application_id, webhook_id, type, at, status, attempts)
       select 'msg_' || i, (select application_id from webhook_deliveries where id = ?1),
         (select webhook_id from webhook_deliveries where id = ?1), 'webhook.test', ?2 + i, 'failed', 1`,
      erasure.id,
      Date.now(),
    );
    // The log is trimmed when a delivery whose id ends in 0 is finished.
    expect(outcome(await replay(home, webhook, { id: "msg_5000" }))).toBe("202");
    const { results } = await env.DB.prepare(
      "select id from webhook_deliveries where id in (?, 'msg_1')",
    )
      .bind(erasure.id)
      .all();
    expect(results).toEqual([{ id: erasure.id }]);
  });
});

describe("an endpoint that is failing", () => {
  test("is called only after the others, by a request and by the cron trigger", async () => {
    const { home, application, webhook: dead } = await aHookedApplication();
    const healthy = await aWebhook(application, { name: "healthy" });
    const calls = [];
    const noting = (name, status) => () => {
      calls.push(name);
      return new Response(null, { status });
    };
    dead.answer = noting("dead", 504);
    healthy.answer = noting("healthy", 200);
    await signIn(application);

    calls.length = 0;
    await signIn(application);
    expect(calls).toEqual(["healthy", "dead"]);

    // These events stand for those of requests that were cut off.
    await insertMany(
      8,
      `insert into outbox (kind, lane, application_id, subject, account_id, failures, due_at, payload)
       select 'userEvent', 'acc_' || i, (select id from applications where anchor = ?), 'sub_' || i,
         'acc_' || i, 0, 1, json_object('id', 'change_' || i, 'type', 'user.deleted')`,
      application.anchor,
    );
    calls.length = 0;
    advance(MINUTE);
    await home.cron();
    expect(calls.slice(0, 8)).toEqual(Array(8).fill("healthy"));
    expect(calls.slice(8)).toEqual(Array(10).fill("dead"));
  });

  test("gets one round of retries for a delivery, however often that is replayed", async () => {
    const { home, application, webhook } = await aHookedApplication();
    webhook.answer = answering(500);
    await signIn(application);
    const [delivery] = webhook.take();
    for (let time = 0; time < 3; time++) await replay(home, webhook, delivery);
    expect(webhook.take()).toHaveLength(3);
    advance(HOUR);
    await home.cron();
    expect(webhook.take()).toHaveLength(1);
  });
});
