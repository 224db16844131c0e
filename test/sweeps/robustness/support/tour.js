import { exportPKCS8, exportSPKI, generateKeyPair, SignJWT } from "jose";
import { expect } from "vitest";
import { useTestTickets } from "../../../sign-in/methods/support/test-users.js";
import { PUBLISHER_KEY } from "../../../stand-ins/services/steam-api.js";
import {
  admittingEmails,
  anAddress,
  anApplication,
  byMethod,
  callbackTo,
  returningBy,
} from "../../../support/applications.js";
import {
  addPasskey,
  anAuthenticator,
  optionsFrom,
  usePasskey,
} from "../../../support/authenticator.js";
import { aBrowser } from "../../../support/browser.js";
import { aDevice, approveDevice, enterUserCode } from "../../../support/devices.js";
import { enrolTotpOn } from "../../../support/factors.js";
import { anEnterprise, federate } from "../../../support/federation.js";
import { aGroup, idOf, invitationLinkTo } from "../../../support/groups.js";
import { useImports } from "../../../support/imports.js";
import { aGame, aKey, aSteamId, aTicket, errandStatus, present } from "../../../support/native.js";
import { EXTENDED, useOAuthExtensions } from "../../../support/oauth-extensions.js";
import {
  aClient,
  aResource,
  DEVICE_GRANT,
  logIn,
  postForm,
  userInfo,
} from "../../../support/oidc.js";
import { addTotp, NEW_CODES, removalOf } from "../../../support/own-factors.js";
import {
  A_PASSWORD,
  ANOTHER_PASSWORD,
  aPasswordApplication,
  choosePassword,
  lowerCost,
  tryPassword,
} from "../../../support/passwords.js";
import { aMember, anOperator, aPerson } from "../../../support/people.js";
import { addAddress, addOwnPasskey, METHODS, submitAt } from "../../../support/portal.js";
import { aServer, outcome, SETTINGS, server } from "../../../support/server.js";
import {
  accountOf,
  anInquiry,
  askForCode,
  authenticate,
  latestCode,
  refresh,
  signIn,
} from "../../../support/sign-in.js";
import {
  arriveBy,
  aSocialApplication,
  atStart,
  PROVIDER_SETTINGS,
  visitProvider,
} from "../../../support/upstreams.js";
import { useWebhookOperations } from "../../../support/webhooks.js";

// One valid use of every flow. The tests of malformed input, expiry and secrets, and the fixture,
// all build on it, so a new flow belongs here.

const MULTI_FACTOR = "urn:postern:acr:multi-factor";
const WITH_TERMS = "with-terms";

const asking = (name) => ({ title: "A question", fields: [{ name, label: name, type: "text" }] });

const EXTENSIONS = {
  authenticators: [
    {
      name: "acme.badge",
      label: "Badge",
      amr: ["pin"],
      begin: () => ({ prompt: asking("badge") }),
      continue: (_, { answers }) => ({ subject: answers.badge === "7" ? "seven" : "another" }),
    },
  ],
  loginFlow: {
    rules: [
      {
        when: { applications: [WITH_TERMS] },
        require: { step: { name: "acme.terms", prompt: asking("initials") } },
      },
    ],
  },
};

/** A server that has all that the tour needs. */
export function aFullServer(settings = {}, options = {}) {
  return aServer(
    { ...PROVIDER_SETTINGS, STEAM_API_KEY: PUBLISHER_KEY, ...EXTENDED.settings, ...settings },
    { ...EXTENSIONS, ...EXTENDED.options, transport: undefined, ...options },
  );
}

/** The settings of the demo, whose key the tour also signs client assertions with. */
export async function aDemoKey() {
  const { privateKey, publicKey } = await generateKeyPair("RS256", { extractable: true });
  return {
    privateKey,
    clientAuthPublicKey: await exportSPKI(publicKey),
    settings: { DEMO_CLIENT_KEY: await exportPKCS8(privateKey) },
  };
}

/** Goes through `server`, which must be a full one. Returns what it has made. */
export async function useEveryFlow(demoKey) {
  const app = await aSocialApplication(server, {
    firstParty: true,
    returnRules: [
      returningBy("CALLBACK", { allowedCallbackDomains: ["client.example.com"] }),
      returningBy("STATUS_POLL"),
      returningBy("DEVICE_CODE"),
    ],
  });
  const operator = await anOperator();
  await useConnect(app);
  await useDevice(app);
  await useProviders(app);
  await useDemo(demoKey);
  await useOwnFactors();
  await useWebhookOperations(server);
  await useImports(server);
  await useTestTickets();
  return {
    app,
    operator,
    directory: await useDirectory(),
    ...(await usePasskeysAndFactors()),
    ...(await usePasswords()),
    ...(await useOpenId(demoKey, operator)),
    extended: await useOAuthExtensions(),
    ...(await useNativeApi(operator)),
    ...(await useOrganization(operator)),
    ...(await useOwnAccount(app, operator)),
  };
}

