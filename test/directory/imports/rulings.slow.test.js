import { describe, expect, test } from "vitest";
import { hashPassword } from "../../../src/directory/credentials/passwords/hash.ts";
import { IMPORT_BATCH } from "../../../src/rules/limits.ts";
import { anAddress, anApplication, unique } from "../../support/applications.js";
import { aRecord, checkImport, exportFrom, importInto } from "../../support/imports.js";
import { aClient } from "../../support/oidc.js";
import {
  A_PASSWORD,
  ANOTHER_PASSWORD,
  aPasswordApplication,
  choosePassword,
  lowerCost,
  tryPassword,
} from "../../support/passwords.js";
import { aServer, outcome, SETTINGS, server } from "../../support/server.js";
import {
  accountOf,
  anInquiry,
  authenticate,
  erase,
  refresh,
  signIn,
} from "../../support/sign-in.js";
import { databaseContents, watchedDatabase } from "../../support/storage.js";
import {
  arriveBy,
  aSocialApplication,
  aSocialServer,
  tokenAfter,
} from "../../support/upstreams.js";

const outcomesOf = ({ results }) => results.map((result) => result.outcome);
const partsOf = ({ leftBehind }) => leftBehind.map(({ what }) => what).sort();
const userOf = async ({ path }, id) =>
  (await server.admin("GET", `${path}/users/${encodeURIComponent(id)}`)).body;

