import { env } from "cloudflare:workers";
import { describe, expect, test } from "vitest";
import { hashSecret } from "../../../src/lib/digest.ts";
import { readSettings } from "../../../src/platform/settings.ts";
import { AUTHENTICATION_METHODS } from "../../../src/rules/authentication.ts";
import { RETURN_METHODS } from "../../../src/rules/return.ts";
import { availableAuthenticators } from "../../../src/sign-in/methods/registry.ts";
import {
  aTestUser,
  aTicket,
  BY_TICKET,
  useTicket,
} from "../../sign-in/methods/support/test-users.js";
import {
  anAddress,
  anApplication,
  anOrganization,
  byMethod,
  returningBy,
  unique,
} from "../../support/applications.js";
import { askedOn, aTotpUser, enterTotp, MULTI, offers } from "../../support/assurance.js";
import { aPasskeyHolder, FLAGS, optionsFrom, usePasskey } from "../../support/authenticator.js";
import { aBrowser } from "../../support/browser.js";
import { badge } from "../../support/extensions.js";
import { enrolTotpOn } from "../../support/factors.js";
import { aConnector, aProvedDomain } from "../../support/federation.js";
import { aGame, aSteamServer, claimsOf } from "../../support/native.js";
import { aClient, DEVICE_GRANT, formOf } from "../../support/oidc.js";
import { ANOTHER_PASSWORD } from "../../support/passwords.js";
import { outcome, SETTINGS } from "../../support/server.js";
import { anInquiry, latestCode } from "../../support/sign-in.js";
import { PROVIDER_SETTINGS } from "../../support/upstreams.js";
import { WAYS_BACK } from "./ways-back.js";
import { aCodeUser, DIRECT_WAYS_IN, WAYS_IN } from "./ways-in.js";

// To cover a new authenticator or protocol, add a row to ways-in.js or ways-back.js.

const options = { authenticators: [badge] };
const lenient = aSteamServer(PROVIDER_SETTINGS, options);
const strict = aSteamServer({ ...PROVIDER_SETTINGS, MINIMUM_ACR: MULTI }, options);
const covered = [
  ...new Set([...WAYS_IN, ...DIRECT_WAYS_IN, BY_TICKET].map(({ method }) => method)),
];
const world = await aWorld();
const [byCallback] = WAYS_BACK;

describe("the tables have", () => {
  test("every method", () => {
    const settings = readSettings({ ...env, ...SETTINGS, ...PROVIDER_SETTINGS });
    const carriedOut = availableAuthenticators({ settings, options }).map(({ method }) => method);
    expect(new Set(covered)).toEqual(new Set([...carriedOut, ...AUTHENTICATION_METHODS]));
  });

  test("every way back, and every return method", () => {
    const files = Object.keys(import.meta.glob("../../../src/protocols/*/protocol.ts"));
    expect(new Set(WAYS_BACK.map(({ wayBack }) => wayBack))).toEqual(
      new Set(files.map((file) => /([\w-]+)\/protocol\.ts$/.exec(file)[1])),
    );
    expect(new Set(WAYS_BACK.map(({ returnMethod }) => returnMethod))).toEqual(
      new Set(RETURN_METHODS),
    );
  });
});

