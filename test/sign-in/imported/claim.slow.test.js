import { expect, test } from "vitest";
import { admittingEmails, anAddress, anApplication, byMethod } from "../../support/applications.js";
import { recoveryCodesOn, setupKeyOn, totpCode } from "../../support/factors.js";
import { aGame, aKey, claimsOf } from "../../support/native.js";
import { ADD_TOTP, addTotp } from "../../support/own-factors.js";
import {
  A_PASSWORD,
  ANOTHER_PASSWORD,
  BY_PASSWORD,
  beginReset,
  tryPassword,
} from "../../support/passwords.js";
import { aPerson } from "../../support/people.js";
import { addAddress, addOwnPasskey, submitAt } from "../../support/portal.js";
import { accountOf, anInquiry, confirmationKeyIn, latestCode } from "../../support/sign-in.js";
import { databaseContents, everythingStored } from "../../support/storage.js";
import { arriveBy, aSocialServer, atStart, tokenAfter } from "../../support/upstreams.js";
import { aNewHome, anUnverifiedRecord, proveAddress, TOTP_KEY } from "./support/records.js";

const OFFER = "Do you know this account’s password?";
const WITH_TOTP = { totp: { secret: TOTP_KEY } };
const operator = anAddress();
const home = aSocialServer({ ADMIN_EMAILS: operator });
const app = await aNewHome(home);

async function subjectAfter(arrival) {
  const { page, inquiry } = await arrival;
  return (await tokenAfter(page, inquiry)).subject;
}

async function isUnclaimed({ account, email }) {
  const { emails, unverifiedEmail } = (await home.admin("GET", `/accounts/${account.id}`)).body;
  return !emails.includes(email) && unverifiedEmail === email;
}

test("the identity opens the account, and the address is neither shared nor told", async () => {
  const { id, email, byGoogle } = await anUnverifiedRecord(app);
  const { page, inquiry, browser } = await byGoogle();
  const token = await tokenAfter(page, inquiry);
  expect(token.subject).toBe(id);
  expect(JSON.stringify(token)).not.toContain(email);
  await addOwnPasskey(browser);
  expect(await home.mailTo(email)).toEqual([]);
});

test("an EMAIL rule admits the address only once it is proved", async () => {
  const strict = await aNewHome(home, { realizeRules: [admittingEmails("*@example.com")] });
  const { id, email, byGoogle } = await anUnverifiedRecord(strict);
  expect((await byGoogle()).page.status).toBe(403);
  expect(await subjectAfter(proveAddress(strict, email, A_PASSWORD))).toBe(id);
});

test("nothing changes for an address that Layer 2 refuses, or for a blocked record", async () => {
  const strict = await aNewHome(home, { realizeRules: [admittingEmails("*@corp.example")] });
  for (const [where, fields] of [
    [strict, {}],
    [app, { blocked: true, ...WITH_TOTP }],
  ]) {
    const record = await anUnverifiedRecord(where, fields);
    for (const password of ["", A_PASSWORD])
      expect((await proveAddress(where, record.email, password)).page.status).toBe(403);
    expect(await isUnclaimed(record)).toBe(true);
  }
});

test("before the code, an imported address gets the pages of an unknown one", async () => {
  const { email } = await anUnverifiedRecord(app, WITH_TOTP);
  const textFor = async (address, password) => {
    const page = await (await atStart(app)).page.submit({ email: address, password });
    return [page.status, page.text.replace(address, "").replace(/\b[B-Z]{4}\b/, "")];
  };
  for (const password of ["", ANOTHER_PASSWORD])
    expect(await textFor(email, password)).toEqual(await textFor(anAddress(), password));
});

test("someone who starts by code can mistype the password, and then keep everything", async () => {
  const record = await anUnverifiedRecord(app);
  const { page, inquiry, browser } = await proveAddress(app, record.email);
  expect(page.text).toContain(OFFER);
  expect((await browser.open("/account")).url.pathname).toBe("/");
  const empty = await page.submit({ password: "" });
  const wrong = await empty.submit({ password: ANOTHER_PASSWORD });
  expect(wrong.text).toContain("That is not this account’s password.");
  expect(await isUnclaimed(record)).toBe(true);

  const last = await wrong.submit({ password: A_PASSWORD });
  expect(await subjectAfter({ page: last, inquiry })).toBe(record.id);
  expect(await subjectAfter(record.byGoogle())).toBe(record.id);
  expect(await everythingStored()).not.toContain(A_PASSWORD);
});

test("five wrong passwords lead back to the start, and change nothing", async () => {
  const record = await anUnverifiedRecord(app);
  let { page } = await proveAddress(app, record.email);
  for (let tries = 0; tries < 5; tries++) page = await page.submit({ password: ANOTHER_PASSWORD });
  expect(page.text).toContain("Nothing has changed");
  expect(await isUnclaimed(record)).toBe(true);
});

