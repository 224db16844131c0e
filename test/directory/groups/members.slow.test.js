import { env } from "cloudflare:workers";
import { describe, expect, test } from "vitest";
import { HOUR } from "../../../src/lib/clock.ts";
import { MAX_GROUPS_PER_MEMBER, OUTBOX } from "../../../src/rules/limits.ts";
import {
  admitting,
  anAddress,
  anApplication,
  anOrganization,
  unique,
} from "../../support/applications.js";
import { advance } from "../../support/clock.js";
import { aConnectedServer, aConnector } from "../../support/federation.js";
import { admittingGroups, aGroup, groupPath, idOf } from "../../support/groups.js";
import { aUserOf, pathOf, submitAt } from "../../support/portal.js";
import { aServer, atOnce, outcome, server, tally } from "../../support/server.js";
import { erase, refresh, signIn } from "../../support/sign-in.js";
import { databaseContents, watchedObjects } from "../../support/storage.js";

const withoutLedgers = aServer({
  SESSION_LEDGER: watchedObjects("SESSION_LEDGER", () => Promise.reject(new Error("Down"))),
});

/** A person with a session in an application that admits only this group, of which they are a member. */
async function anAdmittedMember(group, { bySubject = false, ...fields } = {}) {
  const app = await anApplication({ organization: group.organization, ...fields });
  const session = await aUserOf(app);
  const { email, subject } = session;
  const added = await group.add(bySubject ? { application: app.anchor, subject } : { email });
  expect(outcome(added)).toBe("201");
  await app.change({ realizeRules: [admittingGroups(group)] });
  return { app, id: added.body.id, session: { ...session, ...(await refresh(session)).body } };
}

function refusalOf({ status, body }) {
  return `${status} ${body.reason}: ${body.detail}`;
}

describe("a group's name", () => {
  test("that is only dots can be written with a space before it", async () => {
    const path = `/organizations/${await anOrganization()}/groups/%20..`;
    expect((await server.admin("PUT", path)).body.name).toBe("..");
  });

  test.each([" ", "a\nb", "\u200b", "x".repeat(129)])("cannot be %j", async (name) => {
    const refused = await server.admin("PUT", groupPath("default", name));
    expect(refusalOf(refused)).toMatch(/^400 InvalidParameter: name/);
  });

  test("is a cursor, however much folding lengthens it", async () => {
    const organization = await anOrganization();
    const names = ["a", "B", "ß".repeat(128), "z/1"];
    for (const name of names) await aGroup({ organization, name });
    const seen = [];
    for (let query = {}; query; ) {
      const search = new URLSearchParams({ limit: 1, ...query });
      const { body } = await server.admin("GET", `/organizations/${organization}/groups?${search}`);
      seen.push(...body.items.map(({ name }) => name));
      query = body.nextCursor && { cursor: body.nextCursor };
    }
    expect(seen).toEqual(names);
  });
});