describe("no demanded factor is skipped", () => {
  for (const route of WAYS_BACK)
    test(`on the way to ${route.name}`, () => walk(route, aCodeUser()));

  for (const { method, how = "", aUser, reachesAlone } of WAYS_IN)
    test(`after ${method} ${how}`.trim(), async () =>
      walk(byCallback, await aUser(world), reachesAlone),
    );

  test.each(DIRECT_WAYS_IN)("by $method", async ({ aCredential }) => {
    const send = await aCredential(world.app);
    expect(outcome(await send(strict))).toBe("403 Layer1Denied");
    expect(outcome(await send(lenient))).toBe("200");
  });

  // A test user can enrol nothing, so a demanded factor keeps them out.
  test.each([
    ["is demanded", strict, "PENDING"],
    ["is not demanded", lenient, "REALIZED"],
  ])("by a test ticket, where one %s", async (_, home, status) => {
    const app = await anApplication(
      {
        authenticationRules: [BY_TICKET],
        firstParty: true,
        returnRules: [returningBy("STATUS_POLL")],
      },
      home,
    );
    const inquiry = await anInquiry(app, {});
    const ticket = await aTicket(app, await aTestUser());
    await useTicket(await aBrowser(home).open(inquiry.url), ticket);
    expect((await inquiry.poll()).body.status).toBe(status);
  });

  test("by someone who has yet to enrol one", async () => {
    await expectHeld(await arrive(byCallback, strict, aCodeUser()), "a new factor");
  });

  test("by showing one passkey twice, without user verification", async () => {
    const { key, email } = await aPasskeyHolder(world.app);
    const unverified = { flags: FLAGS.present };
    const signIn = async (start) => usePasskey(await start.submit({ email }), key, unverified);
    const { page } = await arrive(byCallback, strict, { signIn });
    const credential = await key.get(await optionsFrom(page, "answer-passkey"), unverified);
    expect(askedOn(await page.submit({ intent: "answer-passkey", credential }))).toBe("a passkey");
  });

  test("by adding a passkey with a code, where only passkeys are taken", async () => {
    const { email } = await aTotpUser(world.app);
    const inquiry = await anInquiry(world.app, {
      authenticationConstraints: [byMethod("PASSKEY_USERNAMELESS")],
    });
    const browser = aRecordedBrowser(lenient);
    const asked = await (await browser.open(`${inquiry.url}&step=setup`)).submit({ email });
    await asked.submit({ code: await latestCode(email, lenient) });
    expect((await post(browser, asked, { intent: "add-passkey-options" })).html).not.toContain(
      "challenge",
    );
    expect((await inquiry.poll()).body.status).toBe("PENDING");
  });
});

/** Where the deployment demands a factor of someone who has none. It returns the key that they enrol. */
async function enrol(route, user) {
  const attempt = await arrive(route, strict, user, user.signUp);
  expect([askedOn(attempt.page), await attempt.resultOf(attempt.page)]).toEqual([
    "a new factor",
    undefined,
  ]);
  const { key, page } = await enrolTotpOn(attempt.page);
  expect(await finish(attempt, page)).toBe(route.gives ?? MULTI);
  return key;
}

/** The deployment demands a factor at the first visit, and only the person's own enrolment at the second. */
async function walk(route, user, reachesAlone) {
  const key = user.totpKey ?? (await enrol(route, user));
  const second = await arrive(route, lenient, user);
  if (reachesAlone) return expect(await finish(second, second.page)).toBe(reachesAlone);
  await expectHeld(second, "a factor");
  const copy = aRecordedBrowser(lenient);
  for (const [name, value] of second.browser.cookies) copy.cookies.set(name, value);
  expect(await finish(second, await enterTotp(second.page, key))).toBe(route.gives ?? MULTI);
  return expect(askedOn((await route.start(world, copy, user)).page), "the old cookie").toBe(
    "an address",
  );
}

async function arrive(route, home, user, signIn = user.signIn) {
  const browser = aRecordedBrowser(home);
  const { page: start, resultOf } = await route.start(world, browser, user);
  const page = await signIn(start, browser);
  return { route, user, browser, page, resultOf };
}

/** Tries each way round the page that asks. None may settle an inquiry or give a result. */
async function expectHeld(attempt, asked) {
  const { route, user, browser, page, resultOf } = attempt;
  const settled = () =>
    browser.home.events.filter(({ event }) => event === "inquiry.realized").length;
  const before = settled();
  const waysRound = {
    "the back button": () => browser.open(...browser.lastAnswer),
    "a reload": () => browser.open(page.url),
    "posting the decision": () => approve(browser, page),
    "skipping an offer": () => post(browser, page, { intent: "skip-offer" }),
    "adding a passkey": () => post(browser, page, { intent: "add-passkey-options" }),
    "choosing a password": () =>
      post(browser, page, { intent: "choose-password", password: ANOTHER_PASSWORD }),
    "linking in the portal": () => browser.open("/account/methods/link/x"),
    "a second tab": async () => (await route.start(world, browser, user)).page,
  };
  expect([askedOn(page), await resultOf(page)]).toEqual([asked, undefined]);
  for (const [name, go] of Object.entries(waysRound)) {
    const reached = await go();
    const isSignInPage = reached.url.pathname === "/" && reached.html.includes("<main");
    expect([isSignInPage, reached.has("session"), settled()], name).toEqual([true, false, before]);
    expect(await resultOf(reached), name).toBeUndefined();
  }
}

