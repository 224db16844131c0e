import { expect, test } from "vitest";
import { createJwtVerifier } from "../../client/src/index.ts";
import { TEMPLATE_NAMES } from "../../src/management/templates/catalogue.ts";
import { anOrganization, unique } from "../support/applications.js";
import { aBrowser } from "../support/browser.js";
import { enterUserCode } from "../support/devices.js";
import { aResource, DEVICE_GRANT, REDIRECT_URI, talkingAs, verified } from "../support/oidc.js";
import { aMember } from "../support/people.js";
import { atOnce, outcome, server, tally } from "../support/server.js";
import { latestCode } from "../support/sign-in.js";
import { aCode, pressThrough } from "./support/sign-in.js";

const create = (template, answers) =>
  server.admin("POST", "/applications", { template, anchor: unique("app"), name: "A", ...answers });

async function clientFrom(template, answers) {
  const { anchor: id, clientSecret: secret } = (await create(template, answers)).body;
  const method = () => (secret ? "client_secret_basic" : "none");
  return talkingAs(server, { id, secret, method, redirectUri: answers?.redirectUris?.[0] });
}

test.for(TEMPLATE_NAMES)("%s writes an ordinary document from a name alone", async (template) => {
  const { status, headers, body } = await create(template);
  const { clientSecret, clientAuthPrivateKey, warnings, ...document } = body;
  const path = `/applications/${body.anchor}`;
  const stored = await server.admin("GET", path);
  expect({ status, document, tag: headers.get("ETag") }).toEqual({
    status: 201,
    document: stored.body,
    tag: stored.headers.get("ETag"),
  });
  expect((await server.admin("PUT", path, document)).body).toEqual(document);
  if (template === "machine") return;
  expect(document).toMatchObject({ claims: { email: "REQUIRED" }, refreshRetrySeconds: 60 });
  const question = { method: "EMAIL_VERIFICATION", email: "eve@stranger.test" };
  const { returnMethod } = document.returnRules[0];
  const verdict = await server.admin("POST", `${path}/explain`, { ...question, returnMethod });
  expect(verdict.body).toMatchObject({ allowed: false, reason: "Layer2Denied" });
});

test("a newcomer who types their own address is told what to change, until they have said who is admitted", async () => {
  const refusalAt = async (answers) => {
    const client = await clientFrom("web", { redirectUris: [REDIRECT_URI], ...answers });
    const email = `${unique("ana")}@own.test`;
    const asked = await (await aBrowser().open(client.url())).submit({ email });
    const { text } = await asked.submit({ code: await latestCode(email) });
    expect(text).toContain("does not have access");
    return text;
  };
  expect(await refusalAt()).toContain("add your address to allowedEmails");
  expect(await refusalAt({ allowedEmails: ["*@acme.test"] })).not.toContain("allowedEmails");
});

test("the OpenAPI document promises no 200 where a POST only ever creates", async () => {
  const { paths } = (await server.call("GET", "/openapi.json")).body;
  for (const path of ["/applications", "/applications/{anchor}/test-tickets"]) {
    const statuses = Object.keys(paths[`/admin/v1${path}`].post.responses);
    expect(statuses.filter((status) => status < 300)).toEqual(["201"]);
  }
});

test("a request that is sent twice creates one application, and replaces none", async () => {
  const anchor = unique("twice");
  const responses = await atOnce(2, () => create("machine", { anchor }));
  expect(tally(responses)).toEqual({ 201: 1, "409 AnchorTaken": 1 });
  const before = await server.admin("GET", `/applications/${anchor}`);
  expect(outcome(await create("web", { anchor }))).toBe("409 AnchorTaken");
  expect((await server.admin("GET", `/applications/${anchor}`)).body).toEqual(before.body);
});

