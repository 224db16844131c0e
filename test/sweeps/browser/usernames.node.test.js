import { describe, expect, inject, test } from "vitest";
import {
  aPage,
  expectAccessible,
  hasChromium,
  signInByEmail,
} from "../../support/node/chromium.js";
import { serverAt } from "../../support/node/local-server.js";

const PHONE = { width: 360, height: 740 };

describe.runIf(hasChromium)("usernames, in Chromium", () => {
  const server = serverAt(inject("origin"));

  async function typeUsername(page, username) {
    await page.fill("[name=username]", username);
    await page.keyboard.press("Enter");
  }

  test("a person takes one on the consent page, and changes it in the portal", async () => {
    await server.admin("POST", "/accounts", { email: "bo@names.example", username: "bo.taken" });
    await server.admin("PUT", "/applications/forge", {
      name: "Forge",
      claims: { email: "REQUIRED", lastName: "OFF", username: "REQUIRED" },
      authenticationRules: [{ method: "EMAIL_VERIFICATION", payload: {} }],
      realizeRules: [{ constraintType: "EVERYONE", payload: {} }],
      returnRules: [{ returnMethod: "DEVICE_CODE", payload: {} }],
    });
    const body = JSON.stringify({ applicationAnchor: "forge" });
    const started = await fetch(`${server.origin}/device-authorize`, { method: "POST", body });
    const page = await aPage({ viewport: PHONE });
    await page.goto(`${server.origin}/device`);
    await page.fill("[name=user_code]", (await started.json()).userCode);
    await page.keyboard.press("Enter");
    await signInByEmail(page, server, "cleo.names@names.example");
    expect(await page.inputValue("[name=username]")).toBe("cleo.names");

    await typeUsername(page, "Bo.Taken");
    await page.getByText("That username is taken").waitFor();
    await expectAccessible(page);
    await typeUsername(page, "cleo.names");
    await page.waitForSelector("[name=username]", { state: "detached" });

    await page.goto(`${server.origin}/account`);
    await typeUsername(page, "root");
    await page.getByText("That username is reserved").waitFor();
    await expectAccessible(page);
    await typeUsername(page, "cleo");
    await page.getByText("Your profile is saved").waitFor();
  });

  test("an operator creates an account and edits it", async () => {
    const page = await aPage({ viewport: PHONE });
    await page.goto(`${server.origin}/console/accounts`);
    await signInByEmail(page, server, "operator@workspace.example");
    await page.waitForSelector("[value=skip], .workspace");
    if (await page.isVisible("[value=skip]")) await page.click("[value=skip]");
    await page.getByRole("link", { name: "New account" }).click();
    await page.fill("[name=email]", "dara@names.example");
    await expectAccessible(page);
    await typeUsername(page, "dara");
    await page.getByRole("link", { name: "Edit", exact: true }).click();
    await page.fill("[name=otherEmails]", "nobody");
    await typeUsername(page, "dara.lee");
    await page.getByText("Line 1: must be an email address").waitFor();
    await expectAccessible(page);
    await page.fill("[name=otherEmails]", "dara.lee@names.example");
    await typeUsername(page, "dara.lee");
    await page.getByText("The account is saved").waitFor();
  });
});
