import { describe, expect, test } from "vitest";
import { IMPORT_BATCH, MAX_ATTRIBUTES_BYTES } from "../../../src/rules/limits.ts";
import { anAddress, anApplication, unique } from "../../support/applications.js";
import { aRecord, importInto } from "../../support/imports.js";
import { aServer, outcome, server } from "../../support/server.js";
import { accountOf, signIn } from "../../support/sign-in.js";
import { watchedDatabase } from "../../support/storage.js";

const NAMES = { claims: { email: "OPTIONAL", firstName: "OPTIONAL", lastName: "OPTIONAL" } };
const outcomesOf = ({ results }) => results.map((result) => result.outcome);
const partsOf = ({ results }) => results[0].leftBehind.map(({ what }) => what).sort();
const userOf = async ({ path }, { id }) => (await server.admin("GET", `${path}/users/${id}`)).body;

async function anAccount(names) {
  const { email } = await signIn(await anApplication());
  const path = `/accounts/${(await accountOf(email)).id}`;
  if (names) expect(outcome(await server.admin("PATCH", path, names))).toBe("200");
  return { email, path };
}

/** A server at which `meanwhile` happens once, just before the first write to the table. */
function racedAt(table, meanwhile) {
  let pending = meanwhile;
  const DB = watchedDatabase(async (sql, proceed) => {
    if (pending && sql.includes(`insert into "${table}"`)) {
      pending = undefined;
      await meanwhile();
    }
    return proceed();
  });
  return aServer({ DB });
}

describe("an account that exists", () => {
  test.each([undefined, { email: "GRANTED", firstName: "GRANTED", lastName: "GRANTED" }])(
    "shows the application no name that the record lacked, with the decisions %j",
    async (decisions) => {
      const application = await anApplication(NAMES);
      const { email } = await anAccount({ firstName: "Augusta", lastName: "Lee" });
      const record = aRecord({ email, firstName: "Nightowl", lastName: "Lee", decisions });
      const report = await importInto(application, record);
      expect((await userOf(application, record)).claims).toEqual({ email, lastName: "Lee" });
      expect(partsOf(report)).toEqual(["name"]);
    },
  );

  test("shows the sector's second application no name that its record lacked", async () => {
    const fields = { ...NAMES, sector: unique("sector") };
    const [first, second] = [await anApplication(fields), await anApplication(fields)];
    const record = aRecord({ firstName: "Augusta" });
    await importInto(first, record);
    await importInto(second, { ...record, firstName: "Nightowl" });
    expect((await userOf(second, record)).claims).toEqual({ email: record.email });
  });

  test("takes no name or username from a record whose address was not verified", async () => {
    const { email, path } = await anAccount();
    const before = (await server.admin("GET", path)).body;
    const record = aRecord({
      email,
      emailVerified: false,
      firstName: "Eve",
      username: unique("u"),
    });
    const report = await importInto(await anApplication(NAMES), record);
    const { firstName, username } = (await server.admin("GET", path)).body;
    expect([firstName, username]).toEqual([before.firstName, before.username]);
    expect([outcomesOf(report), partsOf(report)]).toEqual([["joined"], ["name", "username"]]);
  });
});

test("a newer export blocks a person in each of the sector's applications", async () => {
  const [sector, record] = [unique("sector"), aRecord()];
  const both = [await anApplication({ sector }), await anApplication({ sector })];
  for (const application of both) await importInto(application, record);
  for (const application of both) {
    expect((await userOf(application, record)).blocked).toBe(false);
    await importInto(application, { ...record, blocked: true });
    expect((await userOf(application, record)).blocked).toBe(true);
  }
});

test("the sector's second import reports the groups and attributes that the person lacks", async () => {
  const [sector, held, lacked] = [unique("sector"), unique("team"), unique("team")];
  const [first, second] = [await anApplication({ sector }), await anApplication({ sector })];
  const email = anAddress();
  const groupsByAddress = [{ name: unique("team"), email }];
  const attributes = { plan: { seats: 2 }, tier: 1 };
  const record = aRecord({ email, groups: [held], groupsByAddress, attributes });
  await importInto(first, record);
  const newer = { ...record, groups: [held, lacked], attributes: { ...attributes, tier: 2 } };
  expect((await importInto(second, newer)).results[0].leftBehind).toEqual([
    { what: "group", reason: expect.stringContaining(lacked) },
    { what: "attribute", reason: expect.stringContaining("tier") },
  ]);
  expect((await userOf(second, record)).attributes).toEqual(attributes);
});