function succeeded(response) {
  expect(response.status, response.text ?? JSON.stringify(response.body)).toBeLessThan(400);
  return response;
}

async function useConnect(app) {
  const inquiry = await anInquiry(app, {
    authenticationConstraints: [byMethod("EMAIL_VERIFICATION", {}, { accessTokenTtlSeconds: 600 })],
    realizeConstraints: [admittingEmails("*@example.com")],
    returnMethods: [callbackTo(), { type: "STATUS_POLL", payload: {} }],
  });
  const { page, email } = await askForCode(inquiry);
  await page.submit({ intent: "resend-code" });
  succeeded(await page.submit({ code: await latestCode(email) }));
  const { confirmationKey } = succeeded(await inquiry.poll()).body;
  const first = succeeded(await inquiry.redeem(confirmationKey)).body;
  const { accessToken, refreshToken } = succeeded(await refresh(first)).body;
  await server.post("/info", { applicationAnchor: app.anchor, locale: "en" });
  await server.post("/introspect", { accessToken });
  await server.post("/logout", { refreshToken });
  succeeded(await app.signed("/revoke-all", { subject: (await signIn(app)).subject }));
}

async function useDevice(app) {
  const device = await aDevice(app);
  await approveDevice(device);
  succeeded(await device.poll());
  await enterUserCode("0000-0000");
}

async function useProviders(app) {
  const email = anAddress();
  await arriveBy(app, "GITHUB_OAUTH", { email });
  const { page } = await arriveBy(app, "DISCORD_OAUTH", { email });
  const question = await page.submit({ code: await latestCode(email) });
  succeeded(await question.submit({ decision: "approve" }));
  await arriveBy(app, "STEAM_OPENID");
}

async function useDemo({ clientAuthPublicKey }) {
  const returnRules = [returningBy("CALLBACK", { allowedCallbackDomains: ["localhost"] })];
  await anApplication({ anchor: "demo", firstParty: true, returnRules, clientAuthPublicKey });
  const email = anAddress();
  const start = await submitAt(aBrowser(), "/demo");
  let page = await (await start.submit({ email })).submit({ code: await latestCode(email) });
  for (const action of ["/refresh", "/replay", "/sign-out"]) page = await page.submitTo(action);
}

async function usePasskeysAndFactors() {
  const methods = ["EMAIL_VERIFICATION", "PASSKEY_REASONED", "PASSKEY_USERNAMELESS", "acme.badge"];
  const strongApp = await anApplication({
    anchor: WITH_TERMS,
    claims: { email: "REQUIRED", firstName: "OPTIONAL", lastName: "SYNTHETIC" },
    authenticationRules: methods.map((method) => byMethod(method)),
  });
  const narrowed = (narrowing) => ({ returnMethods: [callbackTo()], ...narrowing });
  const stepUp = async (person) =>
    authenticate(await anInquiry(strongApp, narrowed({ minimumAcr: MULTI_FACTOR })), person);

  const passkey = await anAuthenticator();
  const holder = await authenticate(await anInquiry(strongApp));
  const consent = await (await holder.page.submit({ initials: "AL" })).submit({
    intent: "skip-offer",
  });
  const shared = { decision: "approve", share: ["email", "firstName"], firstName: "Ana" };
  succeeded(await consent.submit(shared));
  const offer = await (await authenticate(await anInquiry(strongApp))).page.submit({
    initials: "AL",
  });
  succeeded(await addPasskey(offer, passkey));
  const byName = narrowed({ authenticationConstraints: [byMethod("PASSKEY_REASONED")] });
  await (await atStart(strongApp, byName)).page.submit({ email: holder.email });
  succeeded(await usePasskey((await atStart(strongApp)).page, passkey));

  const second = await anAuthenticator();
  const choice = (await stepUp()).page;
  const made = await second.create(await optionsFrom(choice, "enrol-passkey"));
  const asked = await choice.submit({ intent: "enrol-passkey", credential: made });
  const credential = await second.get(await optionsFrom(asked, "answer-passkey"));
  const codes = await asked.submit({ intent: "answer-passkey", credential });
  succeeded(await codes.submit({ intent: "save-recovery-codes" }));

  const { page, email } = await stepUp();
  const { key, recoveryCodes } = await enrolTotpOn(page);
  const form = await (await stepUp({ email })).page.submit({
    intent: "use-factor",
    method: "RECOVERY_CODE",
  });
  succeeded(await form.submit({ code: recoveryCodes.pop() }));

  const prompt = await (await atStart(strongApp)).page.submit({ intent: "use-custom" });
  const addressless = await (await prompt.submit({ badge: "7" })).submit({ initials: "AL" });
  succeeded(await addressless.submit({ intent: "add-address", email: anAddress() }));
  return { strongApp, passkey, factor: { email, key, recoveryCodes } };
}

