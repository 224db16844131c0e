import { env } from "cloudflare:workers";
import { generateKeyPair } from "jose";
import { expect, test, vi } from "vitest";
import { sweepRefusedRequests } from "../../../src/directory/applications/refused-requests.ts";
import { DAY, MINUTE } from "../../../src/lib/clock.ts";
import { openPrimary } from "../../../src/platform/db/database.ts";
import { REFUSED_REQUESTS } from "../../../src/rules/limits.ts";
import {
  anApplication,
  anOrganization,
  callbackTo,
  declaring,
  returningBy,
} from "../../support/applications.js";
import { advance } from "../../support/clock.js";
import { aClient, aResource, authorize, formOf, logIn, oauthOutcome } from "../../support/oidc.js";
import { aMember, anOperator } from "../../support/people.js";
import { aRegisteredClient, setTemplate } from "../../support/registration.js";
import { aServer, server } from "../../support/server.js";
import { watchedDatabase } from "../../support/storage.js";

Object.assign(server, aServer({ REGISTRATION: "open" }));

const operator = await anOperator();
const NO_PKCE = { code_challenge: undefined, code_challenge_method: undefined };

async function rowsOf({ anchor }) {
  const query = `select mismatch, value from refused_requests
    where application_id = (select id from applications where anchor = ?)`;
  return (await env.DB.prepare(query).bind(anchor).all()).results;
}

/** The page, once the refusal has been written in the background. */
async function pageOf({ anchor }, person = operator) {
  await vi.waitFor(async () => expect(await rowsOf({ anchor })).not.toEqual([]));
  return person.open(`/console/applications/${anchor}/refusals`);
}

/** Another isolate, which lists the writes that it sends for refused requests. */
function aWatchedServer() {
  const writes = [];
  const DB = watchedDatabase((sql, proceed) => {
    const result = proceed();
    if (sql.includes("refused_requests")) writes.push(result);
    return result;
  });
  return { writes, home: aServer({ DB }) };
}

const described = async (client, parameters) =>
  (await authorize(client, parameters)).result.error_description;
const posted = async (response) => (await response).body.error_description;
const shown = async (client, url) => (await client.home.fetch(url)).text();

test.each([
  [
    "redirectUris",
    {},
    (client) => shown(client, client.url({ redirect_uri: "https://a.example/cb" })),
  ],
  [
    "postLogoutRedirectUris",
    {},
    (client) =>
      shown(
        client,
        `/end-session?${formOf({ client_id: client.id, post_logout_redirect_uri: "https://a.example/" })}`,
      ),
  ],
  ["requirePkce", {}, (client) => described(client, NO_PKCE)],
  ["requirePkce", {}, (client) => posted(client.post("/par", client.request(NO_PKCE)))],
  ["unlistedScopes", {}, (client) => described(client, { scope: "openid phone" })],
  ["resources", {}, (client) => described(client, { resource: "https://api.example" })],
  ["requirePar", { requirePar: true }, (client) => described(client)],
  ["requireSignedRequest", { requireSignedRequest: true }, (client) => described(client)],
  ["requireDpop", { requireDpop: true }, (client) => posted(client.exchange("unknown"))],
  ["grantTypes", {}, (client) => posted(client.credentials())],
  [
    "tokenEndpointAuthMethod",
    {},
    (client) => posted(client.using({ method: () => "none" }).revoke("a")),
  ],
  ["secret", {}, (client) => posted(client.using({ secret: "wrong" }).exchange("unknown"))],
  [
    "DEVICE_CODE",
    { grantTypes: ["urn:ietf:params:oauth:grant-type:device_code"] },
    (client) => posted(client.post("/device_authorization", {})),
  ],
])("a client and the console are both told of %s (%#)", async (setting, registration, send) => {
  const client = await aClient(registration);
  expect(await send(client)).toContain(setting);
  expect((await pageOf(client)).text).toContain(setting);
});

test("a type of authorization details names its setting", async () => {
  const { identifier } = await aResource();
  const client = await aClient({ resources: [identifier] });
  const request = { resource: identifier, authorization_details: '[{"type":"payment"}]' };
  expect(await described(client, request)).toContain("authorizationDetailsTypes");
  expect((await pageOf(client)).text).toContain("payment");
});

test.each([
  [
    "allowedCallbackDomains",
    (app) => app.establish({ returnMethods: [callbackTo("https://a.example/")] }),
  ],
  [
    "No rule allows this way of returning",
    (app) => app.establish({ returnMethods: [declaring("REVEAL")] }),
  ],
  ["aud: must be sudomimus-connect", (app) => app.establish({}, { aud: "other" })],
  [
    "client-auth key",
    async (app) => app.establish({}, { key: (await generateKeyPair("RS256")).privateKey }),
  ],
  ["DEVICE_CODE", ({ anchor }) => server.post("/device-authorize", { applicationAnchor: anchor })],
  ["no OpenID Connect rule", ({ anchor }) => server.fetch(`/authorize?client_id=${anchor}`)],
  ["is disabled", (app) => app.change({ enabled: false }).then(() => app.establish({}))],
])("a Connect application's page says: %s", async (words, send) => {
  const application = await anApplication();
  await send(application);
  expect((await pageOf(application)).text).toContain(words);
});

