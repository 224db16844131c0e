import { expect, inject, test } from "vitest";
import {
  aPage,
  expectAccessible,
  hasChromium,
  signInByEmail,
} from "../../support/node/chromium.js";
import { serverAt } from "../../support/node/local-server.js";

const ADMIN = "admin@foundry.example";

test.runIf(hasChromium)(
  "on a phone, a scope is kept for a group by keyboard, and the explainer says so",
  async () => {
    const server = serverAt(inject("origin"));
    const organization = "foundry";
    const identifier = "urn:postern:foundry:moulds";
    const client = {
      allowedScopes: ["openid", "moulds:admin"],
      redirectUris: ["https://foundry.example/callback"],
      tokenEndpointAuthMethod: "none",
      resources: [identifier],
    };
    await server.admin("PUT", "/organizations/foundry", { name: "Foundry" });
    await server.admin("POST", "/organizations/foundry/invitations", {
      email: ADMIN,
      role: "admin",
    });
    await server.admin("PUT", "/organizations/foundry/groups/admins", {});
    await server.admin("PUT", "/resources/moulds-api", {
      identifier,
      organization,
      scopes: ["moulds:admin"],
    });
    await server.admin("PUT", "/applications/moulds", {
      name: "Moulds",
      organization,
      authenticationRules: [{ method: "EMAIL_VERIFICATION" }],
      realizeRules: [{ constraintType: "EVERYONE" }],
      returnRules: [{ returnMethod: "OIDC", payload: client }],
    });

    const page = await aPage({ viewport: { width: 360, height: 700 } });
    await page.goto(`${server.origin}/console`);
    await signInByEmail(page, server, ADMIN);
    await page.click("[value=skip]");
    await page.click("[value=approve]");
    await page.waitForURL("**/organizations/foundry*");

    await page.goto(`${server.origin}/console/applications/moulds/claims`);
    await expectAccessible(page);
    await page.goto(`${server.origin}/console/organizations/foundry/resources/moulds-api/edit`);
    await expectAccessible(page);
    await page.fill("[name=scopeGroups]", "moulds:admin admins");
    await page.press("[name=identifier]", "Enter");
    await page.waitForURL("**/resources?done=saved");

    await page.goto(`${server.origin}/console/applications/moulds/explainer`);
    await page.press("[name=email]", "Enter");
    await page.getByText("Scopes left out").waitFor();
    expect(await page.innerText("main")).toContain("is only for members of admins");
    await expectAccessible(page);
  },
);
