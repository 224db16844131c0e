import { once } from "node:events";
import { createServer } from "node:http";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { aPage, hasChromium } from "../../support/node/chromium.js";
import { freePort, postern, signInAndContinue } from "./support/guide.js";
import { expectOutsiderRefused, removeMember } from "./support/people.js";
import { aHome, isInstalled } from "./support/programs.js";

const MEMBER = "proxy.member@example.com";
const address = `127.0.0.1:${await freePort()}`;
const origin = `http://${address}`;

describe.runIf(hasChromium && isInstalled("oauth2-proxy"))("oauth2-proxy, by its guide", () => {
  const home = aHome();
  const site = createServer(({ headers }, response) => response.end(JSON.stringify(headers)));
  afterAll(() => void site.close());

  beforeAll(async () => {
    await once(site.listen(0, "127.0.0.1"), "listening");
    const guide = await home.follow("oauth2-proxy", {
      "https://tools.example.com": origin,
      "127.0.0.1:4180": address,
      "127.0.0.1:8080": `127.0.0.1:${site.address().port}`,
      "ada@example.com": MEMBER,
      "--cookie-refresh 5m": "--cookie-refresh 1ms",
    });
    const script = guide.block("--allowed-group").replace(/^oauth2-proxy/m, "exec $&");
    await home.start(origin, ["sh", "-ec", script]);
  });

  async function signIn(email) {
    const page = await aPage();
    await page.goto(origin);
    await signInAndContinue(page, email);
    await page.waitForURL(`${origin}/**`);
    return page;
  }

  test("a member who just presses Continue reaches the site, until they are removed", async () => {
    const page = await signIn(MEMBER);
    expect(JSON.parse(await page.innerText("body"))).toMatchObject({
      "x-forwarded-user": expect.stringMatching(/^sub_/),
      "x-forwarded-email": MEMBER,
      "x-forwarded-preferred-username": "proxy.member",
      "x-forwarded-groups": "staff",
    });

    // A new group shows only after a refresh, which these requests all ask for at once.
    const group = "/organizations/default/groups/proxy-extra";
    await postern.admin("PUT", group, {});
    await postern.admin("POST", `${group}/members`, { email: MEMBER });
    const threeRequests = () =>
      page.evaluate(() =>
        Promise.all(
          ["/a", "/b", "/c"].map(async (path) => {
            const response = await fetch(path, { redirect: "manual" });
            return response.ok ? (await response.json())["x-forwarded-groups"] : response.status;
          }),
        ),
      );
    await expect
      .poll(threeRequests, { timeout: 60_000 })
      .toEqual(Array(3).fill("proxy-extra,staff"));

    await removeMember("staff", MEMBER);
    await expect.poll(threeRequests, { timeout: 60_000 }).toContain(403);
    expect((await page.goto(origin)).status()).toBe(403);
  });

  test("the proxy refuses a person who is not in the group", async () => {
    const page = await signIn("proxy.other@example.com");
    expect(await page.title()).toBe("403 Forbidden");
  });

  test("an outsider is refused", () => expectOutsiderRefused(origin, "proxy@outside.example"));
});
