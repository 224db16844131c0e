import { env } from "cloudflare:workers";
import { describe, expect, test } from "vitest";
import { EXCHANGE_RECORD_GAP } from "../../../src/rules/limits.ts";
import { getUser } from "../../directory/users/support/users.js";
import { aHookedServer } from "../../directory/webhooks/support/receiver.js";
import { changeUser } from "../../sessions/directory/support/directory.js";
import { anAddress, anOrganization, unique } from "../../support/applications.js";
import { aGroup } from "../../support/groups.js";
import { anOperator, aPerson } from "../../support/people.js";
import { pathOf, submitAt } from "../../support/portal.js";
import { aServer, outcome } from "../../support/server.js";
import { databaseContents, watchedDatabase } from "../../support/storage.js";
import { aKnownPerson, MARKUP } from "./support/known-person.js";

const statements = [];
const home = aHookedServer({
  DB: watchedDatabase((_, proceed, batch) => {
    statements.push(...batch);
    return proceed();
  }),
});
const person = await aKnownPerson(home);
const { app, gateway, groups, front } = person;
const exportOf = (someone) => submitAt(someone, "/account/data/export");
const flat = ({ text }) => text.replaceAll(/\s+/g, " ");

describe("an application's page", () => {
  test("shows the groups and which are told, the attributes, recipients, details and services", async () => {
    const page = await person.open(pathOf(app));
    const text = flat(page).replaceAll(" ", "");
    const shown = [
      `${groups.bySubject.name} The application is told`,
      `${groups.invited.name} The application is told You accepted an invitation`,
      "The application is not told",
      person.plan,
      person.note,
      `${front.identifier} Email address, First name`,
      `Make a payment To ${person.payee}`,
      "Services that acted for you",
    ];
    expect(
      shown.filter((it) => !text.includes(it.replaceAll(" ", ""))),
      flat(page),
    ).toEqual([]);
    expect(page.links).toContain(pathOf(gateway));
    expect(page.html).not.toContain(MARKUP);
  });

  test("offers no withdrawal from a service that only exchanges, and leads to the token's source", async () => {
    const { links } = await person.open(pathOf(gateway));
    expect(links).toContain(pathOf(app));
    expect(links).not.toContain(pathOf(gateway, "/withdraw"));
  });

  test("is matched by the operator's page for the account, less the values of the details", async () => {
    const page = await (await anOperator()).open(`/console/accounts/${person.id}`);
    for (const shown of [groups.invited.name, person.plan, "Tokens exchanged by", "payment"])
      expect(page.text).toContain(shown);
    for (const hidden of [MARKUP, person.payee]) expect(page.html).not.toContain(hidden);
  });

  test("is not matched for the support role", async () => {
    const email = anAddress();
    const support = await aPerson({
      email,
      home: aServer({ SUPPORT_EMAILS: email }),
      path: "/console",
    });
    const { text } = await support.open(`/console/accounts/${person.id}`);
    expect(text).toContain(person.subject);
    expect(text).not.toContain(person.plan);
  });
});

describe("the export", () => {
  test("has all that the portal shows", async () => {
    const data = (await exportOf(person)).json();
    const told = [groups.bySubject.name, groups.invited.name];
    expect(data.groups.map(({ name }) => name).sort()).toEqual([groups.untold.name, ...told]);
    expect(data).toMatchObject({
      acceptedGroupInvitations: [{ group: groups.invited.name, application: app.anchor }],
      exchanges: [{ service: gateway.anchor, from: app.anchor }],
      sessions: [
        { resource: front.identifier, authorizationDetails: [{ creditorName: person.payee }] },
      ],
    });
    expect(data.subjects.find(({ subject }) => subject === person.subject).attributes).toEqual(
      person.attributes,
    );
    expect(data.disclosures.find(({ application }) => application === app.anchor)).toMatchObject({
      groups: told,
      resources: [
        { claims: ["email", "firstName"], groups: told, attributes: { plan: person.plan } },
      ],
    });
  });

  test("only counts a stranger's groups, which no page names", async () => {
    const [organization, name] = [await anOrganization(), unique("call-this-number")];
    await (await aGroup({ organization, name })).add({ email: person.email });
    const file = await exportOf(person);
    expect(file.json().groupsElsewhere).toBe(1);
    const paths = ["/account/applications", pathOf(app), "/account/security"];
    for (const { html } of [file, ...(await Promise.all(paths.map((path) => person.open(path))))])
      expect([name, organization].filter((text) => html.includes(text))).toEqual([]);
  });

  test("and the pages read people's rows only through an index", async () => {
    statements.length = 0;
    await exportOf(person);
    await person.open(pathOf(app));
    await person.exchangeToken();
    const scans = [];
    for (const { sql, values } of statements) {
      const plan = await env.DB.prepare(`explain query plan ${sql}`)
        .bind(...values)
        .all();
      const isScan = /^SCAN (group|exchanges|ledgers|subjects|blocks|emails|applications|service)/;
      for (const { detail } of plan.results) if (isScan.test(detail)) scans.push({ detail, sql });
    }
    expect(scans).toEqual([]);
  });
});

describe("an exchange", () => {
  const writesOfExchange = async () => {
    statements.length = 0;
    expect((await person.exchangeToken()).status).toBe(200);
    return statements.filter(({ sql }) => /^insert into "(exchanges|ledgers)"/.test(sql)).length;
  };

  test("is recorded again only once its record is old", async () => {
    expect(await writesOfExchange()).toBe(0);
    await env.DB.prepare("update exchanges set exchanged_at = exchanged_at - ?")
      .bind(EXCHANGE_RECORD_GAP)
      .run();
    expect([await writesOfExchange(), await writesOfExchange()]).toEqual([2, 0]);
  });

  test("makes a user with no claims, whom the service can block", async () => {
    const subject = person.subjectAtGateway;
    expect(person.webhooks.gateway.takeTypes()).toEqual(["user.created"]);
    expect((await getUser(gateway, { subject })).body.claims).toEqual({});
    await changeUser(gateway, subject, { blocked: true }, home);
    expect((await person.exchangeToken()).status).toBe(400);
    expect((await person.open(pathOf(gateway))).text).toContain("has blocked you from");
    const { grants } = (await exportOf(person)).json();
    expect(grants.filter((it) => it.blockedAt)).toMatchObject([{ application: gateway.anchor }]);
  });

  test("is forgotten with its service", async () => {
    await gateway.change({ enabled: false });
    expect(outcome(await home.admin("DELETE", gateway.path))).toBe("200");
    const { exchanges } = await databaseContents();
    expect(exchanges.filter((row) => row.account_id === person.id)).toEqual([]);
  });
});
