import { expect, test } from "vitest";
import { A_PASSWORD, tryPassword } from "../../support/passwords.js";
import { outcome } from "../../support/server.js";
import { confirmationKeyIn, refresh } from "../../support/sign-in.js";
import { aSocialServer, tokenAfter } from "../../support/upstreams.js";
import { aNewHome, anUnverifiedRecord, proveAddress } from "./support/records.js";

const home = aSocialServer();
const app = await aNewHome(home);

async function subjectAfter(arrival) {
  const { page, inquiry } = await arrival;
  return (await tokenAfter(page, inquiry)).subject;
}

test("the old password and then a code keep the old id, the password and the identity", async () => {
  const { id, email, byGoogle } = await anUnverifiedRecord(app);
  expect((await tryPassword(app, email, A_PASSWORD)).isIn).toBe(false);

  const { page, inquiry } = await proveAddress(app, email, A_PASSWORD);
  expect(await tokenAfter(page, inquiry)).toMatchObject({ subject: id, emailAddress: email });
  expect(await subjectAfter(tryPassword(app, email, A_PASSWORD))).toBe(id);
  expect(await subjectAfter(byGoogle())).toBe(id);
});

test("a stranger who signed up under an address keeps no way in once its owner proves it", async () => {
  const { id, email, byGoogle } = await anUnverifiedRecord(app);
  const stranger = await byGoogle();
  const session = (await stranger.inquiry.redeem(confirmationKeyIn(stranger.page))).body;

  const { page, inquiry } = await proveAddress(app, email);
  const token = await tokenAfter(await page.submit({ decision: "skip" }), inquiry);
  expect(token).toMatchObject({ subject: id, emailAddress: email });
  expect(outcome(await refresh(session, home))).toBe("401 RefreshTokenSuspended");
  expect((await stranger.browser.open("/account")).url.pathname).toBe("/");
  expect((await tryPassword(app, email, A_PASSWORD)).page.status).toBe(400);
  expect(await subjectAfter(byGoogle())).not.toBe(id);
});