describe("adding a member", () => {
  test("answers alike whether or not the address has an account, even while ledgers are down", async () => {
    const [group, app] = [await aGroup(), await anApplication()];
    const answers = [];
    for (const email of [(await signIn(app)).email, anAddress()]) {
      const { status, body } = await group.add({ email }, withoutLedgers);
      answers.push({ status, fields: Object.keys(body) });
    }
    expect(answers[0]).toEqual(answers[1]);
  });

  test("names what is wrong with the request, and changes nothing", async () => {
    const group = await aGroup({ organization: await anOrganization() });
    const own = await anApplication({ organization: group.organization });
    const other = await anApplication();
    const { subject } = await signIn(other);
    const cases = [
      [{}, "400 InvalidBody: email"],
      [{ email: "nobody" }, "400 InvalidBody: email"],
      [{ subject }, "400 InvalidBody: application"],
      [{ email: anAddress(), application: own.anchor, subject }, "400 InvalidBody: subject"],
      [{ application: own.anchor, subject, invite: true }, "400 InvalidBody: invite"],
      [{ application: own.anchor, subject }, `404 UnknownSubject: subject: ${subject}`],
      [{ application: other.anchor, subject }, "404 ApplicationNotFound: application"],
      [{ email: anAddress(), application: other.anchor, invite: true }, "404 ApplicationNotFound"],
    ];
    for (const [body, expected] of cases)
      expect(refusalOf(await group.add(body))).toContain(expected);
    expect(await group.members()).toEqual([]);
  });

  test("stops at the limit, which a deleted group and another organization do not count towards", async () => {
    const [organization, email] = [await anOrganization(), anAddress()];
    const numbers = `with recursive n(i) as (select 1 union all select i + 1 from n where i < ${MAX_GROUPS_PER_MEMBER - 1})`;
    await env.DB.batch([
      env.DB.prepare(
        `${numbers} insert into groups (id, organization, name, folded_name, description, created_at)
         select ?1 || i, ?1, 'g' || i, 'g' || i, '', 1 from n`,
      ).bind(organization),
      env.DB.prepare(
        `${numbers} insert into group_members (id, group_id, organization, address, created_at)
         select ?1 || i, ?1 || i, ?1, ?2, 1 from n`,
      ).bind(organization, email),
    ]);
    const groups = await atOnce(3, () => aGroup({ organization }));
    const addToAll = async () => tally(await Promise.all(groups.map((it) => it.add({ email }))));
    expect(await addToAll()).toEqual({ 201: 1, "409 TooManyGroups": 2 });
    expect(outcome(await (await aGroup()).add({ email }))).toBe("201");
    await server.admin("DELETE", groupPath(organization, "g1"));
    expect(await addToAll()).toEqual({ 200: 1, 201: 1, "409 TooManyGroups": 1 });
  });
});

describe("a member who is named by subject", () => {
  test("is shown and found only by that subject", async () => {
    const group = await aGroup();
    const { app, id, session } = await anAdmittedMember(group, { bySubject: true });
    const { subject, email } = session;
    const member = { id, application: app.anchor, subject, createdAt: expect.any(String) };
    expect(await group.members(`?subject=${subject}`)).toEqual([member]);
    expect(await group.members(`?email=${email}`)).toEqual([]);
    expect(outcome(await group.add({ email }))).toBe("201");
  });

  test("counts in no other sector", async () => {
    const group = await aGroup();
    const { session } = await anAdmittedMember(group, { bySubject: true });
    const other = await anApplication();
    const elsewhere = await signIn(other, { email: session.email });
    await other.change({ realizeRules: [admittingGroups(group)] });
    expect(outcome(await refresh(elsewhere))).toBe("403 Layer2Denied");
    expect(outcome(await refresh(session))).toBe("200");
  });

  test("leaves when the subject is rotated", async () => {
    const group = await aGroup();
    const { app, session } = await anAdmittedMember(group, { bySubject: true });
    await submitAt(session, pathOf(app, "/rotate"));
    expect(await group.members()).toEqual([]);
  });

  test("leaves with an application that is its own sector, and outlasts one in a named sector", async () => {
    const group = await aGroup();
    const alone = await anAdmittedMember(group, { bySubject: true });
    const shared = await anAdmittedMember(group, { bySubject: true, sector: unique("suite") });
    for (const { app } of [alone, shared]) await server.admin("DELETE", app.path);
    expect(await group.members()).toMatchObject([{ id: shared.id, application: null }]);
  });
});

test("erasure takes a person out of every group, however they were named", async () => {
  const group = await aGroup();
  const { session, app } = await anAdmittedMember(group, { bySubject: true });
  await group.add({ email: session.email, application: app.anchor, invite: true });
  await erase(session.email);
  expect(await group.members()).toEqual([]);
  expect((await databaseContents()).group_invitations).toEqual([]);
});

describe("a removal", () => {
  test("is answered 202 until the ledger has heard, however often it is asked for", async () => {
    const group = await aGroup();
    const { id, session } = await anAdmittedMember(group);
    for (const _ of [1, 2]) {
      const { status, body } = await group.remove(id, withoutLedgers);
      expect({ status, ...body }).toEqual({ status: 202, deleted: true, pending: true });
    }
    expect(outcome(await group.remove(id))).toBe("200");
    expect(outcome(await refresh(session))).toBe("403 Layer2Denied");
  });

  test("stays pending when another change of the same person follows it", async () => {
    const [group, other] = [await aGroup(), await aGroup()];
    const { id, session } = await anAdmittedMember(group);
    await group.remove(id, withoutLedgers);
    await other.add({ email: session.email }, withoutLedgers);
    expect(outcome(await group.remove(id, withoutLedgers))).toBe("202");
  });

  test("by a stranger's organization calls none of the person's ledgers", async () => {
    const { email } = await signIn(await anApplication());
    const group = await aGroup({ organization: await anOrganization() });
    const { id } = (await group.add({ email })).body;
    expect(outcome(await group.remove(id, withoutLedgers))).toBe("200");
  });

  test("does not reach another group's member", async () => {
    const [group, other] = [await aGroup(), await aGroup()];
    const { id } = (await group.add({ email: anAddress() })).body;
    expect(outcome(await other.remove(id))).toBe("404 GroupMemberNotFound");
    expect(await group.members()).toHaveLength(1);
  });
});