test("whatever the earlier holder added goes with the password", async () => {
  const { email, account, byGoogle } = await anUnverifiedRecord(app);
  const { browser } = await byGoogle();
  await addAddress(browser, anAddress(), home);
  await addOwnPasskey(browser);
  await aKey(await aGame({}, home), { accountId: account.id });
  const theirs = await aNewHome(home, { firstParty: false });
  const visit = await anInquiry(theirs);
  await tokenAfter(await browser.open(visit.url), visit);

  const owner = await proveAddress(app, email);
  await owner.page.submit({ decision: "skip" });
  const tables = await databaseContents();
  const rowsIn = (table) => tables[table].filter((row) => row.account_id === account.id);
  expect(["passkeys", "identities", "passwords", "unverified_emails"].flatMap(rowsIn)).toEqual([]);
  expect(rowsIn("emails")).toMatchObject([{ address: email, is_primary: 1 }]);
  expect(rowsIn("access_keys")).toMatchObject([{ revoked_at: expect.any(Number) }]);
  expect(rowsIn("browser_sessions")).toHaveLength(1);
  expect((await owner.browser.open((await anInquiry(theirs)).url)).questions).toEqual(["email"]);
});

test("a reset gets the old id, and ends the old password and the identity", async () => {
  const { id, email, byGoogle } = await anUnverifiedRecord(app);
  const { page, inquiry } = await beginReset(app, { email });
  const last = await page.submit({ password: ANOTHER_PASSWORD });
  expect(await subjectAfter({ page: last, inquiry })).toBe(id);
  expect((await tryPassword(app, email, A_PASSWORD)).isIn).toBe(false);
  expect(await subjectAfter(byGoogle())).not.toBe(id);
});

test("the second factor comes before any change, and is asked for once", async () => {
  const only = await aNewHome(home, { authenticationRules: [BY_PASSWORD] });
  const record = await anUnverifiedRecord(only, WITH_TOTP);
  const { page, inquiry } = await proveAddress(only, record.email, A_PASSWORD);
  const wrong = await page.submit({ code: totpCode(TOTP_KEY, 0) });
  expect([wrong.status, await isUnclaimed(record)]).toEqual([400, true]);
  const codes = await wrong.submit({ code: totpCode(TOTP_KEY) });
  const last = await codes.submit();
  expect(await subjectAfter({ page: last, inquiry })).toBe(record.id);
});

test("the factor that was shown stays when the password goes", async () => {
  const { id, email } = await anUnverifiedRecord(app, WITH_TOTP);
  const { page, inquiry } = await proveAddress(app, email);
  const offer = await page.submit({ code: totpCode(TOTP_KEY) });
  expect((await page.submit({ decision: "skip" })).text).toContain(OFFER);
  const codes = await offer.submit({ decision: "skip" });
  expect(await subjectAfter({ page: await codes.submit(), inquiry })).toBe(id);
  expect((await proveAddress(app, email)).page.has("code")).toBe(true);
});

test("a recovery code stands in for the factor", async () => {
  const { id, email, byGoogle } = await anUnverifiedRecord(app, { passwordHash: undefined });
  const setUp = await submitAt((await byGoogle()).browser, ADD_TOTP);
  const recoveryCodes = recoveryCodesOn(await setUp.submit({ code: totpCode(setupKeyOn(setUp)) }));
  const { inquiry, browser } = await proveAddress(app, email);
  const form = await browser.open(`${inquiry.url}&factor=RECOVERY_CODE`);
  expect(await subjectAfter({ page: await form.submit({ code: recoveryCodes[0] }), inquiry })).toBe(
    id,
  );
});

test("someone who cannot show the factor gets a new account, which the old password does not open", async () => {
  const { id, email, account } = await anUnverifiedRecord(app, WITH_TOTP);
  const { page, inquiry } = await proveAddress(app, email);
  expect(await subjectAfter({ page: await page.submit({ decision: "skip" }), inquiry })).not.toBe(
    id,
  );
  expect((await accountOf(email)).id).not.toBe(account.id);
  expect((await tryPassword(app, email, A_PASSWORD)).page.status).toBe(400);
});

test("someone who came by password and starts anew chooses a password", async () => {
  const { id, email } = await anUnverifiedRecord(app, WITH_TOTP);
  const { page, inquiry } = await proveAddress(app, email, A_PASSWORD);
  const last = await (await page.submit({ decision: "skip" })).submit({
    password: ANOTHER_PASSWORD,
  });
  expect(await subjectAfter({ page: last, inquiry })).not.toBe(id);
  expect((await tryPassword(app, email, ANOTHER_PASSWORD)).isIn).toBe(true);
});

test("the imported account's factor does not count for an account that gets the address meanwhile", async () => {
  const { email } = await anUnverifiedRecord(app, WITH_TOTP);
  const offer = await (await proveAddress(app, email)).page.submit({ code: totpCode(TOTP_KEY) });
  const other = await aPerson({ home });
  await addAddress(other, email, home);
  await addTotp(other);
  const page = await offer.submit({ decision: "skip" });
  expect([confirmationKeyIn(page), page.has("code")]).toEqual([undefined, true]);
});

