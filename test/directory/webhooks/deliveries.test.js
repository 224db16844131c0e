import { expect, test } from "vitest";
import { signatureHeaders } from "../../../src/directory/webhooks/signature.ts";
import { submitAt } from "../../support/portal.js";
import { erase, signIn } from "../../support/sign-in.js";
import { aHookedApplication } from "./support/receiver.js";

test("a signature matches the one that other implementations of the standard give", async () => {
  const headers = await signatureHeaders(["whsec_cG9zdGVybi1leGFtcGxlLXNlY3JldC0zMi1ieXRlcyE="], {
    id: "msg_1",
    timestamp: 1798761600,
    body: '{"type":"account.created","data":{"name":"Zoë"}}',
  });
  expect(headers["webhook-signature"]).toBe("v1,Ez/YSrzAZtPSe44znbbn7NTcRZB5I8Y6MUf70FiDmpw=");
});

test("an application hears of a user's arrival, of what it may see of them, and of their erasure", async () => {
  const { home, application, webhook } = await aHookedApplication();
  const { email, subject, browser } = await signIn(application);
  const user = { subject, claims: { email }, groups: [], attributes: {}, blocked: false };
  expect(webhook.takeEvents()).toEqual([{ type: "user.created", ...user }]);

  await submitAt(browser, "/account", { lastName: "Unseen" });
  expect(webhook.takeEvents()).toEqual([]);
  await submitAt(browser, "/account", { firstName: "Zoë" });
  expect(webhook.takeEvents()).toEqual([
    { type: "user.updated", ...user, claims: { email, firstName: "Zoë" } },
  ]);

  await erase(email, home);
  expect(webhook.takeEvents()).toEqual([{ type: "user.deleted", subject }]);
});
