import { beforeAll, describe, expect, test } from "vitest";
import { aPage, hasChromium } from "../../support/node/chromium.js";
import { signInAndContinue } from "./support/guide.js";
import { aNodeServer, hasLibraries } from "./support/libraries.js";

const EMAIL = "auth.js@example.com";
const { origin, follow } = await aNodeServer();

describe.runIf(hasChromium && hasLibraries())("Auth.js, by its guide", () => {
  beforeAll(async () => void (await follow("auth-js")));

  test("a person who just presses Continue is signed in, with their subject as their id", async () => {
    const page = await aPage();
    // The library's sign-in page would fetch a logo from the internet.
    await page.route("https://authjs.dev/**", (route) => route.abort());
    await page.goto(origin);
    await page.getByText("Sign in with Postern").click();
    await signInAndContinue(page, EMAIL);
    await page.waitForURL(`${origin}/`);
    expect(await page.innerText("body")).toBe(`Signed in as ${EMAIL}`);

    const { user } = await page.evaluate(async () => (await fetch("/auth/session")).json());
    expect(user.id).toMatch(/^sub_/);
  });
});
