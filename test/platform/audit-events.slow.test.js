import { expect, test } from "vitest";
import { DAY } from "../../src/lib/clock.ts";
import { AUDIT_EVENTS } from "../../src/platform/audit/events.ts";
import { useTestTickets } from "../sign-in/methods/support/test-users.js";
import {
  anAddress,
  anApplication,
  anOrganization,
  byMethod,
  returningBy,
} from "../support/applications.js";
import { aPasskeyHolder } from "../support/authenticator.js";
import { aBrowser } from "../support/browser.js";
import { aGatedServer, failCaptcha } from "../support/captcha.js";
import { advance } from "../support/clock.js";
import {
  aDevice,
  aDeviceApplication,
  approveDevice,
  enterUserCode,
  reviewDevice,
} from "../support/devices.js";
import { aConnectedServer, anEnterprise, federate, useFederation } from "../support/federation.js";
import { useGroups } from "../support/groups.js";
import { useImports } from "../support/imports.js";
import { useNative } from "../support/native.js";
import { EXTENDED, useAndMisuseOAuthExtensions } from "../support/oauth-extensions.js";
import {
  aClient,
  aResource,
  authorize,
  basic,
  logIn,
  postForm,
  userInfo,
} from "../support/oidc.js";
import {
  afterEmailCode,
  aTotpHolder,
  NEW_CODES,
  recover,
  removalOf,
  wrongCode,
} from "../support/own-factors.js";
import { usePasswords } from "../support/passwords.js";
import { aMember, aPerson, signInOn } from "../support/people.js";
import { submitAt, usePortal } from "../support/portal.js";
import { aServer, atOnce, SETTINGS, server } from "../support/server.js";
import {
  accountOf,
  anInquiry,
  askForCode,
  finish,
  otherThan,
  refresh,
  setStatus,
  signIn,
} from "../support/sign-in.js";
import { lostConnection, watchedObjects } from "../support/storage.js";
import { useLinking } from "../support/upstreams.js";
import { useWebhooks } from "../support/webhooks.js";

Object.assign(server, aServer(EXTENDED.settings, EXTENDED.options));
const servers = [server];

function another(...configuration) {
  servers.push(aServer(...configuration));
  return servers.at(-1);
}

async function useConnect() {
  const app = await anApplication({ firstParty: true });
  const { page, code } = await askForCode(await anInquiry(app));
  await page.submit({ code: otherThan(code) });
  const session = await signIn(app);
  await refresh(session);
  await refresh(session);
  await atOnce(2, () => app.establish({}, { jti: "once" }));
  await app.establish({}, { aud: "other" });

  const [live, inquiry] = [await signIn(app), await anInquiry(app)];
  const { confirmationKey } = await finish(inquiry, { email: live.email });
  await setStatus(live.email, "DISABLED");
  await Promise.all([refresh(live), inquiry.redeem(confirmationKey)]);
  await setStatus(live.email, "ACTIVE");

  const mailless = another({
    MAIL_TRANSPORT: "cloudflare",
    MAIL_FROM: "a@example.com",
    EMAIL: { send: () => Promise.reject(new Error()) },
  });
  await (await aBrowser(mailless).open((await anInquiry(app)).url)).submit({ email: anAddress() });
}

async function useDevices() {
  const app = await aDeviceApplication();
  const [approved, denied] = [await aDevice(app), await aDevice(app)];
  await atOnce(2, () => approved.poll());
  await approveDevice(approved);
  await (await reviewDevice(denied)).page.submit({ decision: "deny" });
  await Promise.all([approved.poll(), denied.poll(), enterUserCode("0000-0000")]);

  const limited = another({ RATE_LIMITS: "on" });
  const body = { applicationAnchor: (await anApplication()).anchor };
  await atOnce(61, () =>
    limited.post("/device-authorize", body, { "CF-Connecting-IP": "192.0.2.40" }),
  );
}

async function useOpenId() {
  const statuses = [503, 200];
  const home = another(
    {},
    { transport: async () => new Response("", { status: statuses.shift() }) },
  );
  const client = await aClient(
    { accessTokenFormat: "jwt", backchannelLogoutUri: "https://client.example.com/out" },
    {},
    home,
  );
  const tokens = await logIn(client);
  await logIn(client, { scope: "openid email" }, tokens);
  const { code } = (await authorize(client, {}, tokens)).result;
  for (const form of [{ code_verifier: "wrong" }, {}, {}]) await client.exchange(code, form);
  await home.fetch(client.url({ redirect_uri: "https://evil.example/" }));
  await postForm("/token/introspect", { token: "x" }, basic(client.id, "wrong"));

  const broken = another({
    SESSION_LEDGER: watchedObjects("SESSION_LEDGER", () => Promise.reject(lostConnection())),
  });
  for (const via of [broken, home])
    await client.post("/revoke", { token: tokens.access_token }, via);
  for (let visit = 0; visit < 2; visit++)
    await tokens.browser.open(`/end-session?id_token_hint=${tokens.id_token}`);
  await home.admin("POST", "/signing-keys/rotate");
  advance(9 * DAY);
  await Promise.all([home.cron(), userInfo(tokens)]);
}