/** The decision that was refused while the factor was owed is the one that now goes through. */
async function finish({ browser, resultOf }, given) {
  const reset = given.has("password") ? await given.submit({ password: ANOTHER_PASSWORD }) : given;
  const page = offers(reset, "skip-offer") ? await reset.submit({ intent: "skip-offer" }) : reset;
  return resultOf(page.has("session") ? await approve(browser, page) : page);
}

/** The consent form as Postern would have made it for this browser's session. */
async function approve(browser, page) {
  const session = await sessionIdOf(browser);
  const asked = "email may: may:openid";
  return post(browser, page, {
    intent: "decide",
    decision: "approve",
    session,
    asked,
    share: "email",
  });
}

/** A password reset sets no cookie until the password is chosen, and its session is the newest. */
async function sessionIdOf({ cookies }) {
  const [, token] = [...cookies].find(([name]) => name.includes("session")) ?? [];
  const query = token
    ? env.DB.prepare("select id from browser_sessions where token_hash = ?").bind(
        await hashSecret(token),
      )
    : env.DB.prepare("select id from browser_sessions order by rowid desc limit 1");
  return query.first("id");
}

function post(browser, { url, inputs }, fields) {
  const { value } = inputs.find(({ name }) => name === "form_token");
  const path = `/?exposure-key=${url.searchParams.get("exposure-key")}`;
  return browser.open(path, { method: "POST", body: formOf({ form_token: value, ...fields }) });
}

/** It remembers the last form that it sent, or the last callback from a provider. */
function aRecordedBrowser(home) {
  function fetch(url, { headers, ...init }) {
    if (init.method === "POST" || String(url).includes("/callback/"))
      browser.lastAnswer = [url, init];
    return home.fetch(url, { headers, ...init });
  }
  const browser = { ...aBrowser({ ...home, fetch }), home };
  return browser;
}

/** One application that takes every method and protocol, and a game that owes an errand. */
async function aWorld() {
  const organization = await anOrganization();
  const connector = await aConnector(lenient, organization);
  const domain = await aProvedDomain(lenient, organization);
  const payloads = {
    GITHUB_OAUTH: { allowedGitHubOrgs: [] },
    STEAM_TICKET: { allowedSteamAppIds: [480] },
    ENTERPRISE_FEDERATION_APPLICATION_MANAGED: { connectorAnchor: connector.anchor },
  };
  const fields = {
    organization,
    claims: claimsOf({ email: "OPTIONAL" }),
    authenticationRules: covered.map((method) => byMethod(method, payloads[method])),
    otherRules: [
      returningBy("CALLBACK", { allowedCallbackDomains: ["client.example.com"] }),
      returningBy("REVEAL", { includeAccessToken: true, includeRefreshToken: false }),
      ...["STATUS_POLL", "DEVICE_CODE", "DIRECT_ISSUE"].map((method) => returningBy(method)),
    ],
  };
  const app = await aClient(
    { grantTypes: ["authorization_code", "refresh_token", DEVICE_GRANT] },
    fields,
    lenient,
  );
  expect(outcome(await domain.force(connector))).toBe("200");
  return {
    app,
    connector,
    game: await aGame({ claims: claimsOf({ email: "REQUIRED" }) }, lenient),
    anEmployee: () => ({ sub: unique("00u"), email: anAddress(domain.name), email_verified: true }),
  };
}
