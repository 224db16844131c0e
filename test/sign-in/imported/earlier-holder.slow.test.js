import { describe, expect, test } from "vitest";
import { hashPassword } from "../../../src/directory/credentials/passwords/hash.ts";
import { anAddress, unique } from "../../support/applications.js";
import { recoveryCodesOn, setupKeyOn, totpCode } from "../../support/factors.js";
import { aRecord, checkImport, importInto } from "../../support/imports.js";
import { ADD_KEY, aGame, aKey } from "../../support/native.js";
import { ADD_TOTP, afterEmailCode, isSignedIn } from "../../support/own-factors.js";
import { A_PASSWORD, tryPassword } from "../../support/passwords.js";
import { aPerson } from "../../support/people.js";
import { addAddress, submitAt } from "../../support/portal.js";
import { latestCode } from "../../support/sign-in.js";
import { databaseContents, watchedDatabase } from "../../support/storage.js";
import { anUpstreamId, arriveBy, aSocialServer, visitProvider } from "../../support/upstreams.js";
import { aNewHome, anUnverifiedRecord, proveAddress, TOTP_KEY } from "./support/records.js";

/** What happens once, just before the next write to a table. */
let interruption;
const DB = watchedDatabase(async (sql, proceed) => {
  if (interruption && sql.includes(`insert into "${interruption.table}"`)) {
    const { act } = interruption;
    interruption = undefined;
    await act();
  }
  return proceed();
});
const operator = anAddress();
const home = aSocialServer({ DB, ADMIN_EMAILS: operator });
const app = await aNewHome(home);

async function rowsOf({ account }, table) {
  return (await databaseContents())[table].filter((row) => row.account_id === account.id);
}

describe("a request that is under way when the owner claims the account", () => {
  async function aSharedRecord() {
    const record = await anUnverifiedRecord(app);
    const { browser } = await record.byGoogle();
    const ownAddress = anAddress("corp.example");
    await addAddress(browser, ownAddress, home);
    const { page } = await proveAddress(app, record.email);
    const claimBefore = (table) => {
      interruption = { table, act: () => page.submit({ decision: "skip" }) };
    };
    return { ...record, browser, ownAddress, claimBefore };
  }

  test("starts no session by an identity", async () => {
    const record = await aSharedRecord();
    record.claimBefore("browser_sessions");
    expect(await isSignedIn((await record.byGoogle()).browser)).toBe(false);
    expect(await rowsOf(record, "browser_sessions")).toHaveLength(1);
  });

  test("starts no session by another address", async () => {
    const record = await aSharedRecord();
    record.claimBefore("browser_sessions");
    await afterEmailCode({ email: record.ownAddress }, home);
    expect(await rowsOf(record, "emails")).toMatchObject([{ address: record.email }]);
    expect(await rowsOf(record, "browser_sessions")).toHaveLength(1);
  });

  test("adds no address", async () => {
    const record = await aSharedRecord();
    record.claimBefore("emails");
    await addAddress(record.browser, anAddress(), home);
    expect(await rowsOf(record, "emails")).toMatchObject([{ address: record.email }]);
  });

  test("makes no access key", async () => {
    const record = await aSharedRecord();
    const game = await aGame({}, home);
    await (await aKey(game, { accountId: record.account.id })).issue();
    record.claimBefore("access_keys");
    await submitAt(record.browser, ADD_KEY, { application: game.anchor, name: "Spare" });
    expect(await rowsOf(record, "access_keys")).toMatchObject([{ revoked_at: expect.any(Number) }]);
  });

  test("links no identity in the portal", async () => {
    const record = await aSharedRecord();
    record.claimBefore("identities");
    await visitProvider(await submitAt(record.browser, "/account/methods/link/x"), record.browser);
    expect(await rowsOf(record, "identities")).toEqual([]);
  });

  test("links no identity by another address", async () => {
    const record = await aSharedRecord();
    const { page } = await arriveBy(app, "GOOGLE_OAUTH", { email: record.ownAddress });
    record.claimBefore("identities");
    await page.submit({ code: await latestCode(record.ownAddress, home) });
    expect(await rowsOf(record, "identities")).toEqual([]);
  });
});

