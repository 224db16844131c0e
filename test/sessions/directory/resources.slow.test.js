import { env } from "cloudflare:workers";
import { describe, expect, test } from "vitest";
import { anAddress, anOrganization, unique } from "../../support/applications.js";
import { aBrowser } from "../../support/browser.js";
import { aChain, exchange, NOTES } from "../../support/exchange.js";
import { aGroup } from "../../support/groups.js";
import { aClient, aResource, logIn, oauthOutcome } from "../../support/oidc.js";
import { anOperator, signInOn } from "../../support/people.js";
import { pathOf, submitAt } from "../../support/portal.js";
import { aRegisteredClient, setTemplate } from "../../support/registration.js";
import { aServer, outcome, server } from "../../support/server.js";
import { decodeToken } from "../../support/sign-in.js";
import { countedStorage, everythingStored, watchedDatabase } from "../../support/storage.js";
import { changeUser, join } from "./support/directory.js";

const [READ, WRITE] = NOTES;
const IDENTITY = "openid email profile offline_access";
const PASSED_ON = "Pass your email address, if you share it, on to";
const bodyOf = (token) => decodeToken(token).body;
const apiScopes = ({ scope }) => scope.split(" ").filter((it) => NOTES.includes(it));

/** A client of the default organization, and a resource of `organization` that it may use. */
async function aUse({ organization = "default", ...resourceFields } = {}, fields = {}) {
  const anchor = unique("app");
  const resource = await aResource({
    organization,
    allowedApplications: [anchor],
    ...resourceFields,
  });
  const client = await aClient(
    {
      resources: [resource.identifier],
      allowedScopes: [...IDENTITY.split(" "), ...NOTES],
      grantTypes: ["authorization_code", "refresh_token", "client_credentials"],
    },
    { anchor, ...fields },
  );
  const request = { scope: `${IDENTITY} ${NOTES.join(" ")}`, resource: resource.identifier };
  return {
    resource,
    client,
    logIn: (person) => logIn(client, request, person),
    consentPage: async (email = anAddress()) =>
      signInOn(await aBrowser().open(client.url(request)), email),
  };
}

async function aGuardedUse({ organization, ...resourceFields } = {}, fields = {}) {
  const group = await aGroup({ organization });
  const scopeGroups = { [WRITE]: [group.name] };
  return { group, ...(await aUse({ organization, scopeGroups, ...resourceFields }, fields)) };
}

describe("a scope in scopeGroups", () => {
  test("goes and comes with the membership, in the retry window too, at no further cost", async () => {
    const { group, client, logIn } = await aGuardedUse({}, { refreshRetrySeconds: 60 });
    const email = anAddress();
    const remove = await join(group, { email });
    const first = await logIn({ email });
    const { calls, bindings } = countedStorage();
    const edge = aServer(bindings);
    const { body: warm } = await client.refresh(first, {}, edge);
    calls.length = 0;
    expect(apiScopes((await client.refresh(warm, {}, edge)).body)).toEqual(NOTES);
    expect(calls).toEqual(["SESSION_LEDGER.rotate"]);

    await remove();
    const { body: repeated } = await client.refresh(warm);
    const answers = [
      repeated,
      bodyOf(repeated.access_token),
      await client.introspect(first.access_token),
    ];
    expect(answers.map(apiScopes)).toEqual([[READ], [READ], [READ]]);
    await join(group, { email });
    expect(apiScopes((await client.refresh(repeated)).body)).toEqual(NOTES);
  });

  test("is not listed for someone outside its groups, who is asked once they have joined", async () => {
    const { group, client, logIn, consentPage } = await aGuardedUse();
    const { text } = await consentPage();
    expect(NOTES.filter((scope) => text.includes(scope))).toEqual([READ]);
    const tokens = await logIn();
    expect(apiScopes(tokens)).toEqual([READ]);
    expect((await logIn(tokens)).shown).toEqual([]);

    await join(group, { email: tokens.email });
    expect(apiScopes((await client.refresh(tokens)).body)).toEqual([READ]);
    const again = await logIn(tokens);
    expect({ shown: again.shown, scopes: apiScopes(again) }).toEqual({
      shown: ["consent"],
      scopes: NOTES,
    });
  });

  test("comes to a first party as soon as the person joins", async () => {
    const { group, client, logIn } = await aGuardedUse({}, { firstParty: true });
    const tokens = await logIn();
    await join(group, { email: tokens.email });
    expect(apiScopes((await client.refresh(tokens)).body)).toEqual(NOTES);
  });

  test("does not give away an address that the person withheld", async () => {
    const [{ group, logIn }, email] = [await aGuardedUse(), anAddress()];
    await join(group, { email });
    expect(apiScopes(await logIn({ email, answers: { share: [] } }))).toEqual([READ]);
  });

  test("is not granted or logged for a person who withholds the address that it depends on", async () => {
    const [{ group, client, logIn }, email] = [await aGuardedUse(), anAddress()];
    await join(group, { email });
    await logIn({ email, answers: { share: [] } });
    const query = `application=${client.anchor}&event=consent.granted`;
    const [{ details }] = (await server.admin("GET", `/audit-events?${query}`)).body.items;
    expect(apiScopes({ scope: details.scopes })).toEqual([READ]);
  });

  test("is never a client's own", async () => {
    const { client } = await aGuardedUse();
    expect((await client.credentials()).body.scope).toBe(READ);
    expect(oauthOutcome(await client.credentials({ scope: WRITE }))).toBe("400 invalid_scope");
  });

  test("is judged in an exchange, whose token has its own sector's groups and attributes", async () => {
    const group = await aGroup();
    const { app, gateway, front } = await aChain({ scopeGroups: { [WRITE]: [group.name] } });
    await gateway.change({ groups: ["*"], attributeClaims: ["plan"] });
    const tokens = await logIn(app, { scope: NOTES.join(" "), resource: front.identifier });
    const { sub } = bodyOf(tokens.access_token);
    await join(group, { application: app.anchor, subject: sub });
    await changeUser(app, sub, { attributes: { plan: "pro" } });
    const told = async () => {
      const { access_token } = (await exchange(gateway, tokens.access_token)).body;
      return [bodyOf(access_token), await gateway.introspect(access_token)];
    };
    const before = await told();
    for (const { scope, groups, plan } of before)
      expect({ scope, groups, plan }).toEqual({ scope: READ, groups: [] });
    const asked = await exchange(gateway, tokens.access_token, { scope: WRITE });
    expect(oauthOutcome(asked)).toBe("400 invalid_scope");

    await join(group, { application: gateway.anchor, subject: before[0].sub });
    for (const answer of await told())
      expect(answer).toMatchObject({ scope: NOTES.join(" "), groups: [group.name] });
  });
});

