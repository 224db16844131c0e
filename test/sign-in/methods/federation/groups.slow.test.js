import { env } from "cloudflare:workers";
import { describe, expect, test } from "vitest";
import {
  MAX_GROUPS_PER_CONNECTOR,
  MAX_GROUPS_PER_MEMBER,
  OUTBOX,
} from "../../../../src/rules/limits.ts";
import { admitting, anApplication } from "../../../support/applications.js";
import { totpCode } from "../../../support/factors.js";
import {
  aConnectedServer,
  anEnterprise,
  BY_DOMAIN,
  federate,
} from "../../../support/federation.js";
import { groupPath } from "../../../support/groups.js";
import { aClient } from "../../../support/oidc.js";
import { aTotpHolder } from "../../../support/own-factors.js";
import { aMember, aPerson } from "../../../support/people.js";
import { METHODS } from "../../../support/portal.js";
import { outcome } from "../../../support/server.js";
import {
  accountOf,
  confirmationKeyIn,
  decodeToken,
  erase,
  latestCode,
  refresh,
} from "../../../support/sign-in.js";
import { watchedDatabase, watchedObjects } from "../../../support/storage.js";

const statements = [];
const home = aConnectedServer({
  DB: watchedDatabase((_, proceed, batch) => {
    statements.push(batch);
    return proceed();
  }),
});

const numbered = (count, stem = "team") => Array.from({ length: count }, (_, n) => `${stem}-${n}`);
const column = async (sql, ...values) =>
  (
    await env.DB.prepare(sql)
      .bind(...values)
      .raw()
  ).flat();

/** An enterprise whose application admits only the provider's group `staff`. */
async function aMapping({ flavour, ...mapping } = {}) {
  const enterprise = await anEnterprise(home, { flavour });
  const { connector, app, organization } = enterprise;
  const save = (fields) => home.admin("PUT", connector.path, { ...connector.document, ...fields });
  expect(outcome(await save({ groupsClaim: "groups", ...mapping }))).toBe("200");
  const named = (name) => `${connector.anchor}/${name}`;
  const realizeRules = [admitting("GROUP", { allowedGroups: [named("STAFF")] })];
  await app.change({ groups: ["*"], realizeRules });
  const person = enterprise.anEmployee({ xms_edov: true });

  /** Signs the person in, with these claims in the ID token. */
  async function arrive(claims, visit) {
    return finish(await federate(app, { connector, person, claims, ...visit }));
  }

  return {
    ...enterprise,
    person,
    save,
    named,
    arrive,
    groups: () => column("select name from groups where organization = ? order by 1", organization),
    members: () => column("select id from group_members where organization = ?", organization),
    causes: () =>
      home.events
        .filter((it) => it.event === "connector.groups_skipped" && it.organization === organization)
        .map(({ details }) => details.cause),
  };
}

async function finish({ inquiry, page, browser }) {
  const last = page.has("session")
    ? await page.submit({ decision: "approve", share: page.questions })
    : page;
  if (!last.leftFor) return { page: last };
  const { body: tokens } = await inquiry.redeem(confirmationKeyIn(last));
  return { tokens, browser, groups: groupsIn(tokens) };
}

const groupsIn = ({ accessToken }) => decodeToken(accessToken).body.groups;

