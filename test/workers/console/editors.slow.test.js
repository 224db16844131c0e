import { beforeAll, describe, expect, test } from "vitest";
import { AUTHENTICATION_METHODS } from "../../../src/rules/authentication.ts";
import { RETURN_METHODS } from "../../../src/rules/return.ts";
import {
  admitting,
  admittingEmails,
  anApplication,
  anOrganization,
  byMethod,
  returningBy,
  unique,
} from "../../support/applications.js";
import { aClient } from "../../support/oidc.js";
import { aMember, anOperator } from "../../support/people.js";
import { aServer, atOnce, server } from "../../support/server.js";
import { watchedDatabase } from "../../support/storage.js";

/** A change that runs once, between the next save's checks and its write. */
let interruption;
const home = aServer({
  DB: watchedDatabase(async (sql, proceed) => {
    if (interruption && sql.includes('update "applications"')) {
      const act = interruption;
      interruption = undefined;
      await act();
    }
    return proceed();
  }),
});

let organization;
let admin;
beforeAll(async () => {
  organization = await anOrganization();
  admin = await aMember(organization, "admin", home);
  await server.admin("PUT", `/organizations/${organization}/groups/Beta,%20EU`, {});
});

const open = ({ anchor }, page, person = admin) =>
  person.open(`/console/applications/${anchor}${page}`);
const save = async (app, page, values, person) => (await open(app, page, person)).submit(values);
const stored = async ({ path }) => (await server.admin("GET", path)).body;
const typed = (page, field) => page.inputs.find(({ name }) => name === field)?.value;
const errorAt = (page, name) => new RegExp(`id="${name}-error"[^>]*>([^<]*)`).exec(page.html)?.[1];
const saveJson = async (app, changes, person) =>
  save(app, "/json", { document: JSON.stringify({ ...(await stored(app)), ...changes }) }, person);

const LAYERS = {
  authentication: ["authenticationRules", byMethod, AUTHENTICATION_METHODS],
  realize: [
    "realizeRules",
    admitting,
    ["EMAIL", "STEAM_ID", "ACCOUNT_ALIAS", "SECTOR_SUBJECT", "GROUP", "EVERYONE"],
  ],
  return: ["returnRules", returningBy, RETURN_METHODS],
};
const PAYLOADS = {
  STEAM_TICKET: { allowedSteamAppIds: [480, 730] },
  GITHUB_OAUTH: { allowedGitHubOrgs: ["acme"] },
  ENTERPRISE_FEDERATION_APPLICATION_MANAGED: { connectorAnchor: "okta" },
  EMAIL: { allowedEmails: ["*@example.com", "bo@example.org"] },
  STEAM_ID: { allowedSteamIds: ["76561198000000001", "*"] },
  ACCOUNT_ALIAS: { allowedAccountAliases: ["quiet-meadow", "<b>"] },
  SECTOR_SUBJECT: { allowedSectorSubjects: ["sub_9SQ5535CRWNDDM2T"] },
  GROUP: { allowedGroups: ["Beta, EU"] },
  CALLBACK: { allowedCallbackDomains: ["a.example", "b.example"] },
  REVEAL: { includeAccessToken: false, includeRefreshToken: true },
  OIDC: {
    redirectUris: ["app.example:/cb"],
    postLogoutRedirectUris: ["https://a.example/bye"],
    allowedScopes: ["openid", "notes:read"],
    tokenEndpointAuthMethod: "private_key_jwt",
    grantTypes: ["authorization_code", "client_credentials"],
    resources: ["https://api.example.com"],
    applicationType: "native",
    requirePkce: false,
    accessTokenFormat: "opaque",
    backchannelLogoutUri: "https://a.example.com/logout",
    requirePar: true,
    requireDpop: true,
    jwks: { keys: [{ kty: "OKP", x: "abc" }] },
    requireDpopNonce: true,
    requireSignedRequest: true,
    signedUserinfo: true,
    signingAlgorithm: "ES256",
    tlsClientAuthSubjectDn: "CN=notes",
    authorizationDetailsTypes: ["payment"],
  },
};