/** An application with a webhook, a user who has a username, groups and attributes, and a blocked one. */
async function useDirectory() {
  const app = await anApplication({
    claims: { email: "REQUIRED", firstName: "OFF", lastName: "OFF", username: "OPTIONAL" },
    groups: ["*"],
    attributeClaims: ["plan"],
  });
  const call = async (method, path, body) => succeeded(await server.admin(method, path, body)).body;
  const webhook = `${app.path}/webhooks/backend`;
  const first = await call("PUT", webhook, { url: "https://hooks.example.com/", events: ["*"] });
  const second = await call("POST", `${webhook}/secret/rotate`, { overlapSeconds: 3600 });

  const email = anAddress();
  await call("POST", "/accounts", { email, username: "Ana.Lima" });
  const [member, blocked] = [await signIn(app, { email }), await signIn(app)];
  const [admins, editors] = [await aGroup({ name: "admins" }), await aGroup({ name: "editors" })];
  succeeded(await admins.add({ email }));
  succeeded(await editors.add({ application: app.anchor, subject: member.subject }));

  const pathOf = ({ subject }) => `${app.path}/users/${subject}`;
  await call("GET", `${app.path}/users?${new URLSearchParams({ q: email })}`);
  await call("GET", pathOf(member));
  await call("PATCH", pathOf(member), { attributes: { plan: "pro" } });
  await call("DELETE", `${pathOf(await signIn(app))}/sessions`);
  await call("PATCH", pathOf(blocked), { blocked: true });
  const [delivery] = (await call("GET", `${webhook}/deliveries`)).items;
  const webhookSecrets = [first.secret, second.secret];
  return { app, member: { ...member, email }, blocked, webhookSecrets, delivery: delivery.id };
}

async function useOwnFactors() {
  const person = await aPerson();
  succeeded((await addTotp(person)).page);
  succeeded(await (await submitAt(person, NEW_CODES)).submit());
  succeeded(await submitAt(person, removalOf("TOTP")));
}

async function usePasswords() {
  lowerCost();
  const app = await aPasswordApplication();
  const { email } = await choosePassword(app);
  expect((await tryPassword(app, email, A_PASSWORD)).isIn).toBe(true);

  const person = await aPerson();
  const path = `${METHODS}/password`;
  succeeded(await submitAt(person, path, { password: ANOTHER_PASSWORD }));
  succeeded(await submitAt(person, `${path}/remove`));
  return { password: { email, password: A_PASSWORD } };
}