test("a disabled record blocks an active account in each of the sector's applications", async () => {
  const [sector, { email }] = [unique("sector"), await anAccount()];
  const [joined, created] = [aRecord({ email, disabled: true }), aRecord({ disabled: true })];
  for (const application of [await anApplication({ sector }), await anApplication({ sector })]) {
    await importInto(application, joined, created);
    expect((await userOf(application, joined)).blocked).toBe(true);
    expect((await userOf(application, created)).blocked).toBe(false);
  }
});

test("two unverified records with one address make one account, in one batch or two", async () => {
  const [application, email] = [await anApplication(), anAddress()];
  const [first, second, third] = [3, 2, 1].map((lastUsedAt) => {
    const identities = [{ provider: "github", subject: unique("g") }];
    return aRecord({ email, emailVerified: false, lastUsedAt, identities });
  });
  expect(outcomesOf(await importInto(application, second, first))).toEqual(["skipped", "created"]);
  const { results } = await importInto(application, third);
  expect(results[0].leftBehind[0].reason).toContain(first.id);
});

describe("a write that loses a race", () => {
  test("joins the account of someone who has just signed up", async () => {
    const [other, record] = [await anApplication(), aRecord()];
    const home = racedAt("imported_ids", () => signIn(other, { email: record.email }));
    const application = await anApplication({}, home);
    expect(outcomesOf(await importInto(application, record))).toEqual(["joined"]);
  });

  test("skips an id that has just become a client id", async () => {
    const [sector, record] = [unique("sector"), aRecord()];
    const home = racedAt("imported_ids", () => anApplication({ anchor: record.id, sector }));
    const application = await anApplication({ sector }, home);
    expect(outcomesOf(await importInto(application, record))).toEqual(["skipped"]);
  });
});

test("the largest batch binds no value that production's D1 would refuse", async () => {
  const statements = [];
  const DB = watchedDatabase((_, proceed, sent) => {
    statements.push(...sent);
    return proceed();
  });
  const application = await anApplication({}, aServer({ DB }));
  const attributes = { a: '"'.repeat(MAX_ATTRIBUTES_BYTES / 2 - 28) };
  const records = Array.from({ length: IMPORT_BATCH.records }, (_, index) =>
    aRecord({ id: `${index}`, email: `${index}@large.example.com`, attributes }),
  );
  await importInto(application, ...records);
  for (const { sql, values } of statements) {
    expect(sql.length).toBeLessThan(100_000);
    expect(values.length).toBeLessThanOrEqual(100);
    for (const value of values) expect(String(value).length).toBeLessThan(2_000_000);
  }
  expect((await userOf(application, records[1])).attributes).toEqual(attributes);
});

test("an application cannot take an anchor that has just become a subject in its sector", async () => {
  const [sector, record] = [unique("sector"), aRecord()];
  const application = await anApplication({ sector });
  const home = racedAt("applications", () => importInto(application, record));
  const response = await home.admin("PUT", `/applications/${record.id}`, { name: "A", sector });
  expect(outcome(response)).toBe("409 AnchorTaken");
});

test("no account gets the id of an unverified record whose second factor is a passkey", async () => {
  const { email } = await anAccount();
  const record = aRecord({ email, emailVerified: false, passkeyIsFactor: true });
  expect(outcomesOf(await importInto(await anApplication(), record))).toEqual(["skipped"]);
});

test("an import leaves a person's earlier refusal to share as it is", async () => {
  const fields = { ...NAMES, sector: unique("sector") };
  const [first, second] = [await anApplication(fields), await anApplication(fields)];
  const record = aRecord({ firstName: "Ada" });
  await importInto(first, record);
  await signIn(second, { email: record.email, answers: { share: [] } });
  expect(outcomesOf(await importInto(second, record))).toEqual(["unchanged"]);
  expect((await userOf(second, record)).claims).toEqual({});
});
