import { describe, expect, test } from "vitest";
import { anAddress, anApplication, anOrganization, unique } from "../../support/applications.js";
import { admittingGroups, aGroup, groupPath } from "../../support/groups.js";
import { atOnce, outcome, server, tally } from "../../support/server.js";
import { refresh, signIn } from "../../support/sign-in.js";

describe("a group", () => {
  test.each([
    "ops/eu",
    "100% sure",
    "%2F",
    "a.b",
    "...",
    "管理员",
    "a?b#c",
    "a\\b",
    "x".repeat(128),
  ])("can be named %s", async (name) => {
    const { path } = await aGroup({ organization: await anOrganization(), name });
    expect((await server.admin("GET", path)).body.name).toBe(name);
    expect(outcome(await server.admin("DELETE", path))).toBe("200");
    expect(outcome(await server.admin("GET", path))).toBe("404 GroupNotFound");
  });

  test("is one group whatever its case, and keeps its first spelling", async () => {
    const { name } = await aGroup({ name: unique("Équipe") });
    const path = groupPath("default", name.toUpperCase());
    const { status, body } = await server.admin("PUT", path, { description: "The team" });
    expect({ status, ...body }).toMatchObject({ status: 200, name, description: "The team" });
    expect((await server.admin("PUT", path, body)).body).toEqual(body);
  });

  test("has a member once, however many requests add them together", async () => {
    const [group, email] = [await aGroup(), anAddress()];
    const answers = await atOnce(3, () => group.add({ email: ` ${email.toUpperCase()}` }));
    expect(tally(answers)).toEqual({ 200: 2, 201: 1 });
    expect(await group.members()).toEqual([
      { id: answers[0].body.id, email, createdAt: expect.any(String) },
    ]);
  });

  test("admits by a rule until the member is removed", async () => {
    const [group, email] = [await aGroup(), anAddress()];
    const app = await anApplication();
    const session = await signIn(app, { email });
    await app.change({ realizeRules: [admittingGroups(group)] });
    expect(outcome(await refresh(session))).toBe("403 Layer2Denied");
    const { id } = (await group.add({ email })).body;
    const refreshed = await refresh(session);
    expect(outcome(refreshed)).toBe("200");
    expect(outcome(await group.remove(id))).toBe("200");
    expect(outcome(await refresh(refreshed.body))).toBe("403 Layer2Denied");
    expect(outcome(await group.remove(id))).toBe("404 GroupMemberNotFound");
  });
});
