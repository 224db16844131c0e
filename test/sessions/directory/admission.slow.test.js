import { describe, expect, test } from "vitest";
import {
  anAddress,
  anApplication,
  anOrganization,
  byMethod,
  callbackTo,
} from "../../support/applications.js";
import { aBrowser } from "../../support/browser.js";
import { aDevice, aDeviceApplication, approveDevice, reviewDevice } from "../../support/devices.js";
import {
  aChain,
  EXCHANGE,
  exchange,
  NOTES,
  TICKET_GRANT,
  ticketGrant,
} from "../../support/exchange.js";
import { admittingGroups, aGroup } from "../../support/groups.js";
import { aGame, aKey, aPlayer, claimsOf, openErrand } from "../../support/native.js";
import { aClient, authorize, logIn, oauthOutcome, userInfo } from "../../support/oidc.js";
import { aRegisteredClient, setTemplate } from "../../support/registration.js";
import { aServer, outcome, server } from "../../support/server.js";
import {
  accountOf,
  anInquiry,
  authenticate,
  decodeToken,
  refresh,
  signIn,
  statusOf,
} from "../../support/sign-in.js";
import { changeUser, join } from "./support/directory.js";

const NO_ACCESS = "does not have access";
const subjectOf = (token) => decodeToken(token).body.sub;

describe("a GROUP rule", () => {
  test("refuses a newcomer who is only in another organization's group of that name", async () => {
    const [{ name }, email] = [await aGroup(), anAddress()];
    await join(await aGroup({ name, organization: await anOrganization() }), { email });
    const app = await anApplication({ realizeRules: [admittingGroups({ name })] });
    expect((await authenticate(await anInquiry(app), { email })).page.text).toContain(NO_ACCESS);
    expect(await accountOf(email)).toBeUndefined();
  });

  test("narrows one inquiry as a constraint", async () => {
    const [group, email, app] = [await aGroup(), anAddress(), await anApplication()];
    await join(group, { email });
    const narrowing = {
      returnMethods: [callbackTo()],
      realizeConstraints: [admittingGroups(group)],
    };
    await signIn(app, { email, narrowing });
    expect((await authenticate(await anInquiry(app, narrowing))).page.text).toContain(NO_ACCESS);
  });

  test("counts a membership by subject in its own sector alone", async () => {
    const [group, app] = [await aGroup(), await anApplication()];
    const { subject, email } = await signIn(app);
    await join(group, { application: app.anchor, subject });
    const realizeRules = [admittingGroups(group)];
    await app.change({ realizeRules });
    await signIn(app, { email });
    const other = await anInquiry(await anApplication({ realizeRules }));
    expect((await authenticate(other, { email })).page.text).toContain(NO_ACCESS);
  });

  test("judges an access key, and the errand that it leads to", async () => {
    const [group, player] = [await aGroup(), await aPlayer()];
    const remove = await join(group, { email: player.email });
    const game = await aGame({
      realizeRules: [admittingGroups(group)],
      claims: claimsOf({ email: "REQUIRED" }),
    });
    const key = await aKey(game, player);
    const { errand } = (await key.issue()).body;
    await remove();
    expect(outcome(await key.issue())).toBe("403 Layer2Denied");
    expect((await openErrand(errand, player.email)).text).toContain(NO_ACCESS);
  });

  test("judges an exchange, and its token, by the groups of the exchanging application", async () => {
    const [group, { app, gateway, front }] = [await aGroup(), await aChain()];
    const tokens = await logIn(app, { scope: `openid ${NOTES[0]}`, resource: front.identifier });
    const first = (await exchange(gateway, tokens.access_token)).body;
    await join(group, { application: app.anchor, subject: subjectOf(tokens.id_token) });
    await gateway.change({ realizeRules: [admittingGroups(group)] });
    expect(oauthOutcome(await exchange(gateway, tokens.access_token))).toBe("400 invalid_request");
    expect(await gateway.introspect(first.access_token)).toEqual({ active: false });

    await join(group, { application: gateway.anchor, subject: subjectOf(first.access_token) });
    expect(oauthOutcome(await exchange(gateway, tokens.access_token))).toBe("200");
    expect((await gateway.introspect(first.access_token)).active).toBe(true);
  });

  test("of the template holds for a self-registered client, but not for one of its former organization", async () => {
    const home = aServer({ REGISTRATION: "open" });
    const [group, email] = [await aGroup(), anAddress()];
    await join(group, { email });
    const fields = { realizeRules: [admittingGroups(group)], groups: ["*"] };
    await setTemplate({}, fields, home);
    const client = await aRegisteredClient(home);
    const tokens = await logIn(client, { scope: "openid email offline_access" }, { email });
    expect(decodeToken(tokens.id_token).body.groups).toEqual([group.name]);

    const organization = await anOrganization();
    await aGroup({ name: group.name, organization });
    await setTemplate({}, { ...fields, organization }, home);
    expect((await client.refresh(tokens)).status).toBe(400);
  });

  test("is explained by an address's own groups, or by those that were typed", async () => {
    const [group, email] = [await aGroup(), anAddress()];
    await join(group, { email });
    const app = await anApplication({ realizeRules: [admittingGroups(group)] });
    const question = { method: "EMAIL_VERIFICATION", returnMethod: "STATUS_POLL" };
    const isAllowed = async (person) =>
      (await server.admin("POST", `${app.path}/explain`, { ...question, ...person })).body.allowed;
    expect({
      member: await isAllowed({ email }),
      stranger: await isAllowed({ email: anAddress() }),
      typed: await isAllowed({ groups: [group.name] }),
      typedOver: await isAllowed({ email, groups: [] }),
    }).toEqual({ member: true, stranger: false, typed: true, typedOver: false });
  });
});