async function useConsole() {
  const organization = await anOrganization();
  const path = `/organizations/${organization}`;
  const { open } = await aMember(organization, "viewer");
  await (await open(`/console${path}/audit`)).submitTo("/export");
  const { body } = await server.admin("POST", `${path}/invitations`, {
    email: anAddress(),
    role: "admin",
  });
  await server.admin("DELETE", `${path}/invitations/${body.id}`);
  const [{ id }] = (await server.admin("GET", `${path}/members`)).body.items;
  await server.admin("PATCH", `${path}/members/${id}`, { role: "admin" });
  await server.admin("DELETE", `${path}/members/${id}`);
  await server.admin("PUT", "/sectors/office", { organization });
}

async function manageUser() {
  const app = await anApplication();
  const path = `${app.path}/users/${(await signIn(app)).subject}`;
  await server.admin("PATCH", path, { attributes: { contact: anAddress() }, blocked: true });
  await server.admin("PATCH", path, { blocked: false });
  await server.admin("DELETE", `${path}/sessions`);
}

async function useFactors() {
  const person = await aTotpHolder();
  await (await afterEmailCode(person)).page.submit({ code: wrongCode(person.key) });
  await recover(person, person.codes[0]);
  await submitAt(person, NEW_CODES);
  await submitAt(person, removalOf("TOTP"));
  await server.admin("DELETE", `/accounts/${(await aTotpHolder()).id}/factors`);

  const step = { name: "acme.terms", prompt: { title: "Terms", fields: [] } };
  const strict = another({ MINIMUM_ACR: "multi-factor" });
  await signInOn(await aBrowser(strict).open("/account"), anAddress(), strict);
  const asking = another({}, { loginFlow: { rules: [{ when: "always", require: { step } }] } });
  await (await signInOn(await aBrowser(asking).open("/console"), anAddress(), asking)).submit();
  servers.push(aGatedServer());
  await failCaptcha(servers.at(-1));
}

async function administer() {
  const methods = ["EMAIL_VERIFICATION", "PASSKEY_REASONED"].map((method) => byMethod(method));
  const app = await anApplication({ authenticationRules: methods });
  const account = `/accounts/${(await accountOf((await aPasskeyHolder(app)).email)).id}`;
  const manager = await aClient({
    grantTypes: ["client_credentials"],
    allowedScopes: ["management:full"],
  });
  const { access_token } = (await manager.credentials({ scope: "management:full" })).body;
  await server.call(
    "PUT",
    "/admin/v1/organizations/acme",
    { name: "Acme" },
    { Authorization: `Bearer ${access_token}` },
  );
  await app.change({ returnRules: [returningBy("STATUS_POLL")] });

  for (const path of [
    `${app.path}/keys/rotate`,
    `${app.path}/client-auth-key/rotate`,
    `${manager.path}/client-secret/rotate`,
    `${account}/unlock`,
    "/epoch",
  ]) {
    await server.admin("POST", path);
  }
  await another({}, { sendMail: () => ({ messageId: "m-1" }) }).admin("POST", "/test-mail", {
    to: anAddress(),
  });
  await server.admin("POST", "/addresses/unlock", { email: anAddress() });
  for (const path of [
    `${account}/passkeys`,
    `${account}/grants/${app.anchor}`,
    account,
    app.path,
    (await aResource()).path,
  ]) {
    await server.admin("DELETE", path);
  }
  await another({ MASTER_KEYS: `${"n".repeat(32)},${SETTINGS.MASTER_KEYS}` }).admin(
    "POST",
    "/reseal",
  );
}

async function useSupportAndMappedGroups() {
  const email = anAddress();
  const connected = aConnectedServer({ SUPPORT_EMAILS: email });
  servers.push(connected);
  await aPerson({ email, home: connected, path: "/console/accounts" });
  const { app, connector, anEmployee } = await anEnterprise(connected);
  await connected.admin("PUT", connector.path, { ...connector.document, groupsClaim: "groups" });
  const person = anEmployee();
  for (const claims of [{ groups: ["staff"] }, {}])
    await federate(app, { connector, person, claims });
}

test("every event in the catalogue happens, and none holds an address or a secret", async () => {
  for (const tour of [
    useConnect,
    useDevices,
    useAndMisuseOAuthExtensions,
    useOpenId,
    usePortal,
    manageUser,
    useConsole,
    usePasswords,
    useFactors,
    useTestTickets,
    useSupportAndMappedGroups,
    useGroups,
  ])
    await tour();
  await useImports();
  for (const tour of [useLinking, useWebhooks, useNative, useFederation])
    servers.push(...(await tour()));
  await administer();
  const events = servers.flatMap((each) => each.events);
  expect(new Set(events.map(({ event }) => event))).toEqual(new Set(Object.keys(AUDIT_EVENTS)));
  expect(JSON.stringify(events)).not.toMatch(
    /@|eyJ|(?:exp|hid|cnf|dvc|pat|sub|bca|iat|rat)_\w{16}|PRIVATE/,
  );
});