test("an identity does not stay by having the same label as the owner's", async () => {
  const email = anAddress();
  const [own, strangers] = [1, 2].map(() => anUpstreamId({ hostname: "accounts.google.com" }));
  const identities = [own, strangers].map((subject) => ({
    provider: "google",
    subject,
    label: email,
  }));
  const record = await anUnverifiedRecord(app, { email, identities });
  const { browser } = await arriveBy(app, "GOOGLE_OAUTH", { id: own, email });
  await addAddress(browser, email, home);
  expect(await rowsOf(record, "emails")).toHaveLength(1);
  expect((await rowsOf(record, "identities")).map((it) => it.subject)).not.toContain(strangers);
});

test("a claim by recovery code leaves the account its authenticator app and its other codes", async () => {
  const record = await anUnverifiedRecord(app, { passwordHash: undefined });
  const setUp = await submitAt((await record.byGoogle()).browser, ADD_TOTP);
  const codes = recoveryCodesOn(await setUp.submit({ code: totpCode(setupKeyOn(setUp)) }));
  const { inquiry, browser } = await proveAddress(app, record.email);
  await (await browser.open(`${inquiry.url}&factor=RECOVERY_CODE`)).submit({ code: codes[0] });
  expect(await rowsOf(record, "emails")).toHaveLength(1);
  expect(await rowsOf(record, "factors")).toMatchObject([{ method: "TOTP" }]);
  expect(await rowsOf(record, "recovery_codes")).toHaveLength(codes.length - 1);
});

test.each([{ totp: { secret: TOTP_KEY } }, { passkeyIsFactor: true }])(
  "an account that has proved the address does not get the id of a record with %j",
  async (factor) => {
    const { email } = await aPerson({ home });
    const record = { id: "guarded", email, emailVerified: false, ...factor };
    expect((await checkImport(app, record)).results).toMatchObject([{ outcome: "skipped" }]);
  },
);

async function inviteAsOwner(email) {
  const path = `/organizations/${unique("team")}`;
  await home.admin("PUT", path, { name: "Invited Team" });
  const { status } = await home.admin("POST", `${path}/invitations`, { email, role: "owner" });
  expect(status).toBe(200);
}

test("the earlier holder's role in an organization does not pass to whoever proves the address", async () => {
  const record = await anUnverifiedRecord(app);
  const { browser } = await record.byGoogle();
  const ownAddress = anAddress();
  await addAddress(browser, ownAddress, home);
  await inviteAsOwner(ownAddress);
  await submitAt(browser, "/console", { decision: "approve" });
  expect(await rowsOf(record, "members")).toHaveLength(1);
  await (await proveAddress(app, record.email)).page.submit({ decision: "skip" });
  expect(await rowsOf(record, "members")).toEqual([]);
});

test("an imported address, verified or not, is shown no invitation to the console", async () => {
  const unverified = await anUnverifiedRecord(app);
  const verified = aRecord({ passwordHash: hashPassword(A_PASSWORD) });
  await importInto(app, verified);
  for (const [{ email }, { browser }] of [
    [unverified, await unverified.byGoogle()],
    [verified, await tryPassword(app, verified.email, A_PASSWORD)],
  ]) {
    await inviteAsOwner(email);
    expect(await isSignedIn(browser)).toBe(true);
    expect((await browser.open("/console")).text).not.toContain("Invited Team");
  }
});

test("whoever signed up under an operator's address gets nothing when the operator proves it", async () => {
  const record = await anUnverifiedRecord(app, { email: operator });
  const stranger = await record.byGoogle();
  expect((await stranger.browser.open("/console/accounts")).status).not.toBe(200);
  const owner = await proveAddress(app, operator);
  await owner.page.submit({ decision: "skip" });
  expect((await owner.browser.open("/console/accounts")).text).toContain(operator);
  expect(await isSignedIn(stranger.browser)).toBe(false);
  expect((await tryPassword(app, operator, A_PASSWORD)).isIn).toBe(false);
});
