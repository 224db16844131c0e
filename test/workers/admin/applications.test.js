import { exportSPKI, generateKeyPair, importPKCS8 } from "jose";
import { describe, expect, test } from "vitest";
import {
  admitting,
  admittingEmails,
  anApplication,
  anOrganization,
  byMethod,
  returningBy,
  unique,
} from "../../support/applications.js";
import { aServer, atOnce, outcome, SETTINGS, server, tally } from "../../support/server.js";
import { anInquiry, authenticate, refresh, signIn } from "../../support/sign-in.js";
import { databaseContents, watchedDatabase } from "../../support/storage.js";

const put = (anchor, document) => server.admin("PUT", `/applications/${anchor}`, document);

test("a name is enough, and the new application allows nothing", async () => {
  const anchor = unique("app");
  const { status, body } = await put(anchor, { name: "Notes" });
  expect(status).toBe(201);
  expect(body).toEqual({
    anchor,
    name: "Notes",
    names: {},
    organization: "default",
    sector: null,
    enabled: true,
    firstParty: false,
    refreshRetrySeconds: 0,
    claims: { email: "OPTIONAL", firstName: "OPTIONAL", lastName: "OPTIONAL", username: "OFF" },
    authenticationRules: [],
    realizeRules: [],
    returnRules: [],
    emptyLayers: ["authenticationRules", "realizeRules", "returnRules"],
    clientAuthPublicKey: expect.stringContaining("BEGIN PUBLIC KEY"),
    clientAuthPrivateKey: expect.stringContaining("BEGIN PRIVATE KEY"),
  });
});

test("secrets are shown once, and the document can be put back unchanged", async () => {
  const oidc = {
    redirectUris: ["https://a.example/cb"],
    allowedScopes: ["openid"],
    tokenEndpointAuthMethod: "client_secret_basic",
  };
  const anchor = unique("app");
  const { clientAuthPrivateKey, clientSecret, ...document } = (
    await put(anchor, { name: "Notes", returnRules: [returningBy("OIDC", oidc)] })
  ).body;
  expect(clientSecret).toMatch(/^[a-z0-9]{64}$/);
  expect((await server.admin("GET", `/applications/${anchor}`)).body).toEqual(document);
  expect(await put(anchor, document)).toMatchObject({ status: 200, body: document });
  expect(Object.keys((await put(anchor, document)).body)).toEqual(Object.keys(document));

  const stored = JSON.stringify(await databaseContents());
  for (const secret of [clientSecret, clientAuthPrivateKey.split("\n")[5], "PRIVATE KEY"])
    expect(stored).not.toContain(secret);
});

test("of many creations at once, one creates and gets the private key", async () => {
  const anchor = unique("app");
  const responses = await atOnce(5, () => put(anchor, { name: "Notes" }));
  expect(tally(responses)).toEqual({ 200: 4, 201: 1 });
  expect(new Set(responses.map(({ body }) => body.clientAuthPublicKey)).size).toBe(1);
  expect(responses.filter(({ body }) => body.clientAuthPrivateKey)).toHaveLength(1);
});

test("a replace that other changes keep overtaking gives up, and changes nothing", async () => {
  const app = await anApplication();
  const DB = watchedDatabase(async (sql, proceed) => {
    if (sql.includes("case when")) await app.change({});
    return proceed();
  });
  expect(outcome(await aServer({ DB }).admin("PUT", app.path, { name: "Lost" }))).toBe(
    "409 ConcurrentChange",
  );
  expect((await server.admin("GET", app.path)).body.name).toBe("Notes");
});

describe("a bad document", async () => {
  const app = await anApplication();
  const { publicKey: ellipticKey } = await generateKeyPair("ES256", { extractable: true });
  test.each([
    [{ name: " " }, "name"],
    [{ name: "Line\nbreak" }, "name"],
    [{ colour: "red" }, "colour"],
    [{ names: { "not a tag": "x" } }, "names"],
    [{ refreshRetrySeconds: 301 }, "300"],
    [{ claims: { email: "ALWAYS" } }, "claims.email"],
    [{ authenticationRules: [byMethod("EMAIL_VERIFICATION", { extra: 1 })] }, "extra"],
    [{ authenticationRules: Array(101).fill(byMethod("X_OAUTH")) }, "100"],
    [{ realizeRules: [admittingEmails(...Array(5001).fill("*"))] }, "5000"],
    [{ realizeRules: [admitting("STEAM_ID", { allowedSteamIds: [7] })] }, "too many digits"],
    [
      { returnRules: [returningBy("CALLBACK", { allowedCallbackDomains: ["https://a.example"] })] },
      "host name alone",
    ],
    [
      {
        returnRules: [
          returningBy("REVEAL", { includeAccessToken: false, includeRefreshToken: false }),
        ],
      },
      "must be true",
    ],
    [
      { returnRules: [returningBy("DEVICE_CODE", {}, { accessTokenTtlSeconds: 1 })] },
      "at least 60",
    ],
    [
      { realizeRules: Array(100).fill(admittingEmails(...Array(5000).fill(1))) },
      "allowedEmails[0]",
    ],
    [{ clientAuthPublicKey: "nonsense" }, "clientAuthPublicKey"],
    [{ clientAuthPublicKey: await exportSPKI(ellipticKey) }, "RSA"],
  ])("is refused whole, naming the fault (%#)", async (fault, named) => {
    const before = await databaseContents();
    const response = await put(app.anchor, { name: "Renamed", sector: "unused", ...fault });
    expect(outcome(response)).toBe("400 InvalidBody");
    expect(response.body.detail).toContain(named);
    expect(await databaseContents()).toEqual(before);
  });

  test("is refused past 1 MiB, or at a malformed anchor", async () => {
    expect(outcome(await put(app.anchor, " ".repeat(1_048_577)))).toBe("413 BodyTooLarge");
    for (const anchor of ["ab", "Notes", "a--b", "a%2Fb", "a".repeat(65)]) {
      expect(outcome(await put(anchor, { name: "Notes" }))).toBe("400 InvalidParameter");
    }
  });
});