describe("a batch", () => {
  test("is checked without a write, and a bad record or value stops no other", async () => {
    const application = await anApplication();
    const records = [
      null,
      { id: 7 },
      aRecord({ id: "a".repeat(129) }),
      aRecord({ id: ".." }),
      aRecord({ id: application.anchor }),
      aRecord({ email: "+15550100" }),
      aRecord({
        firstName: "A\nB",
        username: "no spaces",
        passwordHash: "$md5$secret",
        totp: { secret: "not base32!" },
        identities: [{ provider: "facebook", subject: "1" }],
        groups: ["\u0000"],
        attributes: { sub: "x", big: "x".repeat(3000), plan: "pro" },
      }),
    ];
    // A new realm makes its derivation key at the first request that needs it.
    await checkImport(application);
    const before = await databaseContents();
    const checked = await checkImport(application, ...records);
    expect(await databaseContents()).toEqual(before);

    expect(await importInto(application, ...records)).toEqual(checked);
    expect(outcomesOf(checked)).toEqual([...Array(6).fill("skipped"), "created"]);
    expect(partsOf(checked.results[6]).join(" ")).toBe(
      "attribute attribute factor group identity name password username",
    );
    expect(JSON.stringify(checked)).not.toContain("secret");
    expect((await userOf(application, records[6].id)).attributes).toEqual({ plan: "pro" });
  });

  test("takes as many statements for the most people as for one, and reads no whole table", async () => {
    const trips = [];
    const DB = watchedDatabase((_, proceed, statements) => {
      trips.push(statements);
      return proceed();
    });
    const application = await anApplication({}, aServer({ DB }));
    const statementsFor = async (length) => {
      const records = Array.from({ length }, () =>
        aRecord({
          username: unique("u"),
          groups: [unique("g")],
          identities: [{ provider: "google", subject: unique("s") }],
        }),
      );
      trips.length = 0;
      await importInto(application, ...records);
      return trips.flat();
    };
    await statementsFor(1);
    const few = await statementsFor(1);
    const many = await statementsFor(IMPORT_BATCH.records);
    expect(many.length).toBe(few.length);

    await application.home.admin("GET", `${application.path}/export`);
    for (const { sql, values } of trips.flat()) {
      const plan = await DB.prepare(`explain query plan ${sql}`)
        .bind(...values)
        .all();
      const steps = plan.results.map(({ detail }) => detail);
      const wide =
        /^SCAN (?!json_each|CONSTANT|\(|realm)|_by_sector|(grants|blocks)_by_application/;
      expect(
        steps.filter((step) => wide.test(step)),
        sql,
      ).toEqual([]);
    }
  });

  test("sent twice at once makes each account once", async () => {
    const application = await anApplication();
    const record = aRecord({ username: unique("u"), groups: [unique("g")] });
    const both = await Promise.all([1, 2].map(() => importInto(application, record)));
    expect(both.flatMap(outcomesOf).sort()).toEqual(["created", "unchanged"]);
  });

  test("sends no mail and no webhook, and is one audit event", async () => {
    const sent = [];
    const transport = async (request) => new Response(null, { status: sent.push(request) && 204 });
    const home = aServer({}, { transport });
    const application = await anApplication({}, home);
    const hook = { url: "https://hooks.example.com/", events: ["*"] };
    await home.admin("PUT", `${application.path}/webhooks/backend`, hook);
    const records = [aRecord(), aRecord({ blocked: true })];
    home.events.length = 0;
    await importInto(application, ...records);

    expect(home.events.map(({ event, details }) => ({ event, details }))).toEqual([
      { event: "people.imported", details: { created: 2, joined: 0, unchanged: 0, skipped: 0 } },
    ]);
    await home.cron();
    expect(await home.mailTo(records[0].email)).toEqual([]);
    await signIn(application, { email: records[0].email });
    expect(sent).toEqual([]);
  });

  test("names the rules that the application lacks", async () => {
    lowerCost();
    const identities = [{ provider: "github", subject: "42" }];
    const record = aRecord({ passwordHash: hashPassword(A_PASSWORD), identities });
    const { warnings } = await checkImport(await anApplication(), record);
    expect(warnings).toEqual([
      expect.stringContaining("no PASSWORD rule"),
      expect.stringContaining("no GITHUB_OAUTH rule"),
    ]);
  });

  test("keeps a Firebase signer key sealed, and exports it with an app's own TOTP parameters", async () => {
    const signerKey = "c2lnbmVyLWtleS1vZi10aGUtb2xkLXByb2plY3QtMDEy";
    const passwordHash = `$fbscrypt$v=1,n=14,r=8,p=1,ss=Bw,sk=${signerKey}$c2FsdHNhbHRzYWx0$${"a".repeat(44)}`;
    const secret = "MJSW4VDPORYEWZLZGAYTEMZUGU3DOOBZ";
    const totp = { secret, algorithm: "SHA256", digits: 8, period: 60 };
    const [application, record] = [await aPasswordApplication(), aRecord({ passwordHash, totp })];
    expect((await importInto(application, record)).results[0].leftBehind).toEqual([]);

    expect(JSON.stringify(await databaseContents())).not.toMatch(RegExp(`${signerKey}|${secret}`));
    const exported = (await exportFrom(application)).find((it) => it.record.id === record.id);
    expect(exported.record).toMatchObject({ passwordHash, totp });
  });

  test("is refused whole if another account holds one of its usernames", async () => {
    const [application, username] = [await anApplication(), unique("ada")];
    await server.admin("POST", "/accounts", { email: anAddress(), username });
    const records = [aRecord(), aRecord({ username: username.toUpperCase() })];

    const { results } = await checkImport(application, ...records);
    expect(results.map((it) => it.takenUsername)).toEqual([undefined, records[1].username]);
    const refused = await server.admin("POST", `${application.path}/import`, { records });
    expect(outcome(refused)).toBe("409 UsernameTaken");
    expect(await accountOf(records[0].email)).toBeUndefined();
  });

  test.each(["management:read", "management:users"])("is out of reach of %s", async (scope) => {
    const client = await aClient({ grantTypes: ["client_credentials"], allowedScopes: [scope] });
    const { body } = await client.credentials({ scope });
    const headers = { Authorization: `Bearer ${body.access_token}` };
    const path = `/admin/v1${client.path}`;
    for (const response of [
      await server.post(`${path}/import`, { records: [] }, headers),
      await server.post(`${path}/import/check`, { records: [] }, headers),
      await server.call("GET", `${path}/export`, undefined, headers),
    ])
      expect(outcome(response)).toBe("403 AdminScopeInsufficient");
  });
});

describe("records with one address", () => {
  test("make one account, for the verified one that was used last", async () => {
    const [application, email] = [await anApplication(), anAddress()];
    const records = [
      aRecord({ email, emailVerified: false, lastUsedAt: 3 }),
      aRecord({ email, lastUsedAt: 1 }),
      aRecord({ email: email.toUpperCase(), lastUsedAt: 2 }),
    ];
    const report = await importInto(application, ...records);
    expect(outcomesOf(report)).toEqual(["skipped", "skipped", "created"]);
    expect(report.results[1].leftBehind[0].reason).toContain(records[2].id);
    expect((await signIn(application, { email })).subject).toBe(records[2].id);
  });

  test("join an account that exists, and leave its credentials alone", async () => {
    lowerCost();
    const { email } = await choosePassword(await aPasswordApplication());
    const application = await aPasswordApplication({ claims: { username: "OPTIONAL" } });
    const record = aRecord({
      email,
      firstName: "Ada",
      username: unique("ada"),
      otherEmails: [anAddress()],
      passwordHash: hashPassword(ANOTHER_PASSWORD),
      totp: { secret: "MJSW4VDPORYEWZLZGAYTEMZUGU3DOOBZ" },
      identities: [{ provider: "google", subject: unique("g") }],
    });
    const [result] = (await importInto(application, record)).results;

    expect(result.outcome).toBe("joined");
    expect(partsOf(result)).toEqual(["address", "factor", "identity", "password"]);
    expect((await tryPassword(application, email, ANOTHER_PASSWORD)).isIn).toBe(false);
    expect((await tryPassword(application, email, A_PASSWORD)).isIn).toBe(true);
    expect((await userOf(application, record.id)).claims).toEqual({
      email,
      firstName: "Ada",
      username: record.username,
    });
  });

  test("leave a subject that is in use, and still block its bearer in that application alone", async () => {
    const [application, other] = [await anApplication(), await anApplication()];
    const session = await signIn(application);
    const { email, subject } = session;
    const report = await importInto(application, aRecord({ email, blocked: true }));

    expect(outcomesOf(report)).toEqual(["skipped"]);
    expect((await userOf(application, subject)).blocked).toBe(true);
    expect((await refresh(session)).status).toBe(403);
    await signIn(other, { email });
  });

  test("give an unverified record's id only to an account that has proved the address", async () => {
    const application = await anApplication();
    const [proved, unproved] = [(await signIn(await anApplication())).email, anAddress()];
    await server.admin("POST", "/accounts", { email: unproved });
    const records = [proved, unproved].map((email) => aRecord({ email, emailVerified: false }));
    expect(outcomesOf(await importInto(application, ...records))).toEqual(["joined", "skipped"]);
  });
});

describe("an import that is run again", () => {
  test("adds the newcomers, and brings nobody back who erased their account", async () => {
    const application = await anApplication();
    const [stays, leaves, comes] = [aRecord(), aRecord({ username: unique("u") }), aRecord()];
    await importInto(application, stays, leaves);
    await erase(leaves.email);

    const report = await importInto(application, stays, leaves, comes);
    expect(outcomesOf(report)).toEqual(["unchanged", "skipped", "created"]);
    expect(await accountOf(leaves.email)).toBeUndefined();
    expect(JSON.stringify(await databaseContents())).not.toContain(leaves.id);
  });

  test("does not bring an erased person back under another record with their address", async () => {
    const [application, record] = [await anApplication(), aRecord()];
    await importInto(application, record);
    await erase(record.email);
    const report = await importInto(application, aRecord({ email: record.email }));
    expect(outcomesOf(report)).toEqual(["skipped"]);
  });

  test("blocks whoever was blocked meanwhile, and does not undo the lifting of a block", async () => {
    const [application, record] = [await anApplication(), aRecord()];
    await importInto(application, record);
    await importInto(application, { ...record, blocked: true });
    const { page } = await authenticate(await anInquiry(application), { email: record.email });
    expect(page.status).toBe(403);

    await server.admin("PATCH", `${application.path}/users/${record.id}`, { blocked: false });
    await importInto(application, { ...record, blocked: true });
    expect((await userOf(application, record.id)).blocked).toBe(false);
  });

  test("for another application of the sector makes the same people its users", async () => {
    const [sector, record] = [unique("sector"), aRecord()];
    const [first, second] = [await anApplication({ sector }), await anApplication({ sector })];
    await importInto(first, record);
    const report = await importInto(second, record, aRecord({ id: record.id }));
    expect(outcomesOf(report)).toEqual(["joined", "skipped"]);
    expect((await userOf(second, record.id)).claims).toEqual({ email: record.email });
  });

  test("reports an id that is already someone else's", async () => {
    const [application, record] = [await anApplication(), aRecord()];
    await importInto(application, record);
    expect(outcomesOf(await importInto(application, aRecord({ id: record.id })))).toEqual([
      "skipped",
    ]);
  });
});

test("an imported identity signs in to the old id", async () => {
  const application = await aSocialApplication(aSocialServer());
  const record = aRecord({ identities: [{ provider: "github", subject: "5150" }] });
  await importInto(application, record);
  const { page, inquiry } = await arriveBy(application, "GITHUB_OAUTH", { id: 5150 });
  expect((await tokenAfter(page, inquiry)).subject).toBe(record.id);
});

test("an imported address makes no operator, and its reader is asked whether the account is theirs", async () => {
  lowerCost();
  const email = anAddress();
  const home = aServer({ ADMIN_EMAILS: `${SETTINGS.ADMIN_EMAILS},${email}` });
  const application = await aPasswordApplication({}, home);
  await importInto(application, aRecord({ email, passwordHash: hashPassword(A_PASSWORD) }));
  const { browser, isIn } = await tryPassword(application, email, A_PASSWORD);
  expect(isIn).toBe(true);
  expect((await browser.open("/console/accounts")).status).not.toBe(200);

  const { page } = await authenticate(await anInquiry(await anApplication({}, home)), { email });
  expect(page.text).toContain("Is this your account?");
});