test("what the template refused a self-registered client is listed under the template", async () => {
  await setTemplate();
  await authorize(await aRegisteredClient(server), { scope: "openid phone" });
  expect((await pageOf({ anchor: "registration-template" })).text).toContain("phone");
});

test.each([
  ["https://a.example:8443/cb/", "https://a.example:8443/cb/"],
  ["https://ana:hunter2@a.example/cb?token=hunter2#x", "https://…a.example/cb?…"],
  ["https://a.example/ana%40example.org/cb;jsessionid=1", "https://a.example/…/cb;…"],
  ["https://a.example/k3y0000aaaabbbbccccdddd/15550100123", "https://a.example/…/…"],
  ["https://\u0430.example/call us\u202e", "https://\ufffd.example/call\ufffdus\ufffd"],
  [`https://a.example/${"a".repeat(500)}`, `https://a.example/${"a".repeat(181)}…`],
])(
  "a refused URI is stored without what may be private or misleading (%#)",
  async (redirect_uri, value) => {
    const client = await aClient();
    await shown(client, client.url({ redirect_uri }));
    await pageOf(client);
    expect(await rowsOf(client)).toEqual([{ mismatch: "redirectUri", value }]);
  },
);

test("a stranger's text is shown as text under a warning, and only to the organization", async () => {
  const organization = await anOrganization();
  const [client, other] = [await aClient({}, { organization }), await aClient()];
  await shown(client, client.url({ redirect_uri: "https://a.example/<img/src=x>" }));
  const page = await pageOf(client, await aMember(organization, "viewer"));
  expect(page.html).toContain("<code>https://a.example/&lt;img/src=x&gt;</code>");
  expect(page.text).toContain("Anyone can send a request");
  expect(page.text).toContain("Add only an address that you control");
  expect((await pageOf(client, await aMember(await anOrganization(), "owner"))).status).toBe(404);
  expect((await operator.open(`/console${other.path}/refusals`)).text).toContain(
    "No refused requests",
  );
});

test("the overview points to the refusals until someone has signed in", async () => {
  const client = await aClient();
  await authorize(client, NO_PKCE);
  await pageOf(client);
  expect((await operator.open(`/console${client.path}`)).text).toContain("was refused");
  await logIn(client);
  expect((await operator.open(`/console${client.path}`)).text).not.toContain("was refused");
});

test("a flood makes few writes and few rows, however many isolates it reaches", async () => {
  const client = await aClient();
  const flood = async (round) => {
    const { home, writes } = aWatchedServer();
    for (let index = 0; index < 10; index++)
      await home.fetch(client.url({ scope: `openid s${round}-${index}` }));
    await Promise.all(writes);
    expect(writes).toHaveLength(REFUSED_REQUESTS.perMismatch);
    return (await rowsOf(client)).map(({ value }) => value);
  };
  expect(await flood(1)).toEqual(["s1-0", "s1-1", "s1-2"]);
  expect(await flood(2)).toEqual(["s1-0", "s1-1", "s1-2"]);
  advance(2 * MINUTE);
  expect(await flood(3)).toEqual(["s3-0", "s3-1", "s3-2"]);
});

test("a flood in the name of other applications does not leave an application's list empty", async () => {
  const { perMismatch, writesPerIsolate } = REFUSED_REQUESTS;
  const { home, writes } = aWatchedServer();
  const floods = [
    (word) => ({ scope: `openid ${word}` }),
    (word) => ({ scope: `openid,${word}` }),
    (word) => ({ resource: `https://${word}.example` }),
    (word) => ({ redirect_uri: `https://${word}.example` }),
  ];
  while (writes.length < writesPerIsolate) {
    const other = await aClient();
    for (const flood of floods)
      for (let index = 0; index < perMismatch; index++)
        await home.fetch(other.url(flood(`w${index}`)));
  }
  const client = await aClient({}, { organization: await anOrganization() });
  for (const scope of ["openid first", "openid second"]) await home.fetch(client.url({ scope }));
  await Promise.all(writes);
  expect(await rowsOf(client)).toEqual([{ mismatch: "scope", value: "first" }]);
});

test("a refused refresh is not recorded", async () => {
  const client = await aClient();
  const tokens = await logIn(client, { scope: "openid offline_access" });
  const { home, writes } = aWatchedServer();
  await client.register({ grantTypes: ["authorization_code"] });
  expect(oauthOutcome(await client.refresh(tokens, {}, home))).toBe("400 unauthorized_client");
  expect(writes).toEqual([]);
});

test("the rows go with their application, and after a week", async () => {
  const count = () => env.DB.prepare("select count(*) as n from refused_requests").first("n");
  const application = await anApplication({ returnRules: [returningBy("STATUS_POLL")] });
  await application.establish({ returnMethods: [callbackTo()] });
  await pageOf(application);
  const before = await count();
  await server.admin("DELETE", application.path);
  expect(await count()).toBe(before - 1);

  advance(8 * DAY);
  await sweepRefusedRequests(openPrimary(env.DB));
  expect(await count()).toBe(0);
});