test("an allowlist of 5,000 entries admits its last", async () => {
  const emails = Array.from({ length: 5000 }, (_, index) => `person-${index}@example.com`);
  const app = await anApplication({ realizeRules: [admittingEmails(...emails)] });
  expect(outcome(await refresh(await signIn(app, { email: emails.at(-1) })))).toBe("200");
});

describe("an application's place", () => {
  test("stays when a replace leaves it out, and is fixed by the first sign-in", async () => {
    const [organization, sector] = [await anOrganization(), unique("suite")];
    const app = await anApplication();
    expect((await put(app.anchor, { name: "Moved", organization, sector })).status).toBe(200);
    await app.change({});
    expect((await server.admin("GET", app.path)).body).toMatchObject({ organization, sector });

    await signIn(app);
    for (const move of [
      { sector: null },
      { sector: unique("other") },
      { organization: "default" },
    ]) {
      expect(outcome(await put(app.anchor, { name: "Notes", ...move }))).toBe(
        "409 ApplicationInUse",
      );
    }
  });

  test("must be in an organization that exists, and in no other's sector", async () => {
    const sector = unique("suite");
    await anApplication({ sector });
    expect(outcome(await put(unique("app"), { name: "Notes", organization: "nobody" }))).toBe(
      "404 OrganizationNotFound",
    );
    expect(
      outcome(
        await put(unique("app"), { name: "Notes", organization: await anOrganization(), sector }),
      ),
    ).toBe("409 SectorTaken");
  });
});

test("deleting ends the sessions, and the anchor comes back to its organization with nothing inherited", async () => {
  const app = await anApplication();
  const session = await signIn(app);
  expect(await server.admin("DELETE", app.path)).toMatchObject({
    status: 200,
    body: { pending: false },
  });
  expect(outcome(await refresh(session))).toBe("401 RefreshTokenNotFound");
  for (const method of ["GET", "DELETE"])
    expect(outcome(await server.admin(method, app.path))).toBe("404 ApplicationNotFound");
  expect(
    outcome(await put(app.anchor, { name: "Notes", organization: await anOrganization() })),
  ).toBe("409 AnchorReserved");

  const again = await anApplication({ anchor: app.anchor });
  const { email } = session;
  expect(outcome(await refresh(session))).toBe("401 RefreshTokenNotFound");
  expect((await authenticate(await anInquiry(again), { email })).page.questions).toEqual(["email"]);
  expect((await signIn(again, { email })).subject).not.toBe(session.subject);
});

test("rotating the client-auth key retires the old one", async () => {
  const app = await anApplication();
  const { body } = await server.admin("POST", `${app.path}/client-auth-key/rotate`);
  expect(outcome(await app.establish())).toBe("401 ClientAuthInvalid");
  expect(
    outcome(
      await app.establish({}, { key: await importPKCS8(body.clientAuthPrivateKey, "RS256") }),
    ),
  ).toBe("200");
});

