import { describe, expect, test } from "vitest";
import { HOUR } from "../../../src/lib/clock.ts";
import { getUser } from "../../directory/users/support/users.js";
import { changeUser } from "../../sessions/directory/support/directory.js";
import { anAddress, anApplication, unique } from "../../support/applications.js";
import { advance } from "../../support/clock.js";
import { aConnectedServer, anEnterprise, claimsFrom, federate } from "../../support/federation.js";
import { addAddress, aUserOf, linksTo, pathOf, submitAt } from "../../support/portal.js";
import { server } from "../../support/server.js";
import { accountOf, erase } from "../../support/sign-in.js";
import {
  databaseContents,
  everythingStored,
  NAMESPACES,
  objectContents,
  runAlarms,
} from "../../support/storage.js";
import { aKnownPerson } from "./support/known-person.js";

/** Names each table or namespace that holds one of the traces. */
function holdersOf(traces, places) {
  return Object.entries(places).flatMap(([place, contents]) =>
    traces.filter((it) => JSON.stringify(contents).includes(it)).map((it) => `${place}: ${it}`),
  );
}

/** A sign-in attempt is left out, since it keeps what it knew until it expires. */
async function lastingStorage() {
  return { ...(await databaseContents()), ledgerObjects: await objectContents("SESSION_LEDGER") };
}

async function storageAfterExpiry() {
  advance(2 * HOUR);
  for (const name of NAMESPACES) await runAlarms(name);
  const { DB, ...objects } = await everythingStored();
  return { ...DB, ...objects };
}

describe("an erasure", () => {
  test.for([
    ["the person", (it) => submitAt(it, "/account/data/delete", { confirmation: it.email })],
    ["an operator", ({ email, home }) => erase(email, home)],
  ])("by %s leaves nothing of them in any table or object", async ([, eraseThem]) => {
    const person = await aKnownPerson();
    const { email, subject, subjectAtGateway, gateway, home, plan, note, payee } = person;
    const customer = unique("customer");
    await changeUser(gateway, subjectAtGateway, { blocked: true, attributes: { customer } }, home);
    const names = Object.values(person.answers);
    const traces = [email, ...names, subject, subjectAtGateway, plan, note, payee, customer];
    const before = JSON.stringify(await lastingStorage());
    expect(traces.filter((trace) => !before.includes(trace))).toEqual([]);

    await eraseThem(person);
    for (const webhook of Object.values(person.webhooks))
      expect(webhook.takeTypes().at(-1)).toBe("user.deleted");
    const { accounts, audit_events, ...others } = await lastingStorage();
    expect(holdersOf(traces, { accounts, audit_events })).toEqual([]);
    expect(holdersOf([...traces, person.id], others)).toEqual([]);
    expect(holdersOf(traces, await storageAfterExpiry())).toEqual([]);
  });

  test("removes the memberships that a connector gave", async () => {
    const home = aConnectedServer();
    const { connector, app, anEmployee } = await anEnterprise(home);
    await home.admin("PUT", connector.path, { ...connector.document, groupsClaim: "groups" });
    await app.change({ groups: ["*"] });
    const person = anEmployee();
    const visit = await federate(app, { connector, person, claims: { groups: ["staff"] } });
    expect((await claimsFrom(visit)).groups).toEqual([`${connector.anchor}/staff`]);
    const { id } = await accountOf(person.email);

    await erase(person.email, home);
    const { accounts, audit_events, ...others } = await lastingStorage();
    expect(holdersOf([id], others)).toEqual([]);
    expect(holdersOf([person.email, person.sub], await storageAfterExpiry())).toEqual([]);
  });
});

test("after a rotation no table or object has the old subject, or what was held under it", async () => {
  const person = await aKnownPerson();
  const { subject, plan, note, payee } = person;
  await submitAt(person, pathOf(person.app, "/rotate"));
  expect(person.webhooks.app.takeTypes().at(-1)).toBe("user.deleted");
  expect(holdersOf([subject, plan, note, payee], await lastingStorage())).toEqual([]);
  expect(holdersOf([subject, plan, note, payee], await storageAfterExpiry())).toEqual([]);
});

test.for([
  [
    "the person",
    async (person) => {
      await addAddress(person);
      await submitAt(person, (await linksTo(person, "remove", "addresses"))[0]);
    },
  ],
  [
    "an operator",
    async ({ email }) =>
      server.admin("PATCH", `/accounts/${(await accountOf(email)).id}`, { email: anAddress() }),
  ],
])(
  "an address that %s removes leaves the ledgers, and no other takes its place",
  async ([, remove]) => {
    const application = await anApplication({ claims: { email: "REQUIRED" } });
    const person = await aUserOf(application);
    expect((await getUser(application, person)).body.claims).toEqual({ email: person.email });
    await remove(person);
    const { ledgers, emails } = await databaseContents();
    expect(holdersOf([person.email], { ledgers, emails })).toEqual([]);
    expect((await getUser(application, person)).body.claims).toEqual({});
  },
);