function asTyped(name, value) {
  if (typeof value === "boolean") return value ? "on" : [];
  if (Array.isArray(value)) return name === "grantTypes" ? value : `${value.join(" \r\n\r\n")}\r\n`;
  return typeof value === "object" ? JSON.stringify(value) : value;
}

test.each(Object.keys(LAYERS))(
  "every kind of %s rule is added by its form, and comes back from it unchanged",
  async (layer) => {
    const [field, aRule, kinds] = LAYERS[layer];
    const app = await anApplication({ organization, [field]: [] });
    const offeredTo = async (person) =>
      (await open(app, `/rules/${layer}`, person)).links.filter((link) =>
        link.includes(`/rules/${layer}/`),
      );
    const operator = await anOperator(home);
    expect(await offeredTo(operator)).toHaveLength(kinds.length);
    expect(await offeredTo(admin)).toHaveLength(kinds.filter((it) => it !== "TEST_TICKET").length);
    // Only an operator can add a test ticket's rule.
    let person = admin;

    for (const [index, kind] of kinds.entries()) {
      const path = `/rules/${layer}/${kind.toLowerCase().replaceAll("_", "-")}`;
      const values = Object.entries(PAYLOADS[kind] ?? {}).map(([name, value]) => [
        name,
        asTyped(name, value),
      ]);
      if (kind === "TEST_TICKET") person = operator;
      await save(
        app,
        path,
        { ...Object.fromEntries(values), accessTokenTtlSeconds: "900" },
        person,
      );
      const page = await save(app, `${path}/${index + 1}`, {}, person);
      expect([kind, page.url.search, page.html.includes("<b>")]).toEqual([
        kind,
        "?done=saved",
        false,
      ]);
    }
    expect((await stored(app))[field]).toEqual(
      kinds.map((kind) => aRule(kind, PAYLOADS[kind], { accessTokenTtlSeconds: 900 })),
    );
  },
);

test("a form changes only what was changed in it", async () => {
  const aliases = admitting(
    "ACCOUNT_ALIAS",
    { allowedAccountAliases: [" spaced ", "two\nlines"] },
    { refreshTokenTtlSeconds: null },
  );
  const app = await aClient(
    { resources: [], grantTypes: ["refresh_token", "authorization_code"] },
    {
      organization,
      sector: unique("sector"),
      names: { fr: "Notes: à moi" },
      realizeRules: [aliases],
    },
  );
  const before = await stored(app);
  await save(app, "/rules/return/oidc/1");
  await save(app, "/json");
  await save(app, "/rules/realize/account-alias/1", { accessTokenTtlSeconds: "60" });
  await save(app, "/claims", { email: "REQUIRED" });
  await save(app, "/settings", { name: "Memos", refreshRetrySeconds: "30" });
  expect(await stored(app)).toEqual({
    ...before,
    name: "Memos",
    refreshRetrySeconds: 30,
    claims: { ...before.claims, email: "REQUIRED" },
    realizeRules: [{ ...aliases, accessTokenTtlSeconds: 60 }],
  });
  await save(app, "/settings", { names: "zh-CN：笔记\r\nde: Notizen", sector: "" });
  expect(await stored(app)).toMatchObject({
    names: { "zh-CN": "笔记", de: "Notizen" },
    sector: null,
  });
});

test("a rule is summarised, and removing a layer's last one is warned of and flagged", async () => {
  const rule = admittingEmails("a@x", "b@x", "c@x", "d@x", "e@x");
  const app = await anApplication({
    organization,
    realizeRules: [{ ...rule, accessTokenTtlSeconds: 900 }],
  });
  expect((await open(app, "/rules")).text).toContain(
    "a@x b@x c@x and 2 more Access token: 15 minutes",
  );
  const question = await open(app, "/rules/realize/email/1/remove");
  expect(question.text).toContain("only rule of its layer");
  expect((await question.submit()).text).toContain("No rule in Layer 2");
  expect((await open(app, "/rules/realize/email/1")).status).toBe(404);
});

