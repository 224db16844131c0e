import { describe, expect, inject, test } from "vitest";
import {
  aPage,
  expectAccessible,
  hasChromium,
  signInByEmail,
} from "../../support/node/chromium.js";
import { serverAt } from "../../support/node/local-server.js";

const DEVELOPER = "developer@refusals.example";
const REDIRECT_URI = "https://wiki.example/callback";

describe.runIf(hasChromium)("connecting a client, in Chromium on a phone", () => {
  const server = serverAt(inject("origin"));
  const authorize = (parameters) => {
    const request = {
      client_id: "refused-wiki",
      redirect_uri: REDIRECT_URI,
      response_type: "code",
    };
    return `${server.origin}/authorize?${new URLSearchParams({ ...request, ...parameters })}`;
  };

  test("the sign-up page and the refused requests fit, with no axe violation", async () => {
    await server.admin("PUT", "/organizations/refusals", { name: "Studio" });
    await server.admin("POST", "/organizations/refusals/invitations", {
      email: DEVELOPER,
      role: "viewer",
    });
    const payload = {
      redirectUris: [REDIRECT_URI],
      allowedScopes: ["openid"],
      tokenEndpointAuthMethod: "client_secret_basic",
    };
    await server.admin("PUT", "/applications/refused-wiki", {
      name: "Wiki",
      organization: "refusals",
      authenticationRules: [{ method: "EMAIL_VERIFICATION", payload: {} }],
      realizeRules: [{ constraintType: "EVERYONE", payload: {} }],
      returnRules: [{ returnMethod: "OIDC", payload }],
    });
    for (const parameters of [
      {},
      { scope: "openid phone" },
      { redirect_uri: `${REDIRECT_URI}/${"long".repeat(30)}?next=1` },
    ])
      await fetch(authorize(parameters), { redirect: "manual" });

    const page = await aPage({ viewport: { width: 360, height: 700 } });
    await page.goto(
      authorize({
        prompt: "create",
        code_challenge: "a".repeat(43),
        code_challenge_method: "S256",
      }),
    );
    expect(await page.textContent("h1")).toBe("Create your account for Wiki");
    await expectAccessible(page);

    await page.goto(`${server.origin}/console`);
    await signInByEmail(page, server, DEVELOPER);
    await page.click("[value=skip]");
    await page.click("[value=approve]");
    await page.waitForURL("**/console/organizations/refusals*");
    await page.goto(`${server.origin}/console/applications/refused-wiki/refusals`);
    expect(await page.locator("main h2").count()).toBe(3);
    await expectAccessible(page);
  });
});
