import { runDurableObjectAlarm } from "cloudflare:test";
import { env } from "cloudflare:workers";
import { describe, expect, test, vi } from "vitest";
import { blurredTime } from "../../../src/directory/webhooks/blurred-time.ts";
import { anAddress, anApplication, unique } from "../../support/applications.js";
import { advance } from "../../support/clock.js";
import { aGroup } from "../../support/groups.js";
import { aClient, logIn } from "../../support/oidc.js";
import { aUserOf, pathOf, submitAt } from "../../support/portal.js";
import { aServer, outcome } from "../../support/server.js";
import {
  accountOf,
  anInquiry,
  erase,
  finish,
  refresh,
  setStatus,
  signIn,
} from "../../support/sign-in.js";
import { countedStorage, ledgerOf, watchedObjects } from "../../support/storage.js";
import {
  aHookedApplication,
  aHookedServer,
  answering,
  aWebhook,
  SHARING_NAMES,
} from "./support/receiver.js";

/** An application with a webhook, and a user of whose arrival it has already heard. */
async function aKnownUser(fields, home) {
  const hooked = await aHookedApplication(fields, home);
  const user = await aUserOf(hooked.application);
  hooked.webhook.take();
  const patch = (body) =>
    hooked.home.admin("PATCH", `${hooked.application.path}/users/${user.subject}`, body);
  return { ...hooked, user, subject: user.subject, patch };
}

async function webhookTables() {
  const tables = ["webhook_deliveries", "webhook_users", "outbox"];
  const results = await env.DB.batch(tables.map((name) => env.DB.prepare(`select * from ${name}`)));
  return JSON.stringify(results.map((result) => result.results));
}