test("the first OIDC rule that needs a secret shows it", async () => {
  const app = await anApplication({ organization });
  const page = await save(app, "/rules/return/oidc", { redirectUris: "https://a.example/cb" });
  expect(page.html).toMatch(/id="client-secret">\w{32,}</);
  expect((await save(app, "/rules/return/oidc/3")).html).not.toContain('id="client-secret"');
});

describe("an error", () => {
  let app;
  beforeAll(async () => {
    app = await aClient({}, { organization });
  });

  test.each([
    [
      "/rules/return/callback",
      "allowedCallbackDomains",
      "a.example\n\nhttps://b",
      /^Line 3: must be a host name/,
    ],
    ["/rules/return/callback", "allowedCallbackDomains", "", /^Must have at least 1 entry\.$/],
    [
      "/rules/authentication/steam-ticket",
      "allowedSteamAppIds",
      "480\nx",
      /^Line 2: must be a whole/,
    ],
    ["/rules/realize/everyone/1", "accessTokenTtlSeconds", "5", /^Must be at least 60 seconds/],
    [
      "/rules/return/oidc/1",
      "redirectUris",
      "https://a.example/*",
      /^Line 1: must have no wildcard/,
    ],
    ["/rules/return/oidc/1", "jwks", "{", /^This is not JSON/],
    ["/settings", "name", " ", /^This is required/],
    ["/settings", "names", "fr: Notes\nde:", /^Line 2: is required/],
    ["/settings", "sector", "Not An Anchor", /kebab-case/],
    ["/json", "document", '{"name":"N","returnRules":[{}]}', /^returnRules\[0\]\.returnMethod: /],
    ["/json", "document", '{"name":"N","clientAuthPublicKey":"x"}', /Keys tab/],
    ["/json", "document", "", /required/],
  ])("in %s stands beside %s, and keeps %j", async (path, name, value, words) => {
    const before = await stored(app);
    const page = await save(app, path, { [name]: value });
    expect([page.status, typed(page, name)]).toEqual([400, value]);
    expect(errorAt(page, name)).toMatch(words);
    expect(await stored(app)).toEqual(before);
  });

  test("about a whole payload or layer is shown too", async () => {
    const reveal = await save(app, "/rules/return/reveal", { includeAccessToken: [] });
    expect(errorAt(reveal, "includeAccessToken")).toContain("must be true");
    const second = await save(app, "/rules/return/oidc", { redirectUris: "https://a.example/cb" });
    expect(second.text).toContain("Can have one OIDC rule");
  });

  test("stops a document from outgrowing the admin API", async () => {
    const long = Array.from({ length: 2500 }, (_, index) => `${index}@${"x".repeat(240)}`);
    const large = await anApplication({ organization, realizeRules: [admittingEmails(...long)] });
    const page = await save(large, "/rules/realize/email", {
      allowedEmails: long.slice(1).join("\n"),
    });
    expect([page.status, (await stored(large)).realizeRules.length]).toEqual([413, 1]);
  });
});

