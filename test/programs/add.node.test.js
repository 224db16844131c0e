import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { afterAll, beforeAll, expect, test } from "vitest";
import { TEMPLATE_NAMES } from "../../src/management/templates/catalogue.ts";
import { aFolder, bundlingOnce, launch } from "../support/node/local-server.js";
import { runPostern, startPostern } from "../support/node/postern-command.js";

// One server, started in an empty folder. The tests run in order.

const folder = aFolder(afterAll);
const postern = (line, options) => runPostern(folder, line.split(" "), options);
const read = (path = "applications.yaml") => readFileSync(join(folder, path), "utf8");
let server;
let url;

async function admin(method, path, body) {
  const headers = {
    Authorization: `Bearer ${JSON.parse(read(".postern/secrets.json")).ADMIN_TOKEN}`,
  };
  return (await fetch(`${url}/admin/v1${path}`, { method, headers, body: JSON.stringify(body) }))
    .status;
}

let early;
beforeAll(async () => {
  early = await postern("add web early");
  server = startPostern(folder, ["dev", "--port", "0", "--json"], { env: bundlingOnce() });
  ({ url } = JSON.parse(await server.waitFor(/^.*\n/)));
});
afterAll(() => server.stop());

test("with no server, add writes the file and says what is left to do and who is admitted", () => {
  expect(early).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/postern dev.*postern apply.*Admits +\*@example\.com/s),
    stderr: expect.stringContaining("without --allow or --everyone"),
  });
  expect(early.stdout).toContain("change allowedEmails in applications.yaml");
});

test("with a server, what add prints gets a token as it is, and nothing else is applied", async () => {
  const { stdout } = await postern("add machine robot --scope jobs:run");
  const [, command] = /--- Shell ---\n(.*?)\n-----/s.exec(stdout);
  const token = JSON.parse((await launch("sh", ["-c", command]).ended).stdout);
  expect(token.scope).toBe("jobs:run");
  expect(stdout).toContain(`Client secret   ${read(/Secret kept in +(\S+)/.exec(stdout)[1])}`);
  expect(await admin("GET", "/applications/early")).toBe(404);
});

test("apply finds no difference in what add created, from any template", async () => {
  for (const template of TEMPLATE_NAMES) {
    const { json } = await postern(`add ${template} my-${template} --json`);
    expect(json).toMatchObject({ created: true, issuer: url, clientId: `my-${template}` });
  }
  const { json, stderr } = await postern("apply --json");
  expect(json.changes.map(({ anchor }) => anchor)).toEqual(["early"]);
  expect(stderr).toContain(`Its issuer is ${url}, and its client id is early.`);
});

test("what the server has, lacks or refuses leaves the file and the server as they were", async () => {
  await admin("PUT", "/organizations/acme", { name: "Acme" });
  await admin("PUT", "/applications/gone", { name: "Gone", organization: "acme" });
  await admin("DELETE", "/applications/gone");
  const before = read();
  const refusals = {
    "add web demo": "already has demo",
    "add web fresh --organization nobody": "nobody does not exist",
    "add web gone": "AnchorReserved",
    "add machine gone": "AnchorReserved",
    "add web gone --file new.yaml": "AnchorReserved",
  };
  for (const [line, message] of Object.entries(refusals))
    expect((await postern(line)).stderr).toContain(message);
  expect(read()).toBe(before);
  expect(existsSync(join(folder, "new.yaml"))).toBe(false);
  expect(await admin("GET", "/resources/gone-api")).toBe(404);
});

test("an application waits for apply on request, or when its organization is only in the file", async () => {
  writeFileSync(join(folder, "other.yaml"), "organizations:\n  later: { name: Later }\n");
  for (const flags of ["one --no-apply", "two --organization later"]) {
    const { stdout } = await postern(`add cli ${flags} --file other.yaml`);
    expect(stdout).toContain("npx postern apply other.yaml");
  }
  expect((await postern("apply other.yaml")).stdout).toContain("Made 3 changes");
});

test("the server's archive is the client as it now is, which `npm run pack-client` renews", async () => {
  const fresh = join(folder, "fresh.base64");
  expect((await launch(process.execPath, ["scripts/pack-client.ts", fresh]).ended).code).toBe(0);
  const served = await (await fetch(`${url}/postern-client.tgz`)).arrayBuffer();
  const packed = Buffer.from(read("fresh.base64"), "base64");
  expect(gunzipSync(served).equals(gunzipSync(packed))).toBe(true);
});