describe("who is told what", () => {
  test("a second sign-in raises nothing, and an endpoint gets only the events that it lists", async () => {
    const { home, application, webhook, user } = await aKnownUser();
    const narrow = await aWebhook(application, { name: "narrow", events: ["user.enabled"] });
    await signIn(application, { email: user.email });
    await setStatus(user.email, "DISABLED", home);
    await setStatus(user.email, "DISABLED", home);
    expect(webhook.takeEvents()).toEqual([{ type: "user.disabled", subject: user.subject }]);
    await setStatus(user.email, "ACTIVE", home);
    expect(webhook.takeTypes()).toEqual(["user.enabled"]);
    expect(narrow.takeTypes()).toEqual(["user.enabled"]);
  });

  test("an application hears nothing of a person whom only another in its sector knows", async () => {
    const sector = unique("sector");
    const { home, user, patch } = await aKnownUser({ sector });
    const other = await aHookedApplication({ sector }, home);
    await patch({ attributes: { plan: "pro" } });
    await erase(user.email, home);
    expect(other.webhook.requests).toEqual([]);
  });

  test("a webhook that is added later hears only of the changes that its application can see", async () => {
    const application = await anApplication({ claims: SHARING_NAMES }, aHookedServer());
    const user = await aUserOf(application);
    const webhook = await aWebhook(application);
    await submitAt(user, "/account", { lastName: "Unseen" });
    await submitAt(user, "/account/alias/rotate");
    expect(webhook.takeTypes()).toEqual([]);
    await (await user.open(pathOf(application))).submitTo("/sharing", { share: [] });
    expect(webhook.takeEvents()).toMatchObject([{ type: "user.updated", claims: {} }]);
  });

  test("a block is told to its application alone, and an attribute to the whole sector", async () => {
    const sector = unique("sector");
    const { home, webhook, user, subject, patch } = await aKnownUser({ sector });
    const other = await aHookedApplication({ sector }, home);
    await signIn(other.application, { email: user.email });
    other.webhook.take();

    await patch({ blocked: true });
    expect(webhook.takeEvents()).toEqual([{ type: "user.disabled", subject }]);
    await patch({ blocked: false });
    expect(webhook.takeEvents()).toEqual([{ type: "user.enabled", subject }]);
    expect(other.webhook.requests).toEqual([]);

    await patch({ attributes: { plan: "pro" } });
    await patch({ attributes: { plan: "pro" } });
    const updated = [{ type: "user.updated", attributes: { plan: "pro" } }];
    expect(webhook.takeEvents()).toMatchObject(updated);
    expect(other.webhook.takeEvents()).toMatchObject(updated);
  });

  test("a change of groups is told only if the application is shown that group", async () => {
    const [shown, hidden] = [await aGroup(), await aGroup()];
    const { home, webhook, user } = await aKnownUser({ groups: [shown.name] });
    await hidden.add({ email: user.email }, home);
    expect(webhook.takeTypes()).toEqual([]);
    await shown.add({ email: user.email }, home);
    expect(webhook.takeEvents()).toMatchObject([{ type: "user.updated", groups: [shown.name] }]);
    await home.admin("DELETE", shown.path);
    await home.cron();
    expect(webhook.takeEvents()).toMatchObject([{ type: "user.updated", groups: [] }]);
  });

  test("after a withdrawal even a retry carries only the subject, until the person returns", async () => {
    const { home, application, webhook, user, subject, patch } = await aKnownUser();
    webhook.answer = answering(500);
    await submitAt(user, "/account", { firstName: "Ana" });
    webhook.take();
    webhook.answer = answering(200);
    await submitAt(user, pathOf(application, "/withdraw"));
    await patch({ attributes: { plan: "pro" } });
    advance(10_000);
    await home.cron();
    expect(webhook.takeEvents()).toEqual([
      { type: "grant.withdrawn", subject },
      { type: "user.updated", subject },
    ]);

    await signIn(application, { email: user.email, answers: { share: [] } });
    expect(webhook.takeEvents()).toMatchObject([
      { type: "user.updated", claims: {}, attributes: { plan: "pro" } },
    ]);
  });

  test("an erasure leaves no claim in any delivery, and the subject only until it is told", async () => {
    const { home, webhook, user, subject } = await aKnownUser();
    const { id } = await accountOf(user.email);
    webhook.answer = answering(500);
    await submitAt(user, "/account", { firstName: "Zebedee" });
    await erase(user.email, home);
    for (const trace of [user.email, "Zebedee", id])
      expect(await webhookTables()).not.toContain(trace);

    webhook.take();
    webhook.answer = answering(200);
    advance(10_000);
    await home.cron();
    expect(webhook.takeEvents().toSorted((a, b) => a.type.localeCompare(b.type))).toEqual([
      { type: "user.deleted", subject },
      { type: "user.updated", subject },
    ]);
    expect(await webhookTables()).not.toContain(subject);
  });
});

describe("subjects stay unlinked", () => {
  test("a rotation looks like an erasure, and the successor is unheard of until it signs in", async () => {
    const { application, webhook, user, subject } = await aKnownUser();
    const held = await anInquiry(application);
    const { confirmationKey } = await finish(held, { email: user.email });
    advance(5);
    await submitAt(user, pathOf(application, "/rotate"));
    expect(webhook.takeEvents()).toEqual([{ type: "user.deleted", subject }]);

    expect((await held.redeem(confirmationKey)).status).not.toBe(200);
    await submitAt(user, "/account", { firstName: "Ana" });
    await application.home.cron();
    expect(webhook.requests).toEqual([]);

    const next = await signIn(application, { email: user.email });
    expect(webhook.takeEvents()).toMatchObject([{ type: "user.created", subject: next.subject }]);
    expect(await webhookTables()).not.toContain(subject);
  });

  test("two applications' deliveries of one change have different ids", async () => {
    const { home, webhook, user } = await aKnownUser();
    const other = await aHookedApplication({}, home);
    await signIn(other.application, { email: user.email });
    other.webhook.take();
    await erase(user.email, home);
    const [[one], [two]] = [webhook.take(), other.webhook.take()];
    expect(one.id).not.toBe(two.id);
    expect(one.data.subject).not.toBe(two.data.subject);
  });

  test("each endpoint's clock is set back differently, and keeps the order of events", async () => {
    const instants = Array.from({ length: 200 }, (_, step) => 1_798_761_600_000 + step * 97);
    const blurred = (seed) => Promise.all(instants.map((at) => blurredTime(seed, at)));
    const [one, two] = [await blurred("one"), await blurred("two")];
    expect(one).toEqual(one.toSorted());
    expect(one.every((at, step) => at <= instants[step] && at > instants[step] - 2000)).toBe(true);
    expect(new Set(one.map((at, step) => at - two[step])).size).toBeGreaterThan(100);
  });
});