describe("a save over a newer change", () => {
  test("is refused, keeps what was typed, and goes through only once that is confirmed", async () => {
    const app = await anApplication({ organization });
    const form = await open(app, "/settings");
    await app.change({ name: "Theirs", realizeRules: [] });
    const refused = await form.submit({ name: "Mine" });
    expect([refused.status, typed(refused, "name")]).toEqual([412, "Mine"]);
    expect(refused.text).toContain("Name, in the current versionTheirs");
    expect((await refused.submit()).status).toBe(412);
    await refused.submit({ overwrite: typed(refused, "overwrite") });
    expect(await stored(app)).toMatchObject({ name: "Mine", realizeRules: [] });
  });

  test("loses to all but one of those sent at once", async () => {
    const app = await anApplication({ organization });
    const forms = await atOnce(4, () => open(app, "/settings"));
    const pages = await atOnce(4, (index) => forms[index].submit({ name: `Name ${index}` }));
    expect(pages.map(({ status }) => status).sort()).toEqual([200, 412, 412, 412]);
  });

  test("removes no rule that has taken another's position", async () => {
    const [first, second] = [admittingEmails("a@x"), admittingEmails("b@x")];
    const app = await anApplication({ organization, realizeRules: [first, second] });
    const question = await open(app, "/rules/realize/email/1/remove");
    const form = await open(app, "/rules/realize/email/2");
    const again = await open(app, "/rules/realize/email/1/remove");
    await question.submit();
    expect((await again.submit()).status).toBe(412);
    expect((await stored(app)).realizeRules).toEqual([second]);
    await form.submit({ allowedEmails: "c@x.test" });
    expect((await stored(app)).realizeRules).toEqual([admittingEmails("c@x.test")]);
  });

  test("is not what a key rotation makes of it", async () => {
    const app = await anApplication({ organization });
    const form = await open(app, "/settings");
    interruption = () => server.admin("POST", `${app.path}/keys/rotate`);
    expect((await form.submit({ name: "Mine" })).status).toBe(200);
    expect((await stored(app)).name).toBe("Mine");
  });

  test.each([
    ["makes it first-party", (app) => app.change({ firstParty: true })],
    ["moves it", (app) => app.change({ organization: "default" })],
    [
      "deletes it and makes it anew",
      async ({ anchor, path }) => {
        await server.admin("DELETE", path);
        await anApplication({ anchor, organization });
      },
    ],
  ])("is refused when an operator %s at the last moment", async (_, act) => {
    const app = await anApplication({ organization });
    const form = await open(app, "/settings");
    interruption = () => act(app);
    expect((await form.submit({ name: "Mine" })).status).toBe(412);
    expect((await stored(app)).name).toBe("Notes");
  });
});

describe("who may do what", () => {
  test("a member gives no application an operator's powers, and moves none away", async () => {
    const app = await aClient({}, { organization });
    const before = await stored(app);
    const oidc = { ...before.returnRules[0].payload, allowedScopes: ["management:full"] };
    const pages = [
      await saveJson(app, { firstParty: true }),
      await saveJson(app, { returnRules: [returningBy("OIDC", oidc)] }),
      await saveJson(app, { organization: "default" }),
      await save(app, "/rules/return/oidc/1", { allowedScopes: "management:full" }),
    ];
    expect(pages.map(({ status }) => status)).toEqual([403, 403, 403, 403]);
    await save(app, "/settings", { firstParty: "on" });
    const other = await anApplication();
    await saveJson(app, { anchor: other.anchor });
    expect([await stored(app), (await stored(other)).organization]).toEqual([before, "default"]);
  });

  test("an operator does, and then a member can only read it", async () => {
    const app = await anApplication({ organization });
    const form = await open(app, "/settings");
    await save(app, "/settings", { firstParty: "on" }, await anOperator());
    expect((await form.submit({ name: "Mine" })).status).toBe(403);
    expect((await open(app, "/settings")).text).toContain("only an operator can change it");
    expect(await stored(app)).toMatchObject({ name: "Notes", firstParty: true });
  });

  test("a viewer sees every tab and rule, and no form", async () => {
    const app = await aClient({}, { organization });
    const viewer = await aMember(organization, "viewer");
    for (const path of [
      "",
      "/rules",
      "/rules/return/oidc/1",
      "/claims",
      "/keys",
      "/settings",
      "/json",
    ]) {
      const { status, html } = await open(app, path, viewer);
      expect([path, status, /<main.*<form/s.test(html)]).toEqual([path, 200, false]);
    }
  });
});

test("a profile is set by the form, where a setting that conflicts with it is refused", async () => {
  const app = await anApplication({ organization, returnRules: [] });
  const values = { profile: "fapi2", redirectUris: "https://a.example/cb" };
  expect((await save(app, "/rules/return/oidc", values)).text).toContain("under the profile fapi2");
  await save(app, "/rules/return/oidc", { ...values, tokenEndpointAuthMethod: "private_key_jwt" });
  expect((await stored(app)).returnRules[0].payload.profile).toBe("fapi2");
});