test("explain gives each layer's verdict, its matching rules and the folded lifetimes", async () => {
  const staff = { ...admittingEmails("*@example.com"), accessTokenTtlSeconds: 600 };
  const app = await anApplication({ realizeRules: [staff, admittingEmails("boss@other.example")] });
  const explain = async (question) =>
    (
      await server.admin("POST", `${app.path}/explain`, {
        method: "EMAIL_VERIFICATION",
        email: "Ana@Example.com",
        returnMethod: "STATUS_POLL",
        ...question,
      })
    ).body;

  expect(await explain()).toEqual({
    allowed: true,
    emptyLayers: [],
    layers: {
      authentication: { allowed: true, matched: [byMethod("EMAIL_VERIFICATION")] },
      realize: { allowed: true, matched: [staff] },
      return: { allowed: true, matched: [returningBy("STATUS_POLL")] },
    },
    accessTokenTtlSeconds: 600,
    refreshTokenTtlSeconds: 2_592_000,
  });
  expect(await explain({ method: "X_OAUTH" })).toMatchObject({
    allowed: false,
    reason: "Layer1Denied",
    layers: { realize: { allowed: true } },
  });
  expect((await explain({ email: "eve@other.example" })).reason).toBe("Layer2Denied");
  expect(
    (await explain({ returnMethod: "CALLBACK", callbackUrl: "https://evil.example/" })).reason,
  ).toBe("Layer3Denied");
});

describe.each([
  ["applications", (change) => ({ name: change })],
  ["resources", (change, name) => ({ identifier: `urn:${name}`, scopes: [change] })],
])("a conditional PUT of %s", (kind, documentOf) => {
  function aPlace() {
    const name = unique("one");
    const path = `/${kind}/${name}`;
    const Authorization = `Bearer ${SETTINGS.ADMIN_TOKEN}`;
    const putIf = (headers, change = "first") =>
      server.call("PUT", `/admin/v1${path}`, documentOf(change, name), {
        Authorization,
        ...headers,
      });
    return { path, putIf };
  }

  test("creates only what is not there, and replaces only what is", async () => {
    const { putIf } = aPlace();
    expect(outcome(await putIf({ "If-Match": "*" }))).toBe("412 StaleChange");
    const created = await atOnce(3, () => putIf({ "If-None-Match": "*" }));
    expect(tally(created)).toEqual({ 201: 1, "412 StaleChange": 2 });
    expect(outcome(await putIf({ "If-Match": "*" }))).toBe("200");
  });

  test("replaces a version once, whether its tag is weak or strong", async () => {
    const { path, putIf } = aPlace();
    const tag = (await putIf()).headers.get("ETag");
    expect((await server.admin("GET", path)).headers.get("ETag")).toBe(tag);
    const answers = await atOnce(4, (index) => putIf({ "If-Match": `"x", W/${tag}` }, `n${index}`));
    expect(tally(answers)).toEqual({ 200: 1, "412 StaleChange": 3 });
    const next = answers.find(({ status }) => status === 200).headers.get("ETag");
    expect(outcome(await putIf({ "If-Match": next }))).toBe("200");
  });
});

describe("a disabled place", () => {
  const disable = (path) =>
    server.admin(
      "PUT",
      path,
      path.includes("sectors") ? { enabled: false } : { name: "Acme", enabled: false },
    );

  test("takes a disabled application, but no enabled one and no new sector", async () => {
    const [organization, sector, anchor] = [await anOrganization(), unique("s"), unique("app")];
    const putThere = async (fields) =>
      outcome(await put(anchor, { name: "N", organization, ...fields }));
    await server.admin("PUT", `/sectors/${sector}`, { organization, enabled: false });
    expect(await putThere({ sector })).toBe("409 SectorDisabled");
    await disable(`/organizations/${organization}`);
    expect(await putThere()).toBe("409 OrganizationDisabled");
    expect(await putThere({ enabled: false, sector: "fresh" })).toBe("409 OrganizationDisabled");
    expect(await putThere({ enabled: false, sector })).toBe("201");
    expect(await putThere({ sector: null })).toBe("409 OrganizationDisabled");
  });

  test.each([
    ["sectors", "SectorDisabled", {}],
    ["organizations", "OrganizationDisabled", {}],
    ["organizations", "OrganizationDisabled", { enabled: false, sector: "never-made" }],
  ])(
    "among the %s refuses with %s a write that it just overtook: %j",
    async (kind, reason, fields) => {
      for (const isNew of [true, false]) {
        const organization = await anOrganization();
        const sector = kind === "sectors" ? unique("s") : null;
        if (sector) await server.admin("PUT", `/sectors/${sector}`, { organization });
        const path = `/applications/${unique("app")}`;
        const document = { name: "N", organization, sector };
        if (!isNew) await server.admin("PUT", path, { ...document, enabled: false });
        const overtaken = aServer({
          DB: watchedDatabase(async (sql, proceed) => {
            if (/(insert into|update) "applications"/.test(sql))
              await disable(`/${kind}/${sector ?? organization}`);
            return proceed();
          }),
        });
        const answer = await overtaken.admin("PUT", path, { ...document, ...fields });
        expect(outcome(answer)).toBe(`409 ${reason}`);
      }
    },
  );
});

test("the list can keep to one organization", async () => {
  const organization = await anOrganization();
  const [{ anchor }] = [await anApplication({ organization }), await anApplication()];
  const { items } = (await server.admin("GET", `/applications?organization=${organization}`)).body;
  expect(items.map((item) => item.anchor)).toEqual([anchor]);
});
