import { describe, expect, onTestFinished, test } from "vitest";
import { aPage, hasChromium } from "../../support/node/chromium.js";
import { aFolder } from "../../support/node/local-server.js";
import { freePort, postern, readGuide, runShell } from "./support/guide.js";
import { signInAt } from "./support/libraries.js";
import { serveSinglePage, storedUser } from "./support/single-page.js";

const EMAIL = "single.page@example.com";
const origin = `http://127.0.0.1:${await freePort()}`;
const guide = readGuide("single-page", { "http://localhost:5173": origin });

/** Loads the page in a tab that has these tokens, as it will once the access token has expired. */
async function openLater(page, user) {
  // Any address of the site that runs no script will do for writing to its storage.
  await page.goto(`${origin}/sign-in.js`);
  await page.evaluate(
    ([key, value]) => sessionStorage.setItem(key, value),
    [`oidc.user:${postern.origin}:browser-app`, JSON.stringify({ ...user, expires_at: 1 })],
  );
  await page.goto(origin);
  await page.getByText(`Signed in as ${EMAIL}`).waitFor();
  return storedUser(page);
}

describe.runIf(hasChromium)("a single-page application, by its guide", () => {
  test("a person who just presses Continue is signed in, through three tabs' refreshes, and signing out ends the refresh token", async () => {
    const printed = await runShell(guide.block("npx postern add"), {
      cwd: aFolder(onTestFinished),
    });
    expect(printed).toContain(guide.block("UserManager"));
    await serveSinglePage(guide, origin);
    const page = await signInAt(origin, EMAIL);
    await page.getByText(`Signed in as ${EMAIL}`).waitFor();

    const first = await storedUser(page);
    const tabs = [await aPage(), await aPage(), await aPage()];
    const [renewed] = await Promise.all(tabs.map((tab) => openLater(tab, first)));
    expect(renewed.refresh_token).not.toBe(first.refresh_token);
    const last = await openLater(page, renewed);
    expect(last.refresh_token).not.toBe(renewed.refresh_token);

    // Back at the application, the browser is sent to Postern, which no longer knows it.
    await page.getByRole("button", { name: "Sign out" }).click();
    await page.waitForSelector("[name=email]");
    const body = new URLSearchParams({
      grant_type: "refresh_token",
      client_id: "browser-app",
      refresh_token: last.refresh_token,
    });
    const refused = await fetch(`${postern.origin}/token`, { method: "POST", body });
    expect(await refused.json()).toMatchObject({ error: "invalid_grant" });
  });
});
