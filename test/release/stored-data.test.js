import { applyD1Migrations, evictAllDurableObjects, reset } from "cloudflare:test";
import { env } from "cloudflare:workers";
import { Webhook } from "standardwebhooks";
import { afterAll, beforeAll, beforeEach, describe, expect, test, vi } from "vitest";
import { MINUTE } from "../../src/lib/clock.ts";
import { TOTP } from "../../src/rules/limits.ts";
import { aBrowser } from "../support/browser.js";
import { CIBA } from "../support/ciba.js";
import { aPayment, manage } from "../support/details.js";
import { reviewDevice } from "../support/devices.js";
import { totpCode } from "../support/factors.js";
import { aTicket, errandStatus, present } from "../support/native.js";
import {
  basic,
  formOf,
  jwksOf,
  oauthOutcome,
  postForm,
  talkingAs,
  userInfo,
  verified,
} from "../support/oidc.js";
import { signInOn } from "../support/people.js";
import { bearing, register } from "../support/registration.js";
import { aServer, outcome, server } from "../support/server.js";
import { confirmationKeyIn, decodeToken, refresh, statusOf } from "../support/sign-in.js";
import {
  emptyAllObjects,
  OBJECT_BINDINGS,
  replaceEntries,
} from "../sweeps/robustness/support/objects.js";
import { storedTables } from "../sweeps/robustness/support/tables.js";
import { aFullServer } from "../sweeps/robustness/support/tour.js";
import { describeMigrations } from "./fixture/format.js";

// What an earlier release stored and handed out must keep working. If this fails after a release, mend
// the code or add a migration, and leave the fixture. `npm run fixture` adds one for a new migration.

const FIXTURES = Object.entries(
  import.meta.glob("./fixture/*.json", { eager: true, query: "?raw", import: "default" }),
).map(([path, text]) => [path, JSON.parse(text)]);

async function load({ migrations, tables, objects }) {
  await env.DB.prepare("select 1").run();
  await reset();
  await applyD1Migrations(env.DB, env.MIGRATIONS.slice(0, migrations.length));
  const statements = Object.entries(tables).flatMap(([table, rows]) => [
    env.DB.prepare(`delete from ${table}`),
    ...rows.map((row) => {
      const columns = Object.keys(row);
      const insert = `insert into ${table} (${columns.map((it) => `"${it}"`)}) values (${columns.map(() => "?")})`;
      return env.DB.prepare(insert).bind(...Object.values(row));
    }),
  ]);
  await env.DB.batch([env.DB.prepare("pragma defer_foreign_keys = on"), ...statements]);
  await applyD1Migrations(env.DB, env.MIGRATIONS);
  for (const [binding, stored] of Object.entries(objects)) {
    for (const { id, entries } of stored)
      await replaceEntries(env[binding].get(env[binding].idFromString(id)), entries);
  }
  // Each object then reads its storage as it does after a deployment.
  await evictAllDurableObjects();
}

function aBrowserWith({ cookies }, home = server) {
  const browser = aBrowser(home);
  for (const [name, value] of Object.entries(cookies)) browser.cookies.set(name, value);
  return browser;
}

function sendForm(form, values) {
  const body = new URLSearchParams({ ...form.fields, ...values });
  return aBrowserWith(form).open(form.action, { method: "POST", body });
}

test("every table and every class of object has data in a fixture", async () => {
  const isMissingFrom = (part) => (name) => !FIXTURES.some(([, it]) => it[part][name]?.length > 0);
  expect(Object.keys(await storedTables()).filter(isMissingFrom("tables"))).toEqual([]);
  expect(OBJECT_BINDINGS.filter(isMissingFrom("objects"))).toEqual([]);
});