describe("a block", () => {
  test("stops refreshes and sign-ins in one application, until it is lifted", async () => {
    const [app, other] = [await anApplication(), await anApplication()];
    const tokens = await signIn(app);
    const { email, subject } = tokens;
    await changeUser(app, subject, { blocked: true });
    expect(outcome(await refresh(tokens))).toBe("403 Layer2Denied");
    expect(await statusOf(tokens)).toBe("revoked");
    expect((await authenticate(await anInquiry(app), { email })).page.text).toContain(NO_ACCESS);
    const question = { method: "EMAIL_VERIFICATION", returnMethod: "STATUS_POLL", email };
    expect((await server.admin("POST", `${app.path}/explain`, question)).body).toMatchObject({
      reason: "Layer2Denied",
      blocked: true,
    });
    await signIn(other, { email });

    await changeUser(app, subject, { blocked: false });
    await signIn(app, { email });
  });

  test("stops userinfo, introspection, a silent sign-in and a code that was already issued", async () => {
    const client = await aClient();
    const tokens = await logIn(client, { scope: "openid offline_access" });
    const { result } = await authorize(client, {}, tokens);
    await changeUser(client, subjectOf(tokens.id_token), { blocked: true });
    expect((await userInfo(tokens)).status).toBe(401);
    expect(await client.introspect(tokens.access_token)).toEqual({ active: false });
    expect(oauthOutcome(await client.refresh(tokens))).toBe("400 invalid_grant");
    expect(oauthOutcome(await client.exchange(result.code))).toBe("400 invalid_grant");
    expect((await authorize(client, { prompt: "none" }, tokens)).result.code).toBeUndefined();
  });

  test("stops a device", async () => {
    const app = await aDeviceApplication();
    const device = await aDevice(app);
    const { email } = await approveDevice(device);
    const { subject } = decodeToken((await device.poll()).body.accessToken).body;
    await changeUser(app, subject, { blocked: true });
    const { page } = await reviewDevice(await aDevice(app), { email, browser: aBrowser() });
    expect(page.text).toContain(NO_ACCESS);
  });

  test("stops an access key", async () => {
    const game = await aGame();
    const key = await aKey(game, await aPlayer());
    const { subject } = decodeToken((await key.issue()).body.accessToken).body;
    await changeUser(game, subject, { blocked: true });
    expect(outcome(await key.issue())).toBe("403 Layer2Denied");
  });

  test("stops an exchange, and the token that an earlier one gave", async () => {
    const { app, gateway, front } = await aChain();
    const tokens = await logIn(app, { scope: NOTES[0], resource: front.identifier });
    const { access_token } = (await exchange(gateway, tokens.access_token)).body;
    // Only someone who has signed in to an application is among the users that it can block.
    await gateway.change({ authenticationRules: [byMethod("EMAIL_VERIFICATION")] });
    await gateway.register({
      grantTypes: [EXCHANGE, "authorization_code"],
      allowedScopes: ["openid", ...NOTES],
    });
    await logIn(gateway, {}, tokens);
    await changeUser(gateway, subjectOf(access_token), { blocked: true });
    expect(oauthOutcome(await exchange(gateway, tokens.access_token))).toBe("400 invalid_request");
    expect(await gateway.introspect(access_token)).toEqual({ active: false });
    expect(await statusOf({ accessToken: access_token })).toBe("revoked");
  });
});

test("a custom grant answers to a GROUP rule and to a block", async () => {
  const home = aServer({}, { grants: [ticketGrant] });
  const [group, { email }] = [await aGroup(), await aPlayer()];
  const client = await aClient(
    { customGrantTypes: [TICKET_GRANT] },
    {
      firstParty: true,
      authenticationRules: [byMethod(ticketGrant.method)],
      realizeRules: [admittingGroups(group)],
    },
    home,
  );
  const present = () =>
    client.post("/token", { grant_type: TICKET_GRANT, ticket: `${crypto.randomUUID()} ${email}` });
  expect(oauthOutcome(await present())).toBe("400 invalid_grant");
  await join(group, { email });
  const { body } = await present();
  await changeUser(client, subjectOf(body.id_token), { blocked: true });
  expect(oauthOutcome(await present())).toBe("400 invalid_grant");
});