describe("a sign-in through a connector", () => {
  test("admits a newcomer by a group, and brings later changes into force before it ends", async () => {
    const { arrive, named } = await aMapping();
    const first = await arrive({ groups: ["staff", "Admins", "admins"] });
    expect(first.groups).toEqual([named("admins"), named("staff")]);

    await arrive({ groups: ["staff", "sales"] });
    const { body: renewed } = await refresh(first.tokens);
    expect(groupsIn(renewed)).toEqual([named("sales"), named("staff")]);

    expect((await arrive({ groups: ["sales"] })).page.status).toBe(403);
    expect(outcome(await refresh(renewed))).toBe("403 Layer2Denied");
  });

  test("leaves nothing behind of a newcomer who is in no allowed group", async () => {
    const { arrive, groups, person } = await aMapping();
    expect((await arrive({ groups: ["sales"] })).page.status).toBe(403);
    expect({ groups: await groups(), account: await accountOf(person.email) }).toEqual({
      groups: [],
      account: undefined,
    });
  });

  test("admits an existing account once a code has linked it, and unlinking ends its groups", async () => {
    const { app, connector, person, named, members } = await aMapping();
    const owner = await aPerson({ email: person.email, home });
    const arrival = await federate(app, { connector, person, claims: { groups: ["staff"] } });
    expect(await members()).toEqual([]);
    const page = await arrival.page.submit({ code: await latestCode(person.email, home) });
    const { groups, tokens } = await finish({ ...arrival, page });
    expect(groups).toEqual([named("staff")]);

    const unlink = (await owner.open(METHODS)).links.find((link) =>
      /identities.*(unlink|remove)/.test(link),
    );
    await (await owner.open(unlink)).submit();
    expect(await members()).toEqual([]);
    expect((await refresh(tokens)).status).not.toBe(200);
  });

  test("gives an account with a second factor its groups only once that factor is shown", async () => {
    const { app, connector, person, named, members } = await aMapping();
    const { key } = await aTotpHolder({ email: person.email, home });
    const arrival = await federate(app, { connector, person, claims: { groups: ["staff"] } });
    const asked = await arrival.page.submit({ code: await latestCode(person.email, home) });
    expect(await members()).toEqual([]);
    const page = await asked.submit({ code: totpCode(key) });
    expect((await finish({ ...arrival, page })).groups).toEqual([named("staff")]);
  });

  test("gives no group in another organization's application", async () => {
    const { connector, domain, person } = await aMapping();
    await domain.force(connector);
    const other = await anApplication({ authenticationRules: [BY_DOMAIN], groups: ["*"] }, home);
    for (const claims of [{ groups: ["staff"] }, { groups: numbered(MAX_GROUPS_PER_MEMBER + 1) }])
      expect((await finish(await federate(other, { person, claims }))).groups).toEqual([]);
  });

  test("makes no query about the connector's groups where there is no mapping", async () => {
    const { app, connector, anEmployee } = await anEnterprise(home);
    const person = anEmployee({ groups: ["staff"] });
    statements.length = 0;
    for (const _ of ["sign-up", "sign-in"]) await federate(app, { connector, person });
    expect(statements.flat().filter(({ sql }) => sql.includes('"groups"."connector_id"'))).toEqual(
      [],
    );
  });
});

describe("the provider's claim", () => {
  test("may be one name, a nested list or only in userinfo, and a listed scope is asked for", async () => {
    const { arrive, named, save, connector } = await aMapping();
    await connector.provider({
      discovery: { scopes_supported: ["openid", "groups"] },
      scope: "openid email profile groups",
    });
    const expected = [named("staff")];
    expect((await arrive({ groups: "staff" })).groups).toEqual(expected);
    expect((await arrive({}, { userinfo: { groups: ["staff"] } })).groups).toEqual(expected);
    await save({ groupsClaim: "realm_access.roles" });
    expect((await arrive({ realm_access: { roles: ["staff"] } })).groups).toEqual(expected);
    await save({ groupsClaim: "https://acme.example/roles" });
    expect((await arrive({ "https://acme.example/roles": ["staff"] })).groups).toEqual(expected);
  });

  test("counts as no groups when it is missing, which the audit log says", async () => {
    const { arrive, members, causes } = await aMapping();
    await arrive({ groups: ["staff"] });
    expect((await arrive({})).page.status).toBe(403);
    expect({ members: await members(), causes: causes() }).toEqual({
      members: [],
      causes: [expect.stringContaining("is missing")],
    });
  });

  test.each([
    [
      "left out as too long",
      { _claim_names: { groups: "src1" }, _claim_sources: { src1: {} } },
      "too long",
    ],
    ["marked by hasgroups", { hasgroups: true }, "too long"],
    ["no list of names", { groups: [{ id: "staff" }] }, "not a list"],
    ["over the limit", { groups: ["staff", ...numbered(MAX_GROUPS_PER_MEMBER)] }, "more than 200"],
  ])("refuses the sign-in and ends the memberships when it is %s", async (_, claims, cause) => {
    const { arrive, causes } = await aMapping({ flavour: "entra" });
    const { tokens } = await arrive({ groups: ["staff"] });
    expect((await arrive(claims)).page.text).toContain("did not say which groups you are in");
    expect(outcome(await refresh(tokens))).toBe("403 Layer2Denied");
    expect(causes()).toEqual([expect.stringContaining(cause)]);
  });

  test("is narrowed by the patterns before it is counted, and an unfit name is reported", async () => {
    const { arrive, named, causes } = await aMapping({ groupPatterns: ["ST*"] });
    const groups = ["staff", `st${"x".repeat(128)}`, "st\u0000", ...numbered(300)];
    expect((await arrive({ groups })).groups).toEqual([named("staff")]);
    expect(causes()).toEqual([expect.stringContaining("too long, or is not printable")]);
  });
});

