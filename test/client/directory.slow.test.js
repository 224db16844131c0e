import { describe, expect, test } from "vitest";
import {
  createJwtVerifier,
  createResourceVerifier,
  createVerifier,
  DirectoryClient,
} from "../../client/src/index.ts";
import { DAY } from "../../src/lib/clock.ts";
import { anAddress, unique } from "../support/applications.js";
import { aNetwork, FAULTS, failureOf, optionsFor } from "../support/client.js";
import { advance } from "../support/clock.js";
import { aGroup, invitationLinkTo } from "../support/groups.js";
import { aClient, aResource, logIn } from "../support/oidc.js";
import { aServer, server } from "../support/server.js";
import { decodeToken } from "../support/sign-in.js";
import { watchedObjects } from "../support/storage.js";
import { anApi, anIssuer } from "./apis.js";

async function aBackend(registration = {}, fields = {}) {
  const application = await aClient(
    {
      allowedScopes: ["openid", "email", "offline_access", "management:users"],
      grantTypes: ["authorization_code", "refresh_token", "client_credentials"],
      ...registration,
    },
    { groups: ["*"], attributeClaims: ["plan"], claims: { email: "REQUIRED" }, ...fields },
  );
  const network = aNetwork();
  const options = {
    ...optionsFor(application, network),
    clientSecret: application.clientSecret,
    tokenEndpointAuthMethod: registration.tokenEndpointAuthMethod,
  };
  async function aUser(parameters) {
    const tokens = await logIn(application, {
      scope: "openid email offline_access",
      ...parameters,
    });
    const { sub: subject, email } = decodeToken(tokens.id_token).body;
    return { subject, email, tokens };
  }
  return { application, network, options, aUser, directory: new DirectoryClient(options) };
}

describe("the directory's client", () => {
  test("reads, finds, changes and signs out users, with one token", async () => {
    const { directory, network, aUser } = await aBackend();
    const { subject, email } = await aUser();
    const user = { subject, claims: { email }, groups: [], attributes: {}, blocked: false };
    expect(await directory.getUser(subject)).toEqual(user);
    expect(await directory.listUsers({ email }).page()).toEqual({ items: [user] });
    expect(await directory.endSessions(subject)).toEqual({ ended: 1 });
    const change = { attributes: { plan: "pro" }, blocked: true };
    expect(await directory.changeUser(subject, change)).toEqual({
      ...user,
      ...change,
      pending: false,
    });
    expect(await failureOf(directory.getUser("sub_NOBODY"))).toBe("PosternError UserNotFound");
    expect(network.count("/token")).toBe(1);
  });

  test.each(["ops/eu?#%", ".", ".."])("manages a group named %s", async (name) => {
    const { directory, aUser } = await aBackend({ tokenEndpointAuthMethod: "client_secret_post" });
    const [{ subject }, email] = [await aUser(), anAddress()];
    await directory.putGroup(name, { description: "Ops" });
    expect(await directory.getGroup(name)).toMatchObject({ name, description: "Ops" });
    const { id, created } = await directory.addMember(name, { subject });
    expect(created).toBe(true);
    expect(await directory.addMember(name, { subject })).toMatchObject({ id, created: false });
    expect(await directory.getMember(name, id)).toMatchObject({ subject });
    expect(await directory.addMember(name, { email, invite: true })).toMatchObject({
      invited: true,
    });
    expect(await invitationLinkTo(email)).toBeDefined();
    expect(await directory.removeMember(name, id)).toEqual({ pending: false });
    expect(await Array.fromAsync(directory.listMembers(name))).toMatchObject([{ email }]);
    expect(await directory.deleteGroup(name)).toEqual({ pending: false });
  });

  test("never widens a call whose id or filter is missing", async () => {
    const [{ directory }, group] = [await aBackend(), await aGroup()];
    await group.add({ email: anAddress() });
    for (const id of ["", ".", "..", undefined])
      await expect(directory.removeMember(group.name, id)).rejects.toThrow();
    expect(() => directory.listMembers(group.name, { email: undefined })).toThrow(TypeError);
    expect((await directory.listMembers(group.name, { email: "" }).page()).items).toEqual([]);
    expect(await group.members()).toHaveLength(1);
  });

  test("follows cursors past pages that are empty", async () => {
    const stem = unique("list");
    const names = ["a", "b-shown", "c", "d", "e-shown"].map((end) => `${stem}-${end}`);
    for (const name of names) await aGroup({ name });
    const { options } = await aBackend({}, { groups: [`${stem}-*-shown`] });
    const fetch = (url, init) => server.fetch(url.replace("groups?", "groups?limit=1&"), init);
    const groups = await Array.fromAsync(new DirectoryClient({ ...options, fetch }).listGroups());
    expect(groups.map(({ name }) => name).sort()).toEqual([names[1], names[4]]);
  });

  test("says when a change has yet to reach a session", async () => {
    const [{ directory, options, aUser }, { name }] = [await aBackend(), await aGroup()];
    const { subject } = await aUser();
    const { id } = await directory.addMember(name, { subject });
    const { fetch } = aServer({
      SESSION_LEDGER: watchedObjects("SESSION_LEDGER", () => Promise.reject(new Error("down"))),
    });
    const cutOff = new DirectoryClient({ ...options, fetch });
    expect(await cutOff.removeMember(name, id)).toEqual({ pending: true });
    expect(await directory.removeMember(name, id)).toEqual({ pending: false });
    expect(await cutOff.changeUser(subject, { blocked: true })).toMatchObject({ pending: true });
  });

  test("renews a token that is old or refused, and repeats nothing else", async () => {
    const { directory, network, application } = await aBackend();
    const list = () => directory.listUsers().page();
    await list();
    advance(DAY);
    await list();
    network.fault = async () => {
      network.fault = undefined;
      return Response.json({ reason: "AdminAuthInvalid" }, { status: 401 });
    };
    await list();
    network.fault = FAULTS.answerLost;
    expect(await failureOf(list())).toBe("PosternError NoAnswer");
    expect({
      tokens: network.count("/token"),
      lists: network.count(`/admin/v1${application.path}/users`),
    }).toEqual({ tokens: 3, lists: 5 });
  });

  test("says why it gets no token", async () => {
    const { directory, options } = await aBackend({ allowedScopes: ["openid"] });
    await expect(directory.listUsers().page()).rejects.toThrow(/^invalid_scope: ./);
    const wrong = new DirectoryClient({ ...options, clientSecret: "wrong" });
    expect(await failureOf(wrong.listUsers().page())).toBe("PosternError invalid_client");
  });
});

