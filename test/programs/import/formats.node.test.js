import { readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { UnsecuredJWT } from "jose";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { FORMATS } from "../../../src/cli/import/reader.ts";
import { outboundService } from "../../stand-ins/outbound.js";
import { BETTER_AUTH_SECRET, EXPORTS, PASSWORD, peopleOf, TOTP_KEY } from "./support/exports.js";
import { aRealm, aTerminal } from "./support/realm.js";
import { signIn } from "./support/sign-in.js";

const WITHOUT_TOTP = ["auth0", "firebase"];
let realm;

beforeAll(async () => {
  realm = await aRealm();
});
afterAll(() => realm.stop());

async function importFrom(format, home = realm) {
  const files = EXPORTS[format](peopleOf(format));
  const app = await home.anApplication(`from-${format}`);
  const words = ["import", ...Object.keys(files), "--from", format, "--json"];
  const { json } = await aTerminal(onTestFinished, files).run(app, words, { BETTER_AUTH_SECRET });
  expect(json).toMatchObject({ skipped: 0, problems: [] });
  return app;
}

describe.each(FORMATS.filter((format) => format !== "cognito"))("from %s", (format) => {
  const { ana, bo, cy, di } = peopleOf(format);
  const oldId = ({ id, googleId }) => {
    if (format !== "auth0") return id;
    return googleId ? `google-oauth2|${googleId}` : `auth0|${id}`;
  };
  const password = PASSWORD;
  let app;

  test("a person signs in with their old password, twice, as their old id and unasked", async () => {
    app = await importFrom(format);
    const claims = { sub: oldId(ana), email: ana.email };
    expect(await signIn(app, { ...ana, password })).toMatchObject(claims);
    expect(await signIn(app, { ...ana, password })).toMatchObject(claims);
    expect(await signIn(app, { ...ana, password: "not the password" })).not.toHaveProperty("sub");
  });

  test.skipIf(WITHOUT_TOTP.includes(format))("the authenticator app is asked for", async () => {
    expect(await signIn(app, { ...bo, password })).not.toHaveProperty("sub");
    expect(await signIn(app, { ...bo, password, totpKey: TOTP_KEY })).toMatchObject({ sub: bo.id });
  });

  test.skipIf(format === "clerk")("Google opens its account, and a block holds", async () => {
    expect(await signIn(app, cy)).toMatchObject({ sub: oldId(cy) });
    expect(await signIn(app, { ...di, password })).toMatchObject({ reason: "Layer2Denied" });
  });
});

test("from cognito, a person signs in twice with their old password, and the pool is asked once", async () => {
  const { ana, cy } = peopleOf("cognito");
  const asked = [];
  async function outbound(request) {
    if (!request.url.startsWith("https://cognito-idp.")) return outboundService(request);
    asked.push((await request.json()).AuthParameters);
    const IdToken = new UnsecuredJWT({ sub: ana.id }).encode();
    return Response.json({ AuthenticationResult: { IdToken } });
  }
  const home = await aRealm({
    entry: join(import.meta.dirname, "support/cognito-worker.js"),
    settings: { COGNITO_REGION: "eu-west-1", COGNITO_CLIENT_ID: "a-client" },
    outbound,
  });
  onTestFinished(() => home.stop());
  const app = await importFrom("cognito", home);

  expect(await signIn(app, { ...ana, password: PASSWORD })).toMatchObject({ sub: ana.id });
  expect(await signIn(app, { ...ana, password: PASSWORD })).toMatchObject({ sub: ana.id });
  expect(asked).toEqual([{ USERNAME: ana.id, PASSWORD }]);
  expect(await signIn(app, cy)).toMatchObject({ sub: cy.id });
});

test("people who are exported sign in as before in an empty realm", async () => {
  const [first, second] = [await aRealm(), await aRealm()];
  onTestFinished(() => Promise.all([first.stop(), second.stop()]));
  const { ana, bo, cy, di } = peopleOf("better-auth");
  const password = PASSWORD;
  const before = await importFrom("better-auth", first);
  // Ana leaves with Postern's own hash, and Bo with the one that he came with.
  await signIn(before, { ...ana, password });

  const terminal = aTerminal(onTestFinished);
  const exported = await terminal.run(before, ["export-people", "people.ndjson", "--json"]);
  expect(exported.json).toMatchObject({ exported: 4, problems: [] });
  const file = join(terminal.folder, "people.ndjson");
  expect(statSync(file).mode & 0o777).toBe(0o600);

  const after = await second.anApplication("moved");
  const load = (name) => terminal.run(after, ["import", name, "--from", "postern", "--json"]);
  terminal.write("cut.ndjson", readFileSync(file, "utf8").replace(/.*\n$/, ""));
  expect(await load("cut.ndjson")).toMatchObject({ code: 2 });
  expect((await load("people.ndjson")).json).toMatchObject({ imported: 4, problems: [] });

  expect(await signIn(after, { ...ana, password })).toMatchObject({ sub: ana.id });
  expect(await signIn(after, { ...bo, password, totpKey: TOTP_KEY })).toMatchObject({ sub: bo.id });
  expect(await signIn(after, cy)).toMatchObject({ sub: cy.id });
  expect(await signIn(after, { ...di, password })).toMatchObject({ reason: "Layer2Denied" });
});