async function useOpenId({ privateKey, clientAuthPublicKey }, operator) {
  const resource = await aResource({ accessTokenFormat: "opaque" });
  const registration = {
    grantTypes: ["authorization_code", "refresh_token", "client_credentials", DEVICE_GRANT],
    allowedScopes: ["openid", "email", "offline_access", "notes:read", "management:full"],
    resources: [resource.identifier],
    backchannelLogoutUri: "https://client.example.com/logout",
    accessTokenFormat: "jwt",
  };
  const client = await aClient(registration, {
    otherRules: [returningBy("DEVICE_CODE")],
    clientAuthPublicKey,
  });
  const request = {
    scope: "openid email offline_access",
    state: "a-state",
    nonce: "a-nonce",
    max_age: "600",
    claims: JSON.stringify({ id_token: { acr: { essential: false, values: ["urn:other"] } } }),
  };
  const tokens = await logIn(client, request);
  await logIn(client, { resource: resource.identifier, scope: "notes:read" }, operator);
  await postForm("/userinfo", { access_token: tokens.access_token });
  succeeded(await userInfo(tokens));
  succeeded(await client.refresh(tokens, { scope: "openid" }));
  await client.introspect(tokens.access_token);
  await client.revoke(tokens.access_token);
  await client.revoke(
    succeeded(await client.credentials({ scope: "management:full" })).body.access_token,
  );
  const { device_code } = succeeded(
    await client.post("/device_authorization", { scope: "openid" }),
  ).body;
  await client.post("/token", { grant_type: DEVICE_GRANT, device_code });

  const post = (path, fields) =>
    tokens.browser.open(path, { method: "POST", body: new URLSearchParams(fields) });
  await post("/authorize", client.request({ id_token_hint: tokens.id_token, prompt: "none" }));
  await tokens.browser.open(client.url({ redirect_uri: "https://client.example.com/unlisted" }));
  await (await tokens.browser.open("/end-session")).submit({ decision: "deny" });
  await post("/end-session", {
    id_token_hint: tokens.id_token,
    post_logout_redirect_uri: "https://client.example.com/bye",
  });

  await client.register({ tokenEndpointAuthMethod: "private_key_jwt" });
  const now = Math.floor(Date.now() / 1000);
  const claims = { iss: client.id, sub: client.id, aud: server.origin, exp: now + 60, jti: "one" };
  const asserted = await postForm("/token", {
    grant_type: "client_credentials",
    scope: "management:full",
    client_assertion_type: "urn:ietf:params:oauth:client-assertion-type:jwt-bearer",
    client_assertion: await new SignJWT(claims)
      .setProtectedHeader({ alg: "RS256" })
      .sign(privateKey),
  });
  succeeded(asserted);
  await client.register({ tokenEndpointAuthMethod: "client_secret_basic" });
  return { client, resource };
}

async function useNativeApi(operator) {
  const game = await aGame();
  succeeded(await submitAt(operator, `${METHODS}/access-keys/add`, { anchor: game.anchor }));
  const key = await aKey(
    game,
    { accountId: (await accountOf(SETTINGS.ADMIN_EMAILS)).id },
    { name: "Laptop" },
  );
  const { accessToken } = succeeded(await key.issue()).body;
  await errandStatus((await server.post("/errand", { accessToken })).body.errand);

  const erasedSteamId = aSteamId();
  succeeded(await present(game, aTicket({ steamId: erasedSteamId })));
  const [{ accountId }] = (await server.admin("GET", "/audit-events?event=account.created")).body
    .items;
  expect(outcome(await server.admin("DELETE", `/accounts/${accountId}`))).toBe("200");
  return { game, key, erasedSteamId };
}

async function useOrganization(operator) {
  const enterprise = await anEnterprise(server);
  const { app, organization, connector, domain, anEmployee } = enterprise;
  await domain.force(connector);
  succeeded((await federate(app, { person: anEmployee() })).page);

  const path = `/organizations/${organization}`;
  const owner = await aMember(organization, "owner");
  await server.admin("PUT", "/sectors/office", { organization });
  await server.admin("POST", "/applications", {
    template: "sso",
    anchor: "templated",
    name: "Wiki",
    organization,
    redirectUris: ["https://wiki.example.com/callback"],
    allowedEmails: ["*@example.com"],
    groups: ["*"],
  });
  await server.admin("PUT", "/resources/shared", {
    organization,
    identifier: "https://shared.example.com",
    allowedApplications: [WITH_TERMS],
  });
  await server.admin("POST", `${path}/invitations`, {
    email: SETTINGS.ADMIN_EMAILS,
    role: "viewer",
  });
  await server.admin("DELETE", (await anApplication({ anchor: "retired" })).path);
  return { enterprise, owner, ...(await useGroup(enterprise, operator)) };
}

async function useGroup({ app, organization }, operator) {
  const group = await aGroup({ organization, name: "beta" });
  const { email } = operator;
  const added = await group.add({ email, invite: true, application: app.anchor });
  const link = await invitationLinkTo(email);
  await submitAt(operator, link);
  const ids = { id: await idOf(group), member: added.body.id, invitation: link.split("/").at(-1) };
  return { group: { name: group.name, ...ids } };
}

async function useOwnAccount(app, operator) {
  await signIn(app, { email: operator.email });
  const { email: secondAddress } = await addAddress(operator);
  await addOwnPasskey(operator, "Laptop");
  await visitProvider(await submitAt(operator, "/account/methods/link/x"), operator.browser);
  await submitAt(await aPerson(), "/account/security/sign-out-everywhere");
  await submitAt(await aPerson(), "/account/security/lost-device");
  return { secondAddress };
}
