import { readFileSync } from "node:fs";
import { beforeAll, expect, inject, test } from "vitest";
import { aPage, expectAccessible, hasChromium } from "../../support/node/chromium.js";
import { ADMIN_TOKEN, serverAt } from "../../support/node/local-server.js";

const MANUAL = readFileSync(new URL("../../../docs/test-users.md", import.meta.url), "utf8");
const snippets = [...MANUAL.matchAll(/```js\n(.*?)```/gs)].map(([, code]) => `export ${code}`);
const recipe = await import(`data:text/javascript,${encodeURIComponent(snippets.join(""))}`);

const server = serverAt(inject("origin"));
const application = `staging-${Date.now()}`;
const REDIRECT_URI = "https://client.example.com/cb";
// RFC 7636 appendix B.
const VERIFIER = "dBjftJeZ4CVP-mB92K27uhbUJU1p1r_wW1gFWFOEjXk";
const CHALLENGE = "E9Melhoa2OwvFrEMTJguCHaoeK1t8URWbuGJSstw-cM";

const post = async (path, body) =>
  (await fetch(server.origin + path, { method: "POST", body })).json();

async function aTestUser() {
  const email = `${crypto.randomUUID()}@staging.test`;
  const { id: accountId } = await server.admin("POST", "/accounts", { email, testUser: true });
  const terms = { publicUrl: server.origin, adminToken: ADMIN_TOKEN, application, accountId };
  return { email, getTicket: () => recipe.getTicket(terms) };
}

beforeAll(async () => {
  const client = {
    redirectUris: [REDIRECT_URI],
    allowedScopes: ["openid", "email"],
    tokenEndpointAuthMethod: "none",
  };
  const saved = await server.admin("PUT", `/applications/${application}`, {
    name: "Notes",
    claims: { email: "OPTIONAL" },
    authenticationRules: [
      { method: "EMAIL_VERIFICATION", payload: {} },
      JSON.parse(/```json\n(.*?)```/s.exec(MANUAL)[1]),
    ],
    realizeRules: [{ constraintType: "EVERYONE", payload: {} }],
    returnRules: [
      { returnMethod: "OIDC", payload: client },
      { returnMethod: "DEVICE_CODE", payload: {} },
    ],
  });
  expect(saved.detail).toBeUndefined();
});

test("the manual's recipe signs in by plain HTTP, with a consent page and without one", async () => {
  const { email, getTicket } = await aTestUser();
  const client = { client_id: application, redirect_uri: REDIRECT_URI };
  const query = new URLSearchParams({
    ...client,
    response_type: "code",
    scope: "openid email",
    code_challenge: CHALLENGE,
    code_challenge_method: "S256",
  });
  for (const _ of ["first", "second"]) {
    const callback = await recipe.signInByHttp(
      `${server.origin}/authorize?${query}`,
      await getTicket(),
    );
    const code = new URL(callback).searchParams.get("code");
    const exchange = { ...client, grant_type: "authorization_code", code, code_verifier: VERIFIER };
    const { access_token } = await post("/token", new URLSearchParams(exchange));
    expect((await post("/userinfo", new URLSearchParams({ access_token }))).email).toBe(email);
  }
});

test.skipIf(!hasChromium)("the manual's recipe approves a device in a browser", async () => {
  const { getTicket } = await aTestUser();
  const { userCode, deviceCode } = await post(
    "/device-authorize",
    JSON.stringify({ applicationAnchor: application }),
  );
  const page = await aPage({ viewport: { width: 360, height: 740 } });
  await page.goto(`${server.origin}/device`);
  await page.fill("[name=user_code]", userCode);
  await page.keyboard.press("Enter");
  await page.waitForSelector("[name=ticket]");
  await expectAccessible(page);

  await recipe.signInInBrowser(page, await getTicket());
  await page.waitForSelector("[name=decision]", { state: "detached" });
  expect(await post("/device-token", JSON.stringify({ deviceCode }))).toHaveProperty("accessToken");
});