describe.each(FIXTURES)("in %s", (_, fixture) => {
  const { live, settings } = fixture;
  // One step on, since the code that enrolled the authenticator app is spent.
  const frozenAt = fixture.madeAt + TOTP.period;

  beforeAll(async () => {
    await load(fixture);
    Object.assign(server, aFullServer(settings));
  }, 60_000);
  afterAll(emptyAllObjects, 60_000);
  beforeEach(() => {
    vi.spyOn(Date, "now").mockReturnValue(frozenAt);
  });

  test("the migrations that it was made under have not been edited", async () => {
    const current = await describeMigrations(env.MIGRATIONS);
    expect(current.slice(0, fixture.migrations.length)).toEqual(fixture.migrations);
  });

  test("a Connect session rotates with the same claims, and what was spent or ended stays so", async () => {
    const { connect } = live;
    expect(await statusOf(connect)).toBe("active");
    const next = await refresh(connect);
    expect(outcome(next)).toBe("200");
    expect(decodeToken(next.body.accessToken).body).toEqual(connect.claims);
    expect(outcome(await refresh({ refreshToken: connect.loggedOutToken }))).toBe(
      "401 RefreshTokenSuspended",
    );
    expect(outcome(await refresh({ refreshToken: connect.spentToken }))).toBe(
      "401 RefreshTokenFamilyCompromised",
    );
  });

  test("a spent client JWT stays spent, and a browser's session signs in as the same subject", async () => {
    const { body, spent, fresh } = live.clientJwts;
    expect(outcome(await server.post("/establish", body, spent))).toBe("401 ClientAuthReplayed");
    const keys = (await server.post("/establish", body, fresh)).body;
    const page = await aBrowserWith(live.connect).open(`/?exposure-key=${keys.exposureKey}`);
    const redeemed = await server.post("/redeem", {
      ...keys,
      confirmationKey: confirmationKeyIn(page),
    });
    expect(decodeToken(redeemed.body.accessToken).body).toEqual(live.connect.claims);
  });

  test("sign-ins that were under way can be finished", async () => {
    const { confirmationKey } = (await server.post("/status-poll", live.realizedInquiry)).body;
    expect(
      outcome(await server.post("/redeem", { ...live.realizedInquiry, confirmationKey })),
    ).toBe("200");
    const { emailedCode, passkey } = live;
    expect(confirmationKeyIn(await sendForm(emailedCode, { code: emailedCode.code }))).toMatch(
      /^cnf_/,
    );
    const consent = await sendForm(passkey, { credential: passkey.credential });
    expect([consent.status, consent.questions]).toEqual([200, ["email", "firstName", "lastName"]]);
  });

  test("an approved device gets its tokens, and a waiting one can be approved", async () => {
    const { userCode, pending, approved } = live.devices;
    const { page } = await reviewDevice({ userCode, home: server });
    await page.submit({ decision: "approve" });
    for (const deviceCode of [approved, pending])
      expect(outcome(await server.post("/device-token", { deviceCode }))).toBe("200");
  });

  test("OpenID Connect's keys, secrets, code and tokens of every format work, and revoked ones do not", async () => {
    const { openId } = live;
    const { sub, sid } = await verified(openId.idToken);
    expect(await jwksOf()).toEqual(openId.jwks);
    for (const access_token of Object.values(openId.accessTokens))
      expect((await userInfo({ access_token })).body).toMatchObject({ sub, email: openId.email });
    expect((await userInfo({ access_token: openId.revokedAccess })).status).toBe(401);

    const forms = [
      openId.redemption,
      { grant_type: "refresh_token", refresh_token: openId.refreshToken },
    ];
    for (const [index, form] of forms.entries()) {
      const response = await postForm(
        "/token",
        form,
        basic(openId.clientId, openId.secrets[index]),
      );
      expect(oauthOutcome(response)).toBe("200");
      expect(await verified(response.body.id_token)).toMatchObject({ sub, sid });
    }
    const manage = (token) =>
      server.call("GET", "/admin/v1/sectors", undefined, { Authorization: `Bearer ${token}` });
    expect([
      (await manage(openId.management)).status,
      (await manage(openId.revokedManagement)).status,
    ]).toEqual([200, 401]);
    const farewell = await aBrowserWith(openId).open(
      `/end-session?id_token_hint=${openId.idToken}`,
    );
    expect(farewell.text).toContain("You are signed out");
  });

  test("a managed grant, an exchanged token, and pushed and CIBA requests go on", async () => {
    const { granted, exchangedToken, backchannel, request_uri } = live.extended;
    const client = talkingAs(server, {
      ...live.extended.client,
      method: () => "client_secret_basic",
    });
    expect(await client.introspect(exchangedToken)).toMatchObject({
      active: true,
      act: { sub: client.id },
    });
    expect((await client.refresh(granted)).body).toMatchObject({
      grant_id: granted.grant_id,
      authorization_details: [aPayment()],
    });
    expect((await manage(client, "GET", granted.grant_id)).status).toBe(200);

    const { open } = aBrowserWith(live.extended);
    const page = await open(`/authorize?${formOf({ client_id: client.id, request_uri })}`);
    expect(oauthOutcome(await client.exchange(page.leftFor.searchParams.get("code")))).toBe("200");
    await (await open(backchannel.link)).submit({ decision: "approve" });
    expect(oauthOutcome(await client.post("/token", { grant_type: CIBA, ...backchannel }))).toBe(
      "200",
    );
  });

  test("a self-registered client, its bound session and an initial access token work", async () => {
    const { registration, bound, initialToken } = live.extended;
    const {
      registration_client_uri: uri,
      registration_access_token: token,
      client_id: id,
    } = registration;
    expect((await server.call("GET", uri, undefined, bearing(token))).body).toEqual(registration);
    const client = talkingAs(server, { id, method: () => "none" });
    expect(oauthOutcome(await client.refresh(bound))).toBe("400 invalid_grant");
    expect(oauthOutcome(await client.using({ headers: () => bound.proof }).refresh(bound))).toBe(
      "200",
    );
    const { client_id } = (await register(server, {}, initialToken)).body;
    expect(outcome(await server.admin("DELETE", `/registrations/${client_id}`))).toBe("200");
  });

  test("an access key, an errand and a Steam id are known, and so are a spent ticket and an erased player", async () => {
    expect(outcome(await server.post("/direct-issue/access-key", live.accessKey))).toBe("200");
    expect(await errandStatus(live.errand)).toBe("PENDING");
    const { anchor, steamId, erasedSteamId, spentTicket, subject } = live.steam;
    const game = { anchor, home: server };
    const { accessToken } = (await present(game, aTicket({ steamId }))).body;
    expect(decodeToken(accessToken).body.subject).toBe(subject);
    expect(outcome(await present(game, spentTicket))).toBe("409 SteamTicketReplayed");
    expect(outcome(await present(game, aTicket({ steamId: erasedSteamId })))).toBe(
      "403 AccountDeleted",
    );
  });

  test("an authenticator app and a recovery code open their account", async () => {
    const { email, key, recoveryCodes } = live.factor;
    const ask = async () => signInOn(await aBrowser().open("/account"), email);
    const offer = await (await ask()).submit({ code: totpCode(key) });
    expect((await offer.submit({ intent: "skip-offer" })).url.pathname).toBe("/account");
    const form = await (await ask()).submit({ intent: "use-factor", method: "RECOVERY_CODE" });
    expect((await form.submit({ code: recoveryCodes[0] })).url.pathname).toBe("/account");
  });

  test("a password opens its account", async () => {
    const page = await (await aBrowser().open("/account")).submit(live.password);
    expect(page.url.pathname).toBe("/account");
  });

  test("the operator's cookie opens the portal and the console, which show what is stored", async () => {
    const { open } = aBrowserWith(live.operator);
    const { organization, domain } = live.connector;
    for (const [path, shown] of [
      ["/account/methods", "Laptop"],
      ["/console/audit", "token.issued"],
      [`/console/organizations/${organization}/domains`, domain],
      [`/console/organizations/${organization}/members`, live.operator.email],
      [`/console/organizations/${organization}/resources`, "https://shared.example.com"],
    ])
      expect((await open(path)).text).toContain(shown);
  });

  // The fixtures from before the directory have none of this.
  describe.runIf(live.directory)("the directory", () => {
    const { anchor, member, blocked, webhookSecrets } = live.directory ?? {};
    const pathOf = ({ subject }) => `/applications/${anchor}/users/${subject}`;
    const groups = ["admins", "editors"];

    test("a user's groups, attributes and username are in their next token, and in D1", async () => {
      const { accessToken } = (await refresh(member)).body;
      expect(decodeToken(accessToken).body).toMatchObject({
        groups,
        plan: "pro",
        username: "Ana.Lima",
      });
      expect((await server.admin("GET", pathOf(member))).body).toMatchObject({
        claims: { email: member.email, username: "Ana.Lima" },
        groups,
        attributes: { plan: "pro" },
      });
    });

    test("a username is still taken", async () => {
      const namesake = { email: "namesake@example.com", username: "ana.lima" };
      expect(outcome(await server.admin("POST", "/accounts", namesake))).toBe("409 UsernameTaken");
    });

    test("a block holds until it is lifted, which a webhook signs with both its secrets", async () => {
      expect(outcome(await refresh(blocked))).toBe("403 Layer2Denied");
      const events = [];
      async function transport(request) {
        const [body, headers] = [await request.text(), Object.fromEntries(request.headers)];
        events.push(...webhookSecrets.map((secret) => new Webhook(secret).verify(body, headers)));
        return new Response();
      }
      await aServer(settings, { transport }).admin("PATCH", pathOf(blocked), { blocked: false });
      const enabled = { type: "user.enabled", data: { subject: blocked.subject } };
      expect(events.filter(({ type }) => type === enabled.type)).toMatchObject([enabled, enabled]);
      expect(outcome(await refresh(blocked))).toBe("200");
    });
  });

  test("the outbox is delivered, and every sealed value opens", async () => {
    const transport = vi.fn(async () => new Response());
    vi.spyOn(Date, "now").mockReturnValue(frozenAt + 5 * MINUTE);
    await aServer(settings, { transport }).cron();
    expect(transport.mock.calls.map(([{ url }]) => url)).toContain(
      "https://client.example.com/logout",
    );
    expect((await storedTables()).outbox).toEqual([]);

    const sealedValues = (tables) =>
      Object.values(tables)
        .flat()
        .flatMap(Object.entries)
        .filter(([name, value]) => name.startsWith("sealed_") && value)
        .map(([, value]) => value);
    const rotated = aServer({
      ...settings,
      MASTER_KEYS: `another-${settings.MASTER_KEYS},${settings.MASTER_KEYS}`,
    });
    expect(outcome(await rotated.admin("POST", "/reseal"))).toBe("200");
    const [before, after] = [sealedValues(fixture.tables), sealedValues(await storedTables())];
    expect([after.length, after.filter((value) => before.includes(value))]).toEqual([
      before.length,
      [],
    ]);
  });
});
