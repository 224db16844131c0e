import { expect, test } from "vitest";
import { anApplication, unique } from "../support/applications.js";
import { aClient, logIn, userInfo, verified } from "../support/oidc.js";
import { server } from "../support/server.js";
import { anInquiry, authenticate, decodeToken, refresh, signIn } from "../support/sign-in.js";

const typedIn = (page, field) => page.inputs.findLast(({ name }) => name === field).value;

test("a required username is offered filled in, and reaches a Connect token", async () => {
  const name = unique("ana");
  const application = await anApplication({ claims: { email: "REQUIRED", username: "REQUIRED" } });
  const session = await signIn(application, { email: `${name}+notes@example.com` });
  const { accessToken, claims } = (await refresh(session)).body;
  expect(decodeToken(accessToken).body.username).toBe(name);
  expect(claims.username).toEqual({ requirement: "REQUIRED", state: "GRANTED" });
});

test("the profile scope gives the username in the ID token and at /userinfo", async () => {
  const username = unique("Ana");
  const client = await aClient({}, { claims: { username: "OPTIONAL" } });
  const tokens = await logIn(client, { scope: "openid profile" }, { answers: { username } });
  const both = { preferred_username: username, nickname: username };
  expect(await verified(tokens.id_token)).toMatchObject(both);
  expect((await userInfo(tokens)).body).toMatchObject(both);
});

test("a name that is taken in another case is explained, and nothing else typed is lost", async () => {
  const username = unique("ana");
  const created = await server.admin("POST", "/accounts", {
    email: `${username}@example.com`,
    username,
  });
  expect(created.status).toBe(201);
  const claims = { email: "OPTIONAL", firstName: "OPTIONAL", username: "REQUIRED" };
  const { page } = await authenticate(await anInquiry(await anApplication({ claims })));
  const refused = await page.submit({
    decision: "approve",
    share: ["email", "username"],
    firstName: "Bo",
    username: username.toUpperCase(),
  });
  expect(refused.status).toBe(409);
  expect(refused.text).toContain("That username is taken");
  expect({
    firstName: typedIn(refused, "firstName"),
    username: typedIn(refused, "username"),
  }).toEqual({
    firstName: "Bo",
    username: username.toUpperCase(),
  });
  const done = await refused.submit({ decision: "approve", username: unique("bo") });
  expect(done.leftFor.searchParams.has("confirmation-key")).toBe(true);
});