describe("a resource", () => {
  test("has the application's groups and attributes, unless it has patterns of its own", async () => {
    const [one, other, email] = [await aGroup(), await aGroup(), anAddress()];
    for (const group of [one, other]) await join(group, { email });
    const fields = { groups: [one.name], attributeClaims: ["plan"] };
    const { resource, client, logIn } = await aUse({}, fields);
    const first = await logIn({ email });
    expect(bodyOf(first.access_token).groups).toEqual([one.name]);

    await resource.change({ groups: [other.name] });
    await changeUser(client, bodyOf(first.id_token).sub, { attributes: { plan: "pro" } });
    const { body } = await client.refresh(first);
    expect(bodyOf(body.access_token)).toMatchObject({ groups: [other.name], plan: "pro" });
    expect(bodyOf(body.id_token).groups).toEqual([one.name]);
  });

  test("is told the address only once it has opted in and a consent page has named it", async () => {
    const { resource, client, logIn, consentPage } = await aUse();
    const first = await logIn();
    await resource.change({ claims: ["email", "firstName"] });
    const { access_token } = (await client.refresh(first)).body;
    for (const answer of [bodyOf(access_token), await client.introspect(access_token)])
      expect(answer).not.toHaveProperty("email");

    expect((await consentPage(first.email)).text).toContain(`${PASSED_ON} ${resource.identifier}`);
    const second = await logIn(first);
    const answers = [bodyOf(second.access_token), await client.introspect(second.access_token)];
    for (const { email, name, family_name } of answers)
      expect({ email, name, family_name }).toEqual({ email: first.email, name: "Ana" });
    expect((await first.browser.open(pathOf(client))).text).toContain(PASSED_ON);
  });

  test("is not told an address that the person withheld from the application", async () => {
    const { logIn } = await aUse({ claims: ["email"] });
    const { access_token } = await logIn({ answers: { share: [] } });
    expect(bodyOf(access_token)).not.toHaveProperty("email");
  });

  test("that opts in while the consent page is open has the page shown again", async () => {
    const { resource, consentPage } = await aUse();
    const page = await consentPage();
    await resource.change({ claims: ["email"] });
    const next = await page.submit({ decision: "approve", share: ["email"] });
    expect(next.text).toContain(PASSED_ON);
  });

  test("of an MCP server gets the address through a client that asks for no identity scope", async () => {
    const home = aServer({ REGISTRATION: "open" });
    const [organization, email] = [await anOrganization(), anAddress()];
    const group = await aGroup({ organization });
    await join(group, { email });
    const { identifier } = await aResource({
      organization,
      allowedApplications: ["registration-template"],
      claims: ["email"],
      groups: ["*"],
    });
    await setTemplate({ resources: [identifier] }, {}, home);
    const client = await aRegisteredClient(home);
    const tokens = await logIn(client, { scope: READ, resource: identifier }, { email });
    expect(bodyOf(tokens.access_token)).toMatchObject({ email, groups: [group.name] });
  });

  test.each([
    [{ scopeGroups: { "notes:wrote": ["a"] } }, "notes:wrote"],
    [{ scopeGroups: { [WRITE]: ["no-such-group"] } }, "no-such-group"],
    [{ scopeGroups: { [WRITE]: [] } }, "scopeGroups"],
    [{ claims: ["alias"] }, "claims"],
  ])("is refused with %j", async (fields, named) => {
    const { status, body } = await (await aResource()).change(fields);
    expect({ status, detail: body.detail }).toEqual({
      status: 400,
      detail: expect.stringContaining(named),
    });
  });

  test("keeps its scopeGroups through a save in the console, and loses them in a PUT without them", async () => {
    const { group, resource } = await aGuardedUse();
    const edit = `/console/organizations/default${resource.path}/edit`;
    await submitAt(await anOperator(), edit, { accessTokenFormat: "opaque" });
    expect((await server.admin("GET", resource.path)).body).toMatchObject({
      accessTokenFormat: "opaque",
      scopeGroups: { [WRITE]: [group.name] },
    });
    expect(outcome(await resource.change({ scopeGroups: undefined }))).toBe("200");
    expect((await server.admin("GET", resource.path)).body).not.toHaveProperty("scopeGroups");
  });
});