test("a new identity with the address needs a code, and is then linked to the old id", async () => {
  const { id, email } = await anUnverifiedRecord(app, { email: anAddress("corp.example") });
  const user = { email, id: "190000000424242" };
  const { page, inquiry } = await arriveBy(app, "GOOGLE_OAUTH", user);
  const offer = await page.submit({ code: await latestCode(email, home) });
  expect(await subjectAfter({ page: await offer.submit({ decision: "skip" }), inquiry })).toBe(id);
  expect(await subjectAfter(arriveBy(app, "GOOGLE_OAUTH", user))).toBe(id);
});

test("a passkey's set-up claims the account too", async () => {
  const { email, account } = await anUnverifiedRecord(app);
  const keysOnly = await anApplication(
    { authenticationRules: [byMethod("PASSKEY_USERNAMELESS")] },
    home,
  );
  const { inquiry, browser } = await atStart(keysOnly);
  const codePage = await (await browser.open(`${inquiry.url}&step=setup`)).submit({ email });
  const offer = await codePage.submit({ code: await latestCode(email, home) });
  expect((await offer.submit({ password: A_PASSWORD })).text).toContain("Add a passkey");
  expect((await accountOf(email)).id).toBe(account.id);
});

test("two answers at once and a second browser claim the account once", async () => {
  const { id, email, account } = await anUnverifiedRecord(app);
  const [first, second] = [await proveAddress(app, email), await proveAddress(app, email)];
  const pages = await Promise.all([1, 2].map(() => first.page.submit({ password: A_PASSWORD })));
  const page = pages.find(confirmationKeyIn);
  expect(await subjectAfter({ ...first, page })).toBe(id);
  expect(
    await subjectAfter({ ...second, page: await second.page.submit({ decision: "skip" }) }),
  ).toBe(id);
  expect((await tryPassword(app, email, A_PASSWORD)).isIn).toBe(true);
  const query = `accountId=${account.id}&event=account.email.claimed`;
  expect((await home.admin("GET", `/audit-events?${query}`)).body.items).toHaveLength(1);
});

test("an operator can give the address to a new account, which the old password does not open", async () => {
  const { id, email } = await anUnverifiedRecord(app);
  expect((await home.admin("POST", "/accounts", { email })).status).toBe(201);
  expect((await tryPassword(app, email, A_PASSWORD)).page.status).toBe(400);
  expect(await subjectAfter(proveAddress(app, email))).not.toBe(id);
});

test("proving the address from inside keeps the identity in use, and ends a stranger's password", async () => {
  const asking = await aNewHome(home, { claims: claimsOf({ email: "REQUIRED" }) });
  const { id, email, byGoogle } = await anUnverifiedRecord(asking);
  const other = await byGoogle();
  const { page, inquiry } = await byGoogle();
  const codePage = await page.submit({ email });
  const last = await codePage.submit({ code: await latestCode(email, home) });
  expect(await tokenAfter(last, inquiry)).toMatchObject({ subject: id, emailAddress: email });
  expect((await home.mailTo(email))[0].subject).toBe("Your email address was confirmed");
  expect((await other.browser.open("/account")).url.pathname).toBe("/");
  expect((await tryPassword(asking, email, A_PASSWORD)).page.status).toBe(400);
  expect(await subjectAfter(byGoogle())).toBe(id);
});

test("proving the address in the portal ends the password too, and keeps that browser", async () => {
  const { id, email, byGoogle } = await anUnverifiedRecord(app);
  const { browser } = await byGoogle();
  await addAddress(browser, email, home);
  expect((await tryPassword(app, email, A_PASSWORD)).page.status).toBe(400);
  const inquiry = await anInquiry(app);
  expect(await subjectAfter({ inquiry, page: await browser.open(inquiry.url) })).toBe(id);
});

test("an address that the account added and gave up leads to it no longer", async () => {
  const { id, email, account, byGoogle } = await anUnverifiedRecord(app);
  await addAddress((await byGoogle()).browser, email, home);
  await home.admin("DELETE", `/accounts/${account.id}/emails/${email}`);
  expect(await subjectAfter(proveAddress(app, email))).not.toBe(id);
});

test("an operator finds the address in the console, and can remove it", async () => {
  const { id, email, account } = await anUnverifiedRecord(app);
  const { open } = await aPerson({ email: operator, home });
  const found = await open(`/console/accounts?${new URLSearchParams({ q: email })}`);
  expect(found.text).toContain(`${email} (not verified)`);
  expect((await open(`/console/accounts/${account.id}`)).text).toContain(
    "Imported, and not verified",
  );
  expect(await accountOf(email)).toBeUndefined();

  expect((await home.admin("DELETE", `/accounts/${account.id}/emails/${email}`)).status).toBe(200);
  expect(await subjectAfter(proveAddress(app, email))).not.toBe(id);
});

test("the person's export has the address, and erasure removes it", async () => {
  const { email, account, byGoogle } = await anUnverifiedRecord(app);
  const exported = await submitAt((await byGoogle()).browser, "/account/data/export");
  expect(exported.json().unverifiedAddress).toBe(email);
  await home.admin("DELETE", `/accounts/${account.id}`);
  expect(JSON.stringify(await databaseContents())).not.toContain(email);
});
