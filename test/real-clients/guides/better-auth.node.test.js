import { beforeAll, describe, expect, test } from "vitest";
import { hasChromium } from "../../support/node/chromium.js";
import {
  aNodeServer,
  cookieHeader,
  cookiesSetBy,
  hasLibraries,
  signInAt,
} from "./support/libraries.js";

const EMAIL = "better.auth@example.com";
const { origin, follow } = await aNodeServer();

describe.runIf(hasChromium && hasLibraries())("Better Auth, by its guide", () => {
  beforeAll(async () => void (await follow("better-auth")));

  const refresh = (cookies) =>
    fetch(`${origin}/api/auth/refresh-token`, {
      method: "POST",
      headers: { Cookie: cookies, Origin: origin, "Content-Type": "application/json" },
      body: JSON.stringify({ useAccountCookie: true }),
    });

  test("a person who just presses Continue is signed in, through three refreshes at once", async () => {
    const page = await signInAt(origin, EMAIL);
    expect(await page.innerText("body")).toBe(`Signed in as ${EMAIL}`);

    const cookies = await page.context().cookies(origin);
    const three = await Promise.all([cookies, cookies, cookies].map(cookieHeader).map(refresh));
    expect(three.map(({ status }) => status)).toEqual([200, 200, 200]);

    // The tokens are in the account's cookies, which each refresh replaces.
    const kept = cookieHeader(cookies.filter(({ name }) => !name.includes("account_data")));
    const next = await refresh(`${kept}; ${cookiesSetBy(three[0])}`);
    expect(next.status).toBe(200);
    expect((await next.json()).refreshToken).not.toBe((await three[0].json()).refreshToken);
  });
});
