import { expect, inject, test } from "vitest";
import {
  aPage,
  expectAccessible,
  hasChromium,
  signInByEmail,
} from "../../support/node/chromium.js";
import { serverAt } from "../../support/node/local-server.js";

const [ADMIN, USER] = ["admin@bakery.example", "a.customer.with.a.long.address@bakery.example"];
const PHONE = { viewport: { width: 360, height: 700 } };

/** Makes an application, and returns the page of someone who has signed in to it. */
async function aCustomer(server) {
  const redirect_uri = `${server.origin}/health`;
  const client = {
    redirectUris: [redirect_uri],
    allowedScopes: ["openid", "email"],
    tokenEndpointAuthMethod: "client_secret_post",
    requirePkce: false,
  };
  const { clientSecret } = await server.admin("PUT", "/applications/bakery", {
    name: "Bakery",
    organization: "bakery",
    attributeClaims: ["plan"],
    authenticationRules: [{ method: "EMAIL_VERIFICATION", payload: {} }],
    realizeRules: [{ constraintType: "EVERYONE", payload: {} }],
    returnRules: [{ returnMethod: "OIDC", payload: client }],
  });
  const page = await aPage(PHONE);
  const own = { client_id: "bakery", redirect_uri };
  const query = new URLSearchParams({ ...own, response_type: "code", scope: "openid email" });
  await page.goto(`${server.origin}/authorize?${query}`);
  await signInByEmail(page, server, USER);
  await page.check("[name=share][value=email]");
  await page.click("[value=approve]");
  await page.waitForURL(`${redirect_uri}*`);
  const code = new URL(page.url()).searchParams.get("code");
  const form = { ...own, grant_type: "authorization_code", code, client_secret: clientSecret };
  expect((await page.request.post(`${server.origin}/token`, { form })).status()).toBe(200);
  return page;
}

test.runIf(hasChromium)(
  "on a phone and by keyboard, an admin finds, annotates and blocks a user, with no axe violation",
  async () => {
    const server = serverAt(inject("origin"));
    await server.admin("PUT", "/organizations/bakery", { name: "Bakery" });
    await server.admin("POST", "/organizations/bakery/invitations", {
      email: ADMIN,
      role: "admin",
    });
    const customer = await aCustomer(server);
    const page = await aPage(PHONE);
    await page.goto(`${server.origin}/console`);
    await signInByEmail(page, server, ADMIN);
    await page.click("[value=skip]");
    await page.click("[value=approve]");
    await page.waitForURL("**/organizations/bakery*");
    async function enter(role, name) {
      const control = page.locator("main").getByRole(role, { name }).first();
      await Promise.all([page.waitForEvent("load"), control.press("Enter")]);
      await expectAccessible(page);
    }

    await page.goto(`${server.origin}/console/applications/bakery/users`);
    await page.fill("[name=q]", "customer");
    await enter("button", "Find");
    await enter("link", "a.customer");
    await page.fill("[name=attributes]", '{"plan": "pro"}');
    await enter("button", "Save attributes");
    await enter("link", "Block");
    await enter("button", "Block");
    expect((await server.admin("GET", "/applications/bakery/users")).items).toMatchObject([
      { claims: { email: USER }, attributes: { plan: "pro" }, blocked: true },
    ]);

    for (const path of ["", "/rotate"]) {
      await customer.goto(`${server.origin}/account/applications/bakery${path}`);
      await customer.getByText("has blocked you").first().waitFor();
      await expectAccessible(customer);
    }
  },
);
