import { describe, expect, test } from "vitest";
import { anApplication, anOrganization, unique } from "../../support/applications.js";
import { aRecord, importInto } from "../../support/imports.js";
import { aMember, anOperator } from "../../support/people.js";
import { aUserOf, pathOf, postTo } from "../../support/portal.js";
import { outcome, server } from "../../support/server.js";
import { decodeToken, erase, refresh, signIn } from "../../support/sign-in.js";
import { databaseContents } from "../../support/storage.js";

const userPath = ({ path }, id) => `${path}/users/${encodeURIComponent(id)}`;

/** Two applications, each with a different person under one id. */
async function twoWithOneId(...fields) {
  const id = unique("id");
  const sides = [];
  for (const own of [fields[0], fields[1] ?? fields[0]]) {
    const application = await anApplication(own);
    const record = aRecord({ id, attributes: { of: application.anchor } });
    const [result] = (await importInto(application, record)).results;
    sides.push({ id, application, email: record.email, result });
  }
  return sides;
}

describe("one id in two sectors", () => {
  test("is reported as linking them, and gives two different stand-ins", async () => {
    const [one, other] = await twoWithOneId({ claims: { lastName: "SYNTHETIC" } });
    expect(one.result.warnings).toEqual([]);
    expect(other.result.warnings).toEqual([expect.stringContaining("link the two sectors")]);

    const tokenOf = async ({ application, email }) =>
      decodeToken((await signIn(application, { email })).accessToken).body;
    const [first, second] = [await tokenOf(one), await tokenOf(other)];
    expect([first.subject, second.subject]).toEqual([one.id, one.id]);
    expect(first.lastName).not.toBe(second.lastName);

    const again = await importInto(
      await anApplication(),
      aRecord({ id: one.id, email: one.email }),
    );
    expect(again.results[0].warnings).toEqual([expect.stringContaining("links the two sectors")]);
  });

  test("keeps its attributes apart, through a change and an application's deletion", async () => {
    const [one, other] = await twoWithOneId({ sector: unique("sector") }, {});
    const attributesOfOther = async () =>
      (await server.admin("GET", userPath(other.application, other.id))).body.attributes;
    await server.admin("PATCH", userPath(one.application, one.id), { attributes: { of: "x" } });
    expect(await attributesOfOther()).toEqual({ of: other.application.anchor });

    await server.admin("DELETE", one.application.path);
    expect(await attributesOfOther()).toEqual({ of: other.application.anchor });
    const left = (await databaseContents()).subjects.filter(({ subject }) => subject === one.id);
    expect(left.filter(({ attributes }) => attributes !== null)).toHaveLength(1);
  });

  test("keeps one person's session and webhook log when the other is erased", async () => {
    const [one, other] = await twoWithOneId();
    const hook = `${other.application.path}/webhooks/backend`;
    for (const path of [hook, `${one.application.path}/webhooks/backend`])
      await server.admin("PUT", path, { url: "https://hooks.example.com/", events: ["*"] });
    const session = await signIn(other.application, { email: other.email });
    await server.admin("DELETE", `${userPath(other.application, other.id)}/sessions`);
    const later = await signIn(other.application, { email: session.email });
    const logged = async () =>
      (await databaseContents()).webhook_deliveries.filter((row) => row.session !== null);
    const before = await logged();
    expect(before).not.toEqual([]);

    await erase(one.email);
    expect(await logged()).toEqual(before);
    expect(outcome(await refresh(later))).toBe("200");
  });

  test("finds both people's events in their organization's log, and both accounts", async () => {
    const organization = await anOrganization();
    const sides = await twoWithOneId({ organization });
    for (const { application, email } of sides) await signIn(application, { email });
    const member = await aMember(organization, "viewer");
    const query = `subject=${sides[0].id}`;
    const log = await member.open(`/console/organizations/${organization}/audit?${query}`);
    const accounts = await (await anOperator()).open(`/console/accounts?q=${sides[0].id}`);
    for (const { application, email } of sides) {
      expect(log.text).toContain(application.anchor);
      expect(accounts.text).toContain(email);
    }
  });
});

test("an imported subject never rotates, and the portal says why", async () => {
  const [application, record] = [await anApplication(), aRecord()];
  await importInto(application, record);
  const person = await aUserOf(application, { email: record.email });
  expect(person.page.text).toContain("from an earlier sign-in service");
  expect((await postTo(person, pathOf(application, "/rotate"))).status).toBe(409);
  expect((await signIn(application, { email: record.email })).subject).toBe(record.id);
});

test.each(["auth0|1", "a/b", "ad|CORP\\ada", "50%25 ?x#y", "samlp|ada@corp.example", "一:二"])(
  "the subject %s works in tokens, the admin API and the console",
  async (id) => {
    const [application, record] = [await anApplication(), aRecord({ id })];
    await importInto(application, record);
    const session = await signIn(application, { email: record.email });
    expect(session.subject).toBe(id);
    expect(outcome(await refresh(session))).toBe("200");
    expect((await server.admin("GET", userPath(application, id))).body.subject).toBe(id);
    const query = new URLSearchParams({ q: id });
    const found = await server.admin("GET", `${application.path}/users?${query}`);
    expect(found.body.items.map(({ subject }) => subject)).toEqual([id]);

    const { open } = await anOperator();
    const page = `/console${userPath(application, id)}`;
    expect((await open(`/console${application.path}/users`)).html).toContain(`href="${page}"`);
    const done = await (await open(`${page}/block`)).submit();
    expect([done.status, done.url.pathname]).toEqual([200, page]);
    expect((await server.admin("GET", userPath(application, id))).body.blocked).toBe(true);
  },
);

test("no application can join a sector in which its anchor is someone's subject", async () => {
  const [sector, record] = [unique("sector"), aRecord()];
  await importInto(await anApplication({ sector }), record);
  const response = await server.admin("PUT", `/applications/${record.id}`, { name: "A", sector });
  expect(outcome(response)).toBe("409 AnchorTaken");
});
