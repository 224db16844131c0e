import { env } from "cloudflare:workers";
import { describe, expect, test } from "vitest";
import { DAY, HOUR, MINUTE } from "../../../src/lib/clock.ts";
import { WEBHOOKS } from "../../../src/rules/limits.ts";
import { anApplication, anOrganization } from "../../support/applications.js";
import { advance } from "../../support/clock.js";
import { aMember, anOperator } from "../../support/people.js";
import { submitAt } from "../../support/portal.js";
import { atOnce, outcome, SETTINGS, tally } from "../../support/server.js";
import { erase, signIn } from "../../support/sign-in.js";
import { databaseContents } from "../../support/storage.js";
import {
  aHookedApplication,
  aHookedServer,
  answering,
  aReceiver,
  aWebhook,
} from "./support/receiver.js";

const DOCUMENT = { url: "https://hooks.example.com/", events: ["*"] };
const secretOn = (page) => /whsec_[\w+/=]+/.exec(page.html)?.[0];
const rowsOf = (table, { id }) =>
  env.DB.prepare(`select count(*) as n from ${table} where application_id = ?`).bind(id).first("n");
const rowOf = ({ anchor }) =>
  env.DB.prepare("select id from applications where anchor = ?").bind(anchor).first();

describe("the admin API", () => {
  test("gives the secret once, stores it sealed, and takes its own document back", async () => {
    const { home, application, webhook } = await aHookedApplication();
    const document = await webhook.read();
    const again = await home.admin("PUT", webhook.path, document);
    expect({ status: again.status, body: again.body }).toEqual({ status: 200, body: document });
    expect((await home.admin("GET", `${application.path}/webhooks`)).body.items).toEqual([
      document,
    ]);
    expect(JSON.stringify([document, await databaseContents(), home.events])).not.toContain(
      webhook.secret.slice(6),
    );
  });

  test.each([
    [{ events: ["user.sneezed"] }, "user.sneezed"],
    [{ events: [] }, "events"],
    [{ url: "http://hooks.example.com/" }, "url"],
    [{ url: "https://hooks.internal/" }, "url"],
  ])("refuses %j by name", async (fields, named) => {
    const { home, webhook } = await aHookedApplication();
    const refused = await home.admin("PUT", webhook.path, { ...DOCUMENT, ...fields });
    expect(outcome(refused)).toBe("400 InvalidBody");
    expect(refused.body.detail).toContain(named);
    expect((await webhook.read()).url).toBe(webhook.url);
  });

  test("makes one webhook of requests that come at once, and no more than the limit", async () => {
    const { home, path } = await anApplication({}, aHookedServer());
    const put = (name) => home.admin("PUT", `${path}/webhooks/${name}`, DOCUMENT);
    const twice = await atOnce(2, () => put("same"));
    expect(tally(twice)).toEqual({ 200: 1, 201: 1 });
    expect(twice.filter(({ body }) => body.secret)).toHaveLength(1);
    await atOnce(WEBHOOKS.perApplication + 2, (index) => put(`hook-${index}`));
    const { items } = (await home.admin("GET", `${path}/webhooks`)).body;
    expect(items).toHaveLength(WEBHOOKS.perApplication);
    expect(outcome(await put("more"))).toBe("409 TooManyWebhooks");
  });

  test("signs with both secrets during an overlap, and with both after a reseal", async () => {
    const { home, webhook } = await aHookedApplication();
    const rotation = { overlapSeconds: 60 };
    const { secret } = (await home.admin("POST", `${webhook.path}/secret/rotate`, rotation)).body;
    const sendTest = async (via) =>
      expect(outcome(await via.admin("POST", `${webhook.path}/test`))).toBe("202");
    const keyed = (MASTER_KEYS) => {
      const other = aHookedServer({ MASTER_KEYS });
      other.receivers.set(webhook.url, home.receivers.get(webhook.url));
      return other;
    };
    const [OLD, NEW] = [SETTINGS.MASTER_KEYS, "another-master-key-0123456789abcdef-xyz"];
    await keyed(`${NEW},${OLD}`).admin("POST", "/reseal");
    for (const key of [secret, webhook.secret]) {
      await sendTest(keyed(NEW));
      expect(webhook.take(key)).toMatchObject([{ type: "webhook.test" }]);
    }
    await keyed(`${OLD},${NEW}`).admin("POST", "/reseal");
    advance(61_000);
    await sendTest(home);
    expect(() => webhook.take()).toThrow("No matching signature");
  });

  test("deleting a webhook or its application leaves nothing to send or to read", async () => {
    const { home, application, webhook } = await aHookedApplication();
    const [row, other] = [await rowOf(application), await aWebhook(application, { name: "other" })];
    webhook.answer = answering(500);
    other.answer = answering(500);
    await signIn(application);
    expect(outcome(await home.admin("DELETE", webhook.path))).toBe("200");
    expect(outcome(await home.admin("GET", webhook.path))).toBe("404 WebhookNotFound");
    expect(await rowsOf("webhook_deliveries", row)).toBe(1);
    await home.admin("DELETE", application.path);
    advance(MINUTE);
    await home.cron();
    expect([webhook.requests.length, other.requests.length]).toEqual([1, 1]);
    for (const table of ["webhooks", "webhook_deliveries", "webhook_users", "outbox"])
      expect([table, await rowsOf(table, row)]).toEqual([table, 0]);
  });
});

