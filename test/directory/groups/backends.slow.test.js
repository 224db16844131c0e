import { env } from "cloudflare:workers";
import { describe, expect, onTestFinished, test } from "vitest";
import { CONSOLE_QUOTAS, QUOTAS_PER_ORGANIZATION } from "../../../src/rules/limits.ts";
import { anAddress, anApplication, anOrganization } from "../../support/applications.js";
import { aGroup, groupPath } from "../../support/groups.js";
import { aClient, logIn } from "../../support/oidc.js";
import { aMember } from "../../support/people.js";
import { submitAt } from "../../support/portal.js";
import { aServer, outcome, server, tally } from "../../support/server.js";
import { signIn } from "../../support/sign-in.js";

const limited = aServer({ RATE_LIMITS: "on" });

/** An application that is told of the groups named `team-*`, and the calls of its backend. */
async function aBackend(home = server) {
  const organization = await anOrganization();
  const client = await aClient(
    {
      grantTypes: ["authorization_code", "client_credentials"],
      allowedScopes: ["openid", "management:users"],
    },
    { organization, name: "Own", groups: ["team-*"] },
  );
  const { access_token } = (await client.credentials({ scope: "management:users" })).body;
  const call = (method, path, body) =>
    home.call(method, `/admin/v1${path}`, body, { Authorization: `Bearer ${access_token}` });
  return { organization, client, call, admin: call };
}

/** Lets a member make one of this kind a day, for the rest of the test. */
function allowOne(kind) {
  const [quota] = CONSOLE_QUOTAS[kind];
  const { count } = quota;
  quota.count = 1;
  onTestFinished(() => void Object.assign(quota, { count }));
}

describe("a backend with management:users", () => {
  test("manages the groups that its application is told of, and no others", async () => {
    const { organization, call } = await aBackend();
    const own = groupPath(organization, "TEAM-red");
    expect(outcome(await call("PUT", own))).toBe("201");
    const hidden = [await aGroup({ organization, name: "admins" }), await aGroup()];
    const listed = await call("GET", `/organizations/${organization}/groups`);
    expect(listed.body.items.map(({ name }) => name)).toEqual(["TEAM-red"]);

    const refused = [await call("GET", "/organizations/default/groups")];
    for (const group of hidden) {
      const { id } = (await group.add({ email: anAddress() })).body;
      for (const method of ["GET", "PUT", "DELETE"]) refused.push(await call(method, group.path));
      for (const method of ["GET", "DELETE"])
        refused.push(await call(method, `${group.path}/members/${id}`));
      refused.push(await call("GET", `${group.path}/members`));
      refused.push(await call("POST", `${group.path}/members`, { email: anAddress() }));
    }
    expect(tally(refused)).toEqual({ "403 AdminScopeInsufficient": 15 });
    expect(outcome(await call("DELETE", own))).toBe("200");
  });

  test("reaches members by subject only in its own sector", async () => {
    const backend = await aBackend();
    const { organization, client, call } = backend;
    const [group, other] = [await aGroup({ organization }), await anApplication({ organization })];
    const foreign = { application: other.anchor, subject: (await signIn(other)).subject };
    const { id } = (await group.add(foreign)).body;
    const { sub } = await client.introspect((await logIn(client)).access_token);
    const own = await group.add({ application: client.anchor, subject: sub }, backend);

    const idsOf = async (query) =>
      (await call("GET", `${group.path}/members${query}`)).body.items.map((it) => it.id);
    expect(await idsOf("")).toEqual([own.body.id]);
    expect(await idsOf(`?subject=${foreign.subject}`)).toEqual([]);
    expect(outcome(await group.add(foreign, backend))).toBe("403 AdminScopeInsufficient");
    expect(outcome(await group.remove(id, backend))).toBe("404 GroupMemberNotFound");
    expect(outcome(await group.remove(own.body.id, backend))).toBe("200");
  });

  test("invites to its own application only", async () => {
    const backend = await aBackend();
    const { organization } = backend;
    const [group, other] = [await aGroup({ organization }), await anApplication({ organization })];
    const invitation = { email: anAddress(), invite: true };
    const elsewhere = await group.add({ ...invitation, application: other.anchor }, backend);
    expect(outcome(elsewhere)).toBe("403 AdminScopeInsufficient");
    await group.add(invitation, backend);
    expect((await server.mailTo(invitation.email))[0].subject).toBe("You are invited to Own");
  });

  test("shares the invitation quota with its organization's members", async () => {
    allowOne("invitations");
    const backend = await aBackend(limited);
    const { organization } = backend;
    const [group, owner] = [
      await aGroup({ organization }),
      await aMember(organization, "owner", limited),
    ];
    const path = `/console/organizations/${organization}/members/invite`;
    await submitAt(owner, path, { email: anAddress() });
    const answers = [];
    for (let sent = 0; sent < QUOTAS_PER_ORGANIZATION; sent++)
      answers.push(await group.add({ email: anAddress(), invite: true }, backend));
    expect(tally(answers)).toEqual({ 201: QUOTAS_PER_ORGANIZATION - 1, "429 QuotaExceeded": 1 });
    expect(await group.members()).toHaveLength(QUOTAS_PER_ORGANIZATION - 1);
    expect(outcome(await group.add({ email: anAddress() }, backend))).toBe("201");
  });

  test("has a quota of groups and members only in an organization that a member founded", async () => {
    allowOne("groups");
    allowOne("memberships");
    const backend = await aBackend(limited);
    const { organization, call } = backend;
    const group = await aGroup({ organization });
    const overspend = async (stem) => {
      const answers = [];
      for (let made = 0; made <= QUOTAS_PER_ORGANIZATION; made++) {
        answers.push(await call("PUT", groupPath(organization, `${stem}${made}`)));
        answers.push(await group.add({ email: anAddress() }, backend));
      }
      return tally(answers)["429 QuotaExceeded"];
    };
    expect(await overspend("team-a")).toBeUndefined();
    await env.DB.prepare("update organizations set founded_by_member = 1 where anchor = ?")
      .bind(organization)
      .run();
    expect(await overspend("team-b")).toBe(2);
  });
});