describe("session.revoked", () => {
  const ENDINGS = {
    "a logout": [
      "logout",
      ({ home, user }) => home.post("/logout", { refreshToken: user.refreshToken }),
    ],
    "revoking all": [
      "revokeAll",
      ({ application, subject }) => application.signed("/revoke-all", { subject }),
    ],
    "the reuse of a refresh token": [
      "reuse",
      async ({ home, user }) => {
        await refresh((await refresh(user, home)).body, home);
        await refresh(user, home);
      },
    ],
    "signing out everywhere": [
      "signOut",
      ({ user }) => submitAt(user, "/account/security/sign-out-everywhere"),
    ],
    "ending the sessions in the portal": [
      "revokeAll",
      ({ user }) => user.page.submitTo("/end-sessions"),
    ],
    "an operator's ending of the account's sessions": [
      "signOut",
      async ({ home, user }) =>
        home.admin("DELETE", `/accounts/${(await accountOf(user.email)).id}/sessions`),
    ],
  };

  test.each(Object.entries(ENDINGS))("follows %s, once", async (_, [reason, end]) => {
    const known = await aKnownUser();
    const { home, application, webhook, user, subject } = known;
    await end(known);
    expect(webhook.takeEvents()).toEqual([
      { type: "session.revoked", subject, reason, sessionId: expect.any(String) },
    ]);
    await home.post("/logout", { refreshToken: user.refreshToken });
    await runDurableObjectAlarm(await ledgerOf(application, user));
    await home.cron();
    expect(webhook.requests).toEqual([]);
  });

  test("follows a browser's sign-out and a revocation, with the ID token's sid", async () => {
    const client = await aClient({}, {}, aHookedServer());
    const webhook = await aWebhook(client, { events: ["session.revoked"] });
    const lasting = await logIn(client, { scope: "openid offline_access" });
    await client.revoke(lasting.refresh_token);
    expect(webhook.takeEvents()).toMatchObject([{ reason: "logout", sid: expect.any(String) }]);

    const { browser } = await logIn(client, { scope: "openid" });
    await (await browser.open("/account")).submitTo("/sign-out");
    expect(webhook.takeEvents()).toMatchObject([{ reason: "signOut", sid: expect.any(String) }]);
  });

  test("is sent by the ledger's alarm if its request gets no further", async () => {
    const { home, application, webhook, user } = await aKnownUser();
    const SESSION_LEDGER = watchedObjects("SESSION_LEDGER", (method, proceed) =>
      method === "endings" ? Promise.reject(new Error("The isolate was stopped")) : proceed(),
    );
    vi.spyOn(console, "error").mockImplementation(() => {});
    const { refreshToken } = user;
    expect(outcome(await aServer({ SESSION_LEDGER }).post("/logout", { refreshToken }))).toBe(
      "200",
    );
    await home.cron();
    expect(webhook.requests).toEqual([]);

    advance(61_000);
    await runDurableObjectAlarm(await ledgerOf(application, user));
    await home.cron();
    expect(webhook.takeTypes()).toEqual(["session.revoked"]);
  });
});

test("a refresh is one ledger call with a webhook, and a sign-in without one asks nothing about them", async () => {
  const { calls, bindings } = countedStorage();
  const { home, user } = await aKnownUser({}, aHookedServer(bindings));
  calls.length = 0;
  await refresh(user, home);
  expect(calls).toEqual(["SESSION_LEDGER.rotate"]);

  const plain = await signIn(await anApplication({}, home), { email: anAddress() });
  expect(await webhookTables()).not.toContain(plain.subject);
  calls.length = 0;
  await home.post("/logout", { refreshToken: plain.refreshToken });
  expect(calls.filter((call) => call !== "DB")).toEqual(["SESSION_LEDGER.revoke"]);
});
