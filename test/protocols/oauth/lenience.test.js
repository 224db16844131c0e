import { expect, test } from "vitest";
import { aBrowser } from "../../support/browser.js";
import {
  aClient,
  authorize,
  basic,
  logIn,
  oauthOutcome,
  passThrough,
  postForm,
} from "../../support/oidc.js";
import { server } from "../../support/server.js";

// What software sends that cannot be told to send anything else.

const client = await aClient();

test("an unlisted scope is refused in words that name unlistedScopes, which drops it", async () => {
  const scope = "openid email phone address offline_access";
  const own = await aClient();
  expect((await authorize(own, { scope })).result).toMatchObject({
    error: "invalid_scope",
    error_description: expect.stringMatching(/'phone'.*allowedScopes.*unlistedScopes/),
  });

  await own.register({ unlistedScopes: "ignore" });
  const tokens = await logIn(own, { scope });
  expect(tokens.scope).toBe("openid email offline_access");
  expect((await own.refresh(tokens, { scope })).body.scope).toBe(tokens.scope);
});

test("a client that asks for every scope that discovery lists gets a code", async () => {
  const { body } = await server.call("GET", "/.well-known/openid-configuration");
  expect(body.scopes_supported).toContain("groups");
  const { scope } = await logIn(client, { scope: body.scopes_supported.join(" ") });
  expect(scope).toBe("openid email profile offline_access");
});

test("a secret that is registered for Basic is taken in the body, but not in both at once", async () => {
  const { code } = (await authorize(client)).result;
  const form = { ...client.redemption(code), client_id: client.id, client_secret: client.secret };
  const both = await postForm("/token", form, basic(client.id, client.secret));
  expect(oauthOutcome(both)).toBe("400 invalid_request");
  expect(oauthOutcome(await postForm("/token", form))).toBe("200");
});

test("prompt=create shows a page for a newcomer, and then gives a code", async () => {
  const page = await aBrowser().open(client.url({ prompt: "create" }));
  expect(page.text).toContain("Create your account for Notes");
  expect((await passThrough(page)).result.code).toBeDefined();
});
