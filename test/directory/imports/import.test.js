import { expect, test } from "vitest";
import { hashPassword } from "../../../src/directory/credentials/passwords/hash.ts";
import { anApplication, unique } from "../../support/applications.js";
import { aRecord, checkImport, importInto } from "../../support/imports.js";
import { aClient, logIn, verified } from "../../support/oidc.js";
import { A_PASSWORD, BY_PASSWORD, lowerCost, tryPassword } from "../../support/passwords.js";
import { server } from "../../support/server.js";
import { confirmationKeyIn, decodeToken } from "../../support/sign-in.js";

test("an imported person signs in with their password and no consent page, and has their old id", async () => {
  lowerCost();
  const claims = { email: "REQUIRED", firstName: "OPTIONAL", lastName: "OPTIONAL" };
  const application = await anApplication({ authenticationRules: [BY_PASSWORD], claims });
  const passwordHash = hashPassword(A_PASSWORD);
  const record = aRecord({ id: `auth0|${unique("a")}`, firstName: "Ada", passwordHash });

  const checked = await checkImport(application, record);
  expect(await importInto(application, record)).toEqual(checked);
  expect(checked).toEqual({
    results: [{ id: record.id, outcome: "created", leftBehind: [], warnings: [] }],
    warnings: [],
  });

  const { inquiry, page } = await tryPassword(application, record.email, A_PASSWORD);
  const { accessToken } = (await inquiry.redeem(confirmationKeyIn(page))).body;
  expect(decodeToken(accessToken).body).toMatchObject({
    subject: record.id,
    emailAddress: record.email,
    firstName: "Ada",
  });
  expect((await importInto(application, record)).results[0].outcome).toBe("unchanged");
});

test("an OpenID Connect client has the person as a user at once, with all that the record had", async () => {
  const [username, group] = [unique("ada"), unique("team")];
  const client = await aClient(
    {},
    { claims: { username: "OPTIONAL" }, groups: ["*"], attributeClaims: ["plan"] },
  );
  const record = aRecord({ lastName: "Lee", username, groups: [group], attributes: { plan: 2 } });
  await importInto(client, record);

  expect((await server.admin("GET", `${client.path}/users`)).body.items).toEqual([
    {
      subject: record.id,
      claims: { email: record.email, lastName: "Lee", username },
      groups: [group],
      attributes: { plan: 2 },
      blocked: false,
    },
  ]);
  const scope = "openid email profile offline_access";
  const { shown, id_token } = await logIn(client, { scope }, { email: record.email });
  expect(shown).toEqual(["login"]);
  expect(await verified(id_token)).toMatchObject({
    sub: record.id,
    email: record.email,
    preferred_username: username,
    groups: [group],
    plan: 2,
  });
});