describe("another organization's resource", () => {
  test("hears nothing of the application's groups or attributes, whatever their names", async () => {
    const [organization, email] = [await anOrganization(), anAddress()];
    const { group, client, logIn } = await aGuardedUse(
      { organization, groups: ["*"], claims: ["email"] },
      { groups: ["*"], attributeClaims: ["plan"] },
    );
    await join(await aGroup({ name: group.name }), { email });
    const first = await logIn({ email });
    await changeUser(client, bodyOf(first.id_token).sub, { attributes: { plan: "pro" } });
    const { access_token } = (await client.refresh(first)).body;
    for (const answer of [bodyOf(access_token), await client.introspect(access_token)]) {
      const { groups, plan } = answer;
      expect({ groups, plan, scopes: apiScopes(answer) }).toEqual({ groups: [], scopes: [READ] });
    }
    const connect = await server.post("/introspect", { accessToken: access_token });
    expect(connect.body).not.toHaveProperty("groups");
  });

  test("has its own groups and their scopes, until a removal", async () => {
    const [organization, email] = [await anOrganization(), anAddress()];
    const { group, client, logIn } = await aGuardedUse(
      { organization, groups: ["*"], claims: ["email"] },
      { groups: ["*"], firstParty: true },
    );
    const remove = await join(group, { email });
    const first = await logIn({ email });
    expect(first.shown).toContain("consent");
    expect(bodyOf(first.access_token).groups).toEqual([group.name]);
    expect(bodyOf(first.id_token).groups).toEqual([]);
    expect(apiScopes(first)).toEqual(NOTES);

    expect(outcome(await remove())).toBe("200");
    const { body } = await client.refresh(first);
    expect(bodyOf(body.access_token).groups).toEqual([]);
    expect(apiScopes(body)).toEqual([READ]);
  });

  test("lists its scope for a member at their first consent", async () => {
    const [organization, email] = [await anOrganization(), anAddress()];
    const { group, consentPage } = await aGuardedUse({ organization, claims: ["email"] });
    await join(group, { email });
    expect((await consentPage(email)).text).toContain(WRITE);
  });

  test("has its groups read by index, for a newcomer, a consent page and a standing", async () => {
    const statements = [];
    const DB = watchedDatabase((_, proceed, batch) => {
      statements.push(...batch.filter(({ sql }) => sql.includes("group_members")));
      return proceed();
    });
    const { client, resource } = await aGuardedUse({ organization: await anOrganization() });
    await logIn(client.using({ home: aServer({ DB }) }), { resource: resource.identifier });

    const plans = await env.DB.batch(
      statements.map(({ sql, values }) =>
        env.DB.prepare(`explain query plan ${sql}`).bind(...values),
      ),
    );
    const steps = plans.flatMap(({ results }) => results.map(({ detail }) => detail));
    expect(steps.filter((step) => /^SCAN (?!json_each)|AUTOMATIC/.test(step))).toEqual([]);
    expect(steps).not.toEqual([]);
  });

  test("cannot use a group to learn an address that it is not told, or to swell a standing", async () => {
    const [organization, email] = [await anOrganization(), anAddress()];
    const { group, logIn } = await aGuardedUse({ organization, groups: ["*"] });
    await join(group, { email });
    const tokens = await logIn({ email });
    expect(bodyOf(tokens.access_token).groups).toEqual([]);
    expect(apiScopes(tokens)).toEqual([READ]);
    expect(JSON.stringify((await everythingStored()).SESSION_LEDGER)).not.toContain(group.name);
  });
});
