import { beforeAll, describe, expect, test } from "vitest";
import { hasChromium } from "../../support/node/chromium.js";
import { freePort, readGuide, runShell } from "./support/guide.js";
import { aNodeServer, hasLibraries, signInAt } from "./support/libraries.js";
import { serveSinglePage, storedUser } from "./support/single-page.js";

const EMAIL = "express.api@example.com";
const { origin, follow } = await aNodeServer();
const site = `http://127.0.0.1:${await freePort()}`;

const call = (path, token) =>
  fetch(origin + path, { headers: { Authorization: `Bearer ${token}` } });

describe.runIf(hasChromium && hasLibraries())("express-oauth2-jwt-bearer, by its guide", () => {
  let guide;
  beforeAll(async () => {
    guide = await follow("express-api", { "http://localhost:5173": site });
  });

  test("the API knows a person who just presses Continue, and takes their token for nothing else", async () => {
    const replacements = { "http://localhost:5173": site, "browser-app": "dashboard" };
    await serveSinglePage(readGuide("single-page", replacements), site);
    const page = await signInAt(site, EMAIL);
    const { access_token: accessToken, id_token: idToken, profile } = await storedUser(page);

    const me = await call("/me", accessToken);
    expect(await me.json()).toEqual({ subject: profile.sub, email: EMAIL });
    expect((await call("/reports", accessToken)).status).toBe(401);
    // Only the middleware sends this header, so the ID token did not get as far as /userinfo.
    expect((await call("/me", idToken)).headers.get("WWW-Authenticate")).toContain("invalid_token");
  });

  test("a service calls the API with a token of its own", async () => {
    const [add] = /^npx postern add machine.*\S/ms.exec(guide.block("npx postern add"));
    const { clientSecret } = JSON.parse(await runShell(`${add} --json`, { cwd: guide.folder }));
    const script = guide.block("client_credentials").replace("YOUR_CLIENT_SECRET", clientSecret);
    expect(JSON.parse(await runShell(script, {}))).toEqual({ client: "reporter" });
  });
});
