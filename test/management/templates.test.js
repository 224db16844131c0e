import { expect, test } from "vitest";
import { TEMPLATE_NAMES } from "../../src/management/templates/catalogue.ts";
import { anApplication, unique } from "../support/applications.js";
import { oauthTally, talkingAs, verified } from "../support/oidc.js";
import { atOnce, outcome, server } from "../support/server.js";
import { anInquiry } from "../support/sign-in.js";
import { aCode } from "./support/sign-in.js";

const create = (template, answers) =>
  server.admin("POST", "/applications", { template, anchor: unique("app"), name: "A", ...answers });

test("a web application's defaults give an address, a standard token and room to refresh at once", async () => {
  const { status, body } = await create("web");
  expect({ status, warnings: body.warnings }).toEqual({
    status: 201,
    warnings: [expect.stringContaining("*@example.com"), expect.stringContaining("localhost:3000")],
  });
  const client = talkingAs(server, {
    id: body.anchor,
    secret: body.clientSecret,
    method: () => "client_secret_basic",
    redirectUri: "http://localhost:3000/callback",
  });
  const scope = "openid email offline_access";
  const { code, email } = await aCode(client, { scope });
  const { body: tokens } = await client.exchange(code);
  expect((await verified(tokens.id_token)).email).toBe(email);
  await verified(tokens.access_token, { audience: body.anchor, typ: "at+jwt" });
  expect(oauthTally(await atOnce(3, () => client.refresh(tokens)))).toEqual({ 200: 3 });
});

test.for([
  [{ template: "desktop" }, `template: must be one of ${TEMPLATE_NAMES.join(", ")}`],
  [{ redirectUris: ["com.acme.app:/cb"] }, "redirectUris[0]: must begin with https://"],
  [{ redirectUris: ["http://acme.test/cb"] }, "redirectUris[0]: must be https"],
  [{ allowedEmails: ["*acme.test"] }, "allowedEmails[0]: also admits look-alike"],
  [{ allowedEmails: [] }, "allowedEmails"],
  [{ allowedEmails: ["*@acme.test"], everyone: true }, "everyone: cannot be given together"],
  [{ scopes: ["a"] }, "scopes: is not for the web template"],
  [{ firstParty: true }, "firstParty"],
])("the answer %j is refused by name", async ([answers, detail]) => {
  const response = await create("web", answers);
  expect(outcome(response)).toBe("400 InvalidBody");
  expect(response.body.detail).toContain(detail);
});

test("an empty payload can be left out of a rule and of a constraint, and no other can", async () => {
  const app = await anApplication({
    authenticationRules: [{ method: "EMAIL_VERIFICATION" }],
    realizeRules: [{ constraintType: "EVERYONE" }],
    returnRules: [{ returnMethod: "STATUS_POLL" }],
  });
  const { body: stored } = await server.admin("GET", app.path);
  expect(stored.realizeRules).toEqual([{ constraintType: "EVERYONE", payload: {} }]);
  const inquiry = await anInquiry(app, {
    authenticationConstraints: [{ method: "EMAIL_VERIFICATION" }],
    realizeConstraints: [{ constraintType: "EVERYONE" }],
    returnMethods: [{ type: "STATUS_POLL" }],
  });
  expect(outcome(await inquiry.poll())).toBe("200");

  const authenticationRules = [{ method: "GITHUB_OAUTH" }];
  const { body } = await server.admin("PUT", app.path, { ...stored, authenticationRules });
  expect(body.detail).toContain("authenticationRules[0].payload");
});