describe("groups and attributes", () => {
  test.each([
    ["a Connect token", "connect", createVerifier],
    ["an application's JWT", "jwt", createJwtVerifier],
    ["a resource's token", "jwt", createResourceVerifier],
  ])("are read from %s", async (_, accessTokenFormat, create) => {
    const resource =
      create === createResourceVerifier
        ? (await aResource({ claims: ["email"] })).identifier
        : undefined;
    const backend = await aBackend({ accessTokenFormat, resources: resource && [resource] });
    const { application, directory, options, aUser } = backend;
    const [{ subject, email, tokens }, { name }] = [await aUser({ resource }), await aGroup()];
    const { verify } = create({ ...options, resource });
    const requirements = { allowedGroups: ["others", name.toUpperCase()] };
    expect(await failureOf(verify(tokens.access_token, requirements))).toMatch("GroupRequired");

    await directory.addMember(name, { subject });
    await directory.changeUser(subject, { attributes: { plan: "pro", unasked: 1 } });
    const { body } = await application.refresh(tokens);
    const { groups, attributes, emailAddress } = await verify(body.access_token, requirements);
    expect({ groups, attributes }).toEqual({ groups: [name], attributes: { plan: "pro" } });
    if (resource) expect(emailAddress).toBe(email);
  });

  test.each([
    [{ groups: ["Admins"] }, 200, undefined],
    [{ groups: ["admins-eu", "*"] }, 403, "GroupRequired"],
    [{}, 403, "GroupRequired"],
    [{ groups: "admins" }, 401, "AccessTokenInvalid"],
    [{ _claim_names: { groups: "postern" } }, 403, "GroupsOmitted"],
  ])("a guard answers a token that has %j with %i", async (claims, status, reason) => {
    const { verifier, sign } = await anIssuer();
    const { app } = anApi(verifier, { allowedGroups: ["admins"] });
    const headers = { Authorization: `Bearer ${await sign(claims)}` };
    const response = await app.request("/", { headers });
    expect({ status: response.status, reason: (await response.json()).reason }).toEqual({
      status,
      reason,
    });
  });

  test("a guard that names no group is a mistake", async () => {
    const { verifier } = await anIssuer();
    for (const allowedGroups of [[], undefined, "admins", [""], [undefined]])
      expect(() => anApi(verifier, { allowedGroups })).toThrow(TypeError);
  });
});