describe("a connector's groups", () => {
  test("never include one that it did not make", async () => {
    const { arrive, named, organization, members, causes } = await aMapping();
    await env.DB.prepare(
      "insert into groups (id, organization, name, folded_name, description, created_at) values (?1, ?2, ?1, ?1, '', 1)",
    )
      .bind(named("staff"), organization)
      .run();
    expect((await arrive({ groups: ["Staff"] })).page.status).toBe(403);
    expect({ members: await members(), causes: causes() }).toEqual({
      members: [],
      causes: [expect.stringContaining("did not make")],
    });
  });

  test("stay within the limit when people sign in at once, and no query scans a table", async () => {
    const { arrive, anEmployee, groups, causes, save } = await aMapping();
    statements.length = 0;
    const another = (stem) =>
      arrive(
        { groups: ["staff", ...numbered(MAX_GROUPS_PER_MEMBER - 1, stem)] },
        { person: anEmployee() },
      );
    await Promise.all(numbered(7).map(another));
    await another("last");
    for (const name of ["one", "other"]) await arrive({ groups: ["staff", name] });
    expect(await groups()).toHaveLength(MAX_GROUPS_PER_CONNECTOR);
    expect(causes()).toContainEqual(expect.stringContaining("has 1000 groups"));
    await save({});

    const own = new Map(
      statements
        .flat()
        .filter(({ sql }) => /"groups"|"identities"/.test(sql))
        .map(({ sql, values }) => [sql, values]),
    );
    for (const [sql, values] of own) {
      const { results } = await env.DB.prepare(`explain query plan ${sql}`)
        .bind(...values)
        .all();
      const scans = results
        .map(({ detail }) => detail)
        .filter((it) => /^SCAN (groups|group_members|identities|connectors|outbox)/.test(it));
      expect({ sql, scans }).toEqual({ sql, scans: [] });
    }
  });

  test.each([
    ["the mapping is turned off", ({ save }) => save({})],
    ["the connector is deleted", ({ connector }) => home.admin("DELETE", connector.path)],
  ])("end for everyone when %s", async (_, end) => {
    const mapping = await aMapping();
    const { tokens } = await mapping.arrive({ groups: ["staff"] });
    await env.DB.prepare(`with recursive n(i) as (select 1 union all select i + 1 from n where i < ${OUTBOX.slice})
      insert into group_members (id, group_id, organization, account_id, created_at)
      select '0' || groups.id || i, groups.id, organization, 'other-' || i, 1 from n, groups where organization = ?`)
      .bind(mapping.organization)
      .run();
    // An older release's Worker may delete the identities first, and knows nothing of groups.
    await env.DB.prepare("delete from identities where subject = ?").bind(mapping.person.sub).run();

    expect(outcome(await end(mapping))).toBe("200");
    expect(outcome(await refresh(tokens))).toBe("403 Layer2Denied");
    expect({ groups: await mapping.groups(), members: await mapping.members() }).toEqual({
      groups: [],
      members: [],
    });
  });

  test("keep the connector's deletion pending, if ledgers missed the end of its mapping", async () => {
    const { arrive, connector } = await aMapping();
    await arrive({ groups: ["staff"] });
    const withoutLedgers = aConnectedServer({
      SESSION_LEDGER: watchedObjects("SESSION_LEDGER", () => Promise.reject(new Error("Down"))),
    });
    const { path, document } = connector;
    expect(outcome(await withoutLedgers.admin("PUT", path, document))).toBe("202");
    expect(outcome(await withoutLedgers.admin("DELETE", path))).toBe("202");
  });

  test("cannot be deleted by a backend", async () => {
    const { arrive, named, organization } = await aMapping();
    await arrive({ groups: ["staff"] });
    const scope = "management:users";
    const client = await aClient(
      { grantTypes: ["client_credentials"], allowedScopes: [scope] },
      { organization, groups: ["*"] },
    );
    const headers = {
      Authorization: `Bearer ${(await client.credentials({ scope })).body.access_token}`,
    };
    const path = groupPath(organization, named("staff"));
    const refused = await home.call("DELETE", `/admin/v1${path}`, undefined, headers);
    expect(refused.body.reason).toBe("GroupOfConnector");
    expect(outcome(await home.admin("DELETE", path))).toBe("200");
  });

  test("lose a member who is erased", async () => {
    const { arrive, person, members } = await aMapping();
    await arrive({ groups: ["staff"] });
    await erase(person.email);
    expect(await members()).toEqual([]);
  });
});

test("the mapping is in the connector's document, form and test", async () => {
  const { connector, organization } = await aMapping({ groupPatterns: ["eng-*"] });
  const read = async () => (await home.admin("GET", connector.path)).body;
  expect(await read()).toMatchObject({ groupsClaim: "groups", groupPatterns: ["eng-*"] });
  expect((await home.admin("POST", `${connector.path}/test`)).body.advice.at(-1)).toContain(
    "the claim groups",
  );

  const admin = await aMember(organization, "admin", home);
  const edit = async (values) =>
    (
      await admin.open(`/console/organizations/${organization}/connectors/${connector.anchor}/edit`)
    ).submit(values);
  expect((await edit({ groupsClaim: "roles", groupPatterns: "a\nb*" })).text).toContain("a, b*");
  await edit({ groupsClaim: "", groupPatterns: "" });
  expect(Object.keys(await read()).filter((key) => key.startsWith("group"))).toEqual([]);
});
