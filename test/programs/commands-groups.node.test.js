import { readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { PAGE_SIZE } from "../../src/rules/limits.ts";
import { aFolder } from "../support/node/local-server.js";
import { runPostern, startPostern } from "../support/node/postern-command.js";
import { aRelay } from "../support/node/relay.js";

// One server, started in an empty folder. The tests run in order.

const folder = aFolder(afterAll);
const postern = (line, options) => runPostern(folder, line.split(" "), options);
const env = { POSTERN_SECRET_OKTA: "okta-secret" };
const apply = (input, flags = "") => postern(`apply - ${flags}`.trim(), { input, env });
let server;
let url;
let token;

beforeAll(async () => {
  server = startPostern(folder, ["dev", "--port", "0", "--json"]);
  ({ url } = JSON.parse(await server.waitFor(/^.*\n/)));
  token = JSON.parse(readFileSync(join(folder, ".postern/secrets.json"), "utf8")).ADMIN_TOKEN;
});
afterAll(() => server.stop());

async function admin(method, path, body) {
  const headers = { Authorization: `Bearer ${token}` };
  const request = { method, headers, body: JSON.stringify(body) };
  return (await fetch(`${url}/admin/v1${path}`, request)).json();
}

const GROUPS = "/organizations/acme/groups";
const CONNECTOR = `connectors:
  okta: { organization: acme, name: Okta, issuer: "https://okta.example.com", clientId: c, clientSecret: { env: POSTERN_SECRET_OKTA }, groupsClaim: groups }
`;
const FILE = `organizations:
  acme: { name: Acme }
${CONNECTOR}groups:
  acme:
    admins: { description: Run it, members: [Ana@Example.com, ana@example.com] }
    ops/eu: {}
    "..": {}
    "<<": {}
resources:
  notes-api:
    organization: acme
    identifier: https://notes.example.com/api
    scopes: [notes:admin]
    scopeGroups: { notes:admin: [Admins] }
    groups: ["*"]
    claims: [email]
applications:
  notes:
    name: Notes
    organization: acme
    homeUrl: https://notes.example.com/
    groups: [admins]
    attributeClaims: [plan]
    stableSubjects: true
    authenticationRules: [{ method: EMAIL_VERIFICATION }]
    realizeRules: [{ constraintType: GROUP, payload: { allowedGroups: [admins, ops/eu, okta/staff] } }]
    returnRules:
      - returnMethod: OIDC
        payload:
          redirectUris: [https://notes.example.com/callback]
          allowedScopes: [openid, notes:admin]
          resources: [https://notes.example.com/api]
          tokenEndpointAuthMethod: none
webhooks:
  notes:
    backend: { url: "http://127.0.0.1:1/webhooks", events: [user.deleted, user.deleted] }
`;

test("each fault about groups or webhooks is named with its line, before anything is written", async () => {
  const { code, stderr } = await apply(
    FILE.replace("ops/eu: {}", "ADMINS: {}")
      .replace('"..": {}', "okta/x: {}")
      .replace("notes:admin: [Admins]", "notes:admn: [admns]")
      .replace("webhooks:\n  notes", "webhooks:\n  memos"),
  );
  expect(code).not.toBe(0);
  expect(stderr.match(/:\d+: .*/g)).toEqual([
    expect.stringMatching(/^:8: .*is the same group as admins/),
    expect.stringMatching(/^:9: .*is filled by the connector okta/),
    expect.stringMatching(/^:16: .*is not in scopes/),
    expect.stringMatching(/^:16: .*acme has no group admns/),
    expect.stringMatching(/^:28: .*acme has no group ops\/eu/),
    expect.stringMatching(/^:37: .*memos does not exist/),
  ]);
  expect((await admin("GET", GROUPS)).reason).toBe("OrganizationNotFound");
});

test("a file makes groups before their rules, and keeps a webhook's secret without printing it", async () => {
  const { stdout, stderr } = await apply(FILE, "--json");
  const { secretFiles } = JSON.parse(stdout).changes.find(({ kind }) => kind === "webhook");
  const file = join(folder, secretFiles.secret);
  expect(file).toMatch(/notes\.backend\.webhook-secret\.txt$/);
  expect(readFileSync(file, "utf8")).toMatch(/^whsec_/);
  expect(statSync(file).mode & 0o777).toBe(0o600);
  expect(stdout + stderr).not.toContain("whsec_");
  expect((await admin("GET", `${GROUPS}/admins/members`)).items).toMatchObject([
    { email: "ana@example.com" },
  ]);
  expect((await apply(FILE)).stdout).toContain("Made 0 changes");
});

test("explain takes groups, and names the scopes that are left out", async () => {
  expect((await postern("explain notes bo@example.com")).code).toBe(3);
  expect((await postern("explain notes bo@example.com --group a --group OPS/eu")).stdout).toMatch(
    /^Allowed.*Left out +notes:admin at \S+ is only for members of Admins/s,
  );
});

test("members that a file does not list stay, with a warning, however many pages they fill", async () => {
  for (let index = 0; index <= PAGE_SIZE.max; index++)
    await admin("POST", `${GROUPS}/admins/members`, { email: `p${index}@example.com` });
  const { items } = await admin("GET", `${GROUPS}/admins/members?limit=${PAGE_SIZE.max}`);
  const onLaterPage = [...Array(PAGE_SIZE.max + 1).keys()]
    .map((index) => `p${index}@example.com`)
    .find((address) => !items.some(({ email }) => email === address));
  const { stdout, stderr } = await apply(
    `groups: { acme: { Admins: { members: [${onLaterPage}] } } }`,
  );
  expect(stdout).toContain("Made 0 changes");
  expect(stderr).toContain("has members that the file does not list");
});

test("an export applied again shows no difference, and has members only when asked", async () => {
  await admin("PUT", "/applications/notes/webhooks/old", {
    url: "http://127.0.0.1:1/old",
    events: ["*"],
    enabled: false,
  });
  await admin("DELETE", `${GROUPS}/ops%2Feu`);
  for (const flags of ["", "--members", "notes"]) {
    const { stdout } = await postern(`export ${flags}`.trim());
    expect(stdout).toMatch(/connectors:.*\ngroups:.*\nwebhooks:/s);
    expect(stdout.includes("ana@example.com")).toBe(flags === "--members");
    expect((await apply(stdout)).stdout).toContain("Made 0 changes");
  }
});

test("a connector keeps its mapping unless the file ends it, and a 202 is reported", async () => {
  const silent = CONNECTOR.replace(", groupsClaim: groups", "");
  expect((await apply(silent)).stdout).toContain("Made 0 changes");

  const pend = ({ method }) => (method === "PUT" ? { status: 202 } : {});
  const { origin } = await aRelay(url, pend, onTestFinished);
  const { stderr } = await postern(`apply - --url ${origin}`, {
    input: CONNECTOR.replace("groupsClaim: groups", "groupsClaim: null"),
    env: { ...env, POSTERN_ADMIN_TOKEN: token },
  });
  expect(stderr).toMatch(/stops mapping groups.*Some sessions have yet to hear/s);
  expect((await admin("GET", "/connectors/okta")).groupsClaim).toBeUndefined();
});

test("opening a group's scope to everyone is warned of", async () => {
  const { stderr } = await apply(FILE.replace(/ +scopeGroups.*\n/, ""), "--dry-run");
  expect(stderr).toContain("notes:admin of resource notes-api leaves scopeGroups");
});
