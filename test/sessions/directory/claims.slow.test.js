import { describe, expect, test } from "vitest";
import { MAX_TOKEN_LENGTH } from "../../../src/rules/limits.ts";
import { anAddress, anApplication, unique } from "../../support/applications.js";
import { aPayment, asking, PAYMENT } from "../../support/details.js";
import { aGroup } from "../../support/groups.js";
import { aClient, aResource, logIn, userInfo, verified } from "../../support/oidc.js";
import { addAddress, aUserOf } from "../../support/portal.js";
import { atOnce, server } from "../../support/server.js";
import { accountOf, decodeToken, refresh, signIn } from "../../support/sign-in.js";
import { changeUser, join } from "./support/directory.js";

const SCOPE = { scope: "openid email offline_access" };
const bodyOf = (token) => decodeToken(token).body;

test.each(["connect", "jwt", "opaque"])(
  "groups and attributes are in every answer about a person whose access token is %s",
  async (accessTokenFormat) => {
    const [stem, email] = [unique("team"), anAddress()];
    for (const name of [`${stem}-b`, `${stem}-a`, unique("other")])
      await join(await aGroup({ name }), { email });
    const fields = { groups: [`${stem.toUpperCase()}-*`], attributeClaims: ["plan", "seats"] };
    const client = await aClient({ accessTokenFormat }, fields);
    const first = await logIn(client, SCOPE, { email });
    const attributes = { plan: { tier: "pro" }, note: "private" };
    await changeUser(client, bodyOf(first.id_token).sub, { attributes });

    const { body: tokens } = await client.refresh(first);
    const answers = [
      await verified(tokens.id_token),
      (await userInfo(tokens)).body,
      await client.introspect(tokens.access_token),
      ...(accessTokenFormat === "opaque" ? [] : [bodyOf(tokens.access_token)]),
    ];
    for (const { groups, plan, seats, note } of answers)
      expect({ groups, plan, seats, note }).toEqual({
        groups: [`${stem}-a`, `${stem}-b`],
        plan: { tier: "pro" },
      });
    expect(bodyOf(tokens.refresh_token)).not.toHaveProperty("groups");
  },
);

test("an application with no groups field is told of none, and one with it gets an empty list", async () => {
  const email = anAddress();
  await join(await aGroup(), { email });
  const groupsAt = async (fields) =>
    bodyOf((await signIn(await anApplication(fields), { email })).accessToken).groups;
  expect(await groupsAt({})).toBeUndefined();
  expect(await groupsAt({ groups: ["none-*"] })).toEqual([]);
});

test("the groups scope is accepted without being listed", async () => {
  const tokens = await logIn(await aClient({}, { groups: ["*"] }), { scope: "openid groups" });
  expect(bodyOf(tokens.id_token).groups).toEqual([]);
});

test("a removal leaves the next token, even one that the retry window repeats", async () => {
  const [group, email] = [await aGroup(), anAddress()];
  const remove = await join(group, { email });
  const app = await anApplication({ groups: ["*"], refreshRetrySeconds: 60 });
  const first = await signIn(app, { email });
  expect(bodyOf((await refresh(first)).body.accessToken).groups).toEqual([group.name]);
  await remove();
  expect(bodyOf((await refresh(first)).body.accessToken).groups).toEqual([]);
});

describe("a membership by address", () => {
  test("does not show to an application that the person keeps that address from", async () => {
    const [group, email] = [await aGroup(), anAddress()];
    await join(group, { email });
    const app = await anApplication({ groups: ["*"] });
    const tokens = await signIn(app, { email, answers: { share: [] } });
    expect(bodyOf(tokens.accessToken).groups).toEqual([]);
  });

  test("does not show for another of the person's addresses", async () => {
    const [group, second] = [await aGroup(), anAddress()];
    const user = await aUserOf(await anApplication({ groups: ["*"] }));
    await addAddress(user, second);
    await join(group, { email: second });
    expect(bodyOf((await refresh(user)).body.accessToken).groups).toEqual([]);
  });
});

test("a token that would be too long names where its groups are, and has none of them", async () => {
  const email = anAddress();
  const names = await atOnce(20, async () => {
    const group = await aGroup({ name: unique("组".repeat(110)) });
    await join(group, { email });
    return group.name;
  });
  const fields = { groups: ["*"] };
  const client = await aClient({ accessTokenFormat: "jwt" }, fields);
  const tokens = await logIn(client, SCOPE, { email });
  const { accessToken } = await signIn(await anApplication(fields), { email });

  const sources = [
    [tokens.id_token, "/userinfo"],
    [tokens.access_token, "/userinfo"],
    [accessToken, "/introspect"],
  ];
  for (const [token, path] of sources) {
    const { groups, _claim_names, _claim_sources } = bodyOf(token);
    expect(token.length).toBeLessThanOrEqual(MAX_TOKEN_LENGTH);
    expect(groups).toBeUndefined();
    expect(_claim_sources[_claim_names.groups]).toEqual({ endpoint: server.origin + path });
  }
  names.sort();
  expect((await userInfo(tokens)).body.groups).toEqual(names);
  expect((await client.introspect(tokens.access_token)).groups).toEqual(names);
  expect((await server.post("/introspect", { accessToken })).body.groups).toEqual(names);
});

test("a token with the most scopes, details, attributes and names still fits, and can be read", async () => {
  const scopes = Array.from({ length: 19 }, (_, n) => `${n}`.padEnd(100, "s"));
  const names = Array.from({ length: 100 }, (_, n) => `a${n}`.padEnd(15, "a"));
  const { identifier } = await aResource({
    scopes,
    authorizationDetailsTypes: [PAYMENT],
    claims: ["email", "firstName", "lastName"],
  });
  const client = await aClient(
    {
      resources: [identifier],
      allowedScopes: ["openid", "email", "profile", "offline_access", ...scopes],
      authorizationDetailsTypes: ["payment"],
    },
    {
      attributeClaims: names,
      claims: { email: "OPTIONAL", firstName: "OPTIONAL", lastName: "OPTIONAL" },
    },
  );
  const request = {
    scope: `${SCOPE.scope} profile ${scopes.join(" ")}`,
    resource: identifier,
    ...asking(aPayment({ creditorName: "n".repeat(1900) })),
  };
  const email = anAddress();
  const first = await logIn(client, request, { email });
  const name = "名".repeat(100);
  const edit = { firstName: name, lastName: name };
  expect(
    (await server.admin("PATCH", `/accounts/${(await accountOf(email)).id}`, edit)).status,
  ).toBe(200);
  const attributes = Object.fromEntries(names.map((it) => [it, 1]));
  await changeUser(client, bodyOf(first.id_token).sub, { attributes });

  const { access_token } = (await client.refresh(first)).body;
  expect(access_token.length).toBeLessThanOrEqual(MAX_TOKEN_LENGTH);
  expect(bodyOf(access_token)._claim_names).toEqual({ "*": "postern" });
  expect(await client.introspect(access_token)).toMatchObject({ ...attributes, email });
});