describe("deleting a group", () => {
  test("ends what it admitted, and a new group of its name inherits the rule but no member", async () => {
    const group = await aGroup();
    const { session } = await anAdmittedMember(group);
    expect(outcome(await server.admin("DELETE", group.path))).toBe("200");
    const again = await aGroup({ name: group.name });
    expect(outcome(await refresh(session))).toBe("403 Layer2Denied");
    await again.add({ email: session.email });
    expect(outcome(await refresh(session))).toBe("200");
  });

  test("goes on in slices, and is answered 202 until every ledger has heard", async () => {
    const group = await aGroup();
    const { session } = await anAdmittedMember(group);
    const groupId = await idOf(group);
    await env.DB.prepare(
      `with recursive n(i) as (select 1 union all select i + 1 from n where i < ${2 * OUTBOX.slice})
       insert into group_members (id, group_id, organization, address, created_at)
       select '0' || i, ?, 'default', i || '@example.org', 1 from n`,
    )
      .bind(groupId)
      .run();
    for (const _ of [1, 2])
      expect(outcome(await withoutLedgers.admin("DELETE", group.path))).toBe("202");
    expect(outcome(await server.admin("GET", group.path))).toBe("404 GroupNotFound");
    advance(HOUR);
    await server.cron();
    expect(outcome(await refresh(session))).toBe("403 Layer2Denied");
    expect(outcome(await server.admin("DELETE", group.path))).toBe("404 GroupNotFound");
    const { group_members } = await databaseContents();
    expect(group_members.filter(({ group_id }) => group_id === groupId)).toEqual([]);
  });
});

describe("a GROUP rule", () => {
  const naming = (...allowedGroups) => ({
    name: "Notes",
    realizeRules: [admitting("GROUP", { allowedGroups })],
  });

  test("cannot newly name a group that is unknown, or another organization's", async () => {
    const foreign = await aGroup({ organization: await anOrganization() });
    const path = `/applications/${unique("app")}`;
    expect(refusalOf(await server.admin("PUT", path, naming(foreign.name)))).toBe(
      `400 UnknownGroup: allowedGroups: default has no group ${foreign.name}`,
    );
    expect(outcome(await server.admin("GET", path))).toBe("404 ApplicationNotFound");
  });

  test("can keep a name whose group has been deleted, but not take it to another organization", async () => {
    const group = await aGroup();
    const app = await anApplication(naming(group.name.toUpperCase()));
    await server.admin("DELETE", group.path);
    await app.change({ name: "Renamed" });
    const moved = { ...naming(group.name), organization: await anOrganization() };
    expect(outcome(await server.admin("PUT", app.path, moved))).toBe("400 UnknownGroup");
  });

  test("can name a connector's group before it exists, which nobody can make or edit by hand", async () => {
    const organization = await anOrganization();
    const { anchor } = await aConnector(aConnectedServer(), organization);
    const name = `${anchor.toUpperCase()}/staff`;
    await anApplication({ ...naming(name), organization });
    const path = groupPath(organization, name);
    expect(outcome(await server.admin("PUT", path))).toBe("409 GroupOfConnector");
    await aGroup({ name });

    const mapped = await aGroup({ organization });
    const { id } = (await mapped.add({ email: anAddress() })).body;
    await env.DB.prepare(
      "update groups set connector_id = (select id from connectors where anchor = ?) where id = ?",
    )
      .bind(anchor, await idOf(mapped))
      .run();
    const edits = [await mapped.add({ email: anAddress() }), await mapped.remove(id)];
    expect(tally(edits)).toEqual({ "409 GroupOfConnector": 2 });
  });
});