describe("failures", () => {
  test("a delivery is tried ten times on the standard's schedule, and then its endpoint is disabled", async () => {
    const organization = await anOrganization();
    const { home, application, webhook } = await aHookedApplication({ organization });
    const healthy = await aWebhook(application, { name: "healthy" });
    const [admin, viewer] = [
      await aMember(organization, "admin", home),
      await aMember(organization, "viewer", home),
    ];
    webhook.answer = answering(302, { Location: healthy.url });
    await signIn(application);
    expect(healthy.takeTypes()).toEqual(["user.created"]);

    const sent = webhook.take();
    for (const wait of WEBHOOKS.waits) {
      const [{ lastAttemptAt, nextAttemptAt }] = await webhook.log();
      const planned = Date.parse(nextAttemptAt) - Date.parse(lastAttemptAt);
      expect(Math.abs(planned / wait - 1)).toBeLessThan(0.11);
      advance(planned);
      await home.cron();
      sent.push(...webhook.take());
    }
    expect(sent).toEqual(Array(10).fill(sent[0]));
    expect(await webhook.log()).toMatchObject([{ status: "failed", attempts: 10 }]);
    expect(await webhook.read()).toMatchObject({ enabled: false, disabledReason: "failing" });

    await home.cron();
    const warnings = async ({ email }) =>
      (await home.mailTo(email)).filter(({ subject }) => subject.includes("webhook backend"));
    expect([(await warnings(admin)).length, (await warnings(viewer)).length]).toEqual([1, 0]);
  });

  test("Retry-After puts the next attempt off, and a long answer is still a success", async () => {
    const { home, application, webhook } = await aHookedApplication();
    webhook.answer = answering(429, { "Retry-After": "3600" });
    await signIn(application);
    webhook.answer = () => new Response("x".repeat(200_000));
    advance(HOUR - MINUTE);
    await home.cron();
    expect(webhook.requests).toHaveLength(1);
    advance(2 * MINUTE);
    await home.cron();
    expect(await webhook.log()).toMatchObject([{ status: "delivered", attempts: 2 }]);
    expect((await webhook.read()).failingSince).toBeNull();
  });

  test("410 disables an endpoint at once, and after it is enabled the failure can be replayed", async () => {
    const { home, application, webhook } = await aHookedApplication();
    webhook.answer = answering(410);
    await signIn(application);
    await signIn(application);
    const [{ id }, ...others] = webhook.take();
    expect(others).toEqual([]);
    await home.cron();
    expect((await home.mailTo(SETTINGS.ADMIN_EMAILS))[0].text).toContain("410");
    const replay = () => home.admin("POST", `${webhook.path}/deliveries/${id}/replay`);
    expect(outcome(await replay())).toBe("409 WebhookDisabled");

    webhook.answer = answering(200);
    await home.admin("PUT", webhook.path, { url: webhook.url, events: ["*"] });
    expect(outcome(await replay())).toBe("202");
    expect(webhook.take()).toMatchObject([{ id, type: "user.created" }]);
    const stranger = (await aHookedApplication({}, home)).webhook;
    expect(outcome(await home.admin("POST", `${stranger.path}/deliveries/${id}/replay`))).toBe(
      "404 WebhookDeliveryNotFound",
    );
  });

  test("the log is paged, and forgets old deliveries", async () => {
    const { home, webhook } = await aHookedApplication();
    await atOnce(3, () => home.admin("POST", `${webhook.path}/test`));
    const first = (await home.admin("GET", `${webhook.path}/deliveries?limit=2`)).body;
    const rest = await webhook.log(`?cursor=${first.nextCursor}`);
    expect(new Set([...first.items, ...rest].map(({ id }) => id)).size).toBe(3);
    advance(WEBHOOKS.keptFor + DAY);
    await home.cron();
    expect(await webhook.log()).toEqual([]);
  });
});