test("sso takes a client with no PKCE and unknown scopes, and enforces a challenge that is sent", async () => {
  const client = await clientFrom("sso", { redirectUris: [REDIRECT_URI] });
  const request = { scope: "openid email profile groups phone" };
  const bare = { ...request, code_challenge: undefined, code_challenge_method: undefined };
  const named = () => ({ username: unique("ana") });
  const { code, email } = await aCode(client, bare, named());
  const { body } = await client.exchange(code, { code_verifier: undefined });
  expect(await verified(body.id_token, { algorithms: ["RS256"] })).toMatchObject({
    email,
    preferred_username: expect.stringMatching(/^ana/),
    groups: [],
  });

  const challenged = await aCode(client, request, named());
  const refused = await client.exchange(challenged.code, { code_verifier: undefined });
  expect(refused.body.error_description).toContain("code_verifier");
});

test("a mobile application returns by its own scheme, and postern-client verifies its token", async () => {
  const client = await clientFrom("mobile", { redirectUris: ["com.acme.notes:/callback"] });
  const { access_token, id_token } = (await client.exchange((await aCode(client)).code)).body;
  const verify = (token, applicationAnchor = client.id) =>
    createJwtVerifier({ url: server.origin, applicationAnchor, fetch: server.fetch }).verify(token);
  expect(await verify(access_token)).toMatchObject({ clientId: client.id });
  await expect(verify(access_token, "another")).rejects.toThrow("audience");
  await expect(verify(id_token)).rejects.toThrow("not a JWT access token");
});

test("a command-line tool can use the standard device grant", async () => {
  const client = await clientFrom("cli");
  const { body } = await client.post("/device_authorization", { scope: "openid email" });
  const { email } = await pressThrough(await enterUserCode(body.user_code));
  const form = { grant_type: DEVICE_GRANT, device_code: body.device_code };
  const { id_token } = (await client.post("/token", form)).body;
  expect((await verified(id_token)).email).toBe(email);
});

test("a machine gets a token for a new API or its organization's own, and never another's", async () => {
  const organization = await anOrganization();
  const fresh = await clientFrom("machine", { organization, scopes: ["jobs:run"] });
  expect(await verified((await fresh.credentials()).body.access_token)).toMatchObject({
    aud: `urn:postern:${organization}:${fresh.id}-api`,
    scope: "jobs:run",
  });
  const { identifier } = await aResource();
  const sharing = await clientFrom("machine", { identifier });
  expect((await sharing.credentials()).body.scope).toBe("notes:read notes:write");
  expect(outcome(await create("machine", { identifier, organization }))).toBe(
    "409 IdentifierTaken",
  );
  expect((await create("machine", { identifier, scopes: ["x"] })).body.detail).toMatch(
    /^scopes\[0/,
  );
});

test("a common answer that a template has no use for is reported, and an unknown owner refused", async () => {
  const { body } = await create("cli", { redirectUris: [REDIRECT_URI], everyone: true });
  expect(body.warnings).toEqual(["the cli template has no use for redirectUris"]);
  expect(outcome(await create("web", { organization: "nobody" }))).toBe("404 OrganizationNotFound");
});

test.for(TEMPLATE_NAMES)("the console's %s is the admin API's", async (template) => {
  const organization = await anOrganization();
  const member = await aMember(organization, "admin");
  const form = await member.open(
    `/console/organizations/${organization}/applications/new/${template}`,
  );
  const anchor = unique("app");
  const redirectUris = [REDIRECT_URI];
  const typed = form.has("redirectUris") && { redirectUris: REDIRECT_URI };
  const page = await form.submit({ name: "A", anchor, ...typed });
  expect(page.text).toContain(`${server.origin}/postern-client.tgz`);
  const path = `/applications/${anchor}`;
  const { clientAuthPublicKey, ...byForm } = (await server.admin("GET", path)).body;
  await server.admin("DELETE", path);
  const answers = { anchor, organization, redirectUris, allowedEmails: [member.email] };
  expect((await create(template, answers)).body).toMatchObject(byForm);
});