describe("the console", () => {
  async function aMembersWebhook() {
    const [organization, home] = [await anOrganization(), aHookedServer()];
    const application = await anApplication({ organization }, home);
    const [admin, receiver] = [await aMember(organization, "admin", home), aReceiver(home)];
    const tab = `/console${application.path}/webhooks`;
    const created = await submitAt(admin, `${tab}/new`, { name: "new", url: receiver.url });
    receiver.secret = secretOn(created);
    return { home, organization, application, admin, receiver, tab, path: `${tab}/new` };
  }

  test("a member makes a webhook, tests it, replays a failure, rotates its secret and deletes it", async () => {
    const { application, admin, receiver, tab, path } = await aMembersWebhook();
    const taken = await submitAt(admin, `${tab}/new`, { name: "new", url: DOCUMENT.url });
    expect(taken.status).toBe(409);
    const log = () => admin.open(`${path}/deliveries`);
    expect((await (await log()).submitTo("/test")).text).toContain("on its way");
    expect(receiver.takeTypes()).toEqual(["webhook.test"]);

    receiver.answer = answering(503);
    await signIn(application);
    receiver.answer = answering(200);
    expect((await log()).text).toContain("the answer was 503");
    await (await log()).submitTo("/replay");
    advance(10_000);
    await application.home.cron();
    expect(receiver.takeTypes()).toEqual(["user.created", "user.created"]);

    const secret = secretOn(await submitAt(admin, `${path}/secret`));
    await (await log()).submitTo("/test");
    expect(receiver.take(secret)).toHaveLength(1);
    expect(secretOn(await log())).toBeUndefined();
    const left = await submitAt(admin, `${path}/delete`, { confirmation: "new" });
    expect(left.text).toContain("No webhooks yet");
  });

  test("a member's webhook stops when the application gains a power, until an operator takes it over", async () => {
    const { home, organization, application, admin, receiver, tab, path } = await aMembersWebhook();
    receiver.answer = answering(500);
    await signIn(application);
    receiver.take();
    receiver.answer = answering(200);
    const api = `${application.path}/webhooks/new`;
    const oldCopy = (await home.admin("GET", api)).body;
    await application.change({ firstParty: true, organization });

    for (const document of [oldCopy, { url: receiver.url, events: ["*"] }]) {
      const putBack = await home.admin("PUT", api, document);
      expect(putBack.body).toMatchObject({ enabled: false, disabledReason: "needsOperator" });
    }
    expect(outcome(await home.admin("POST", `${api}/test`))).toBe("409 WebhookDisabled");
    const { email } = await signIn(application);
    advance(10_000);
    await home.cron();
    expect(receiver.requests).toEqual([]);
    for (const page of [tab, `${path}/deliveries`, `${path}/edit`])
      expect((await admin.open(page)).status).toBe(403);

    const operator = await anOperator(home);
    expect((await operator.open(`/console${application.path}`)).text).toContain(
      "disabled the webhook new",
    );
    const secret = secretOn(await submitAt(operator, `${path}/edit`, { enabled: "on" }));
    expect(secret).not.toBe(receiver.secret);
    await erase(email, home);
    expect(receiver.take(secret)).toMatchObject([{ type: "user.deleted" }]);
  });
});
