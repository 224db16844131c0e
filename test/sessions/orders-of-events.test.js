import { runInDurableObject } from "cloudflare:test";
import { env } from "cloudflare:workers";
import { describe, expect, test } from "vitest";
import { MINUTE } from "../../src/lib/clock.ts";
import { anApplication } from "../support/applications.js";
import { advance } from "../support/clock.js";
import { pathOf, submitAt } from "../support/portal.js";
import { aServer, outcome, server } from "../support/server.js";
import {
  accountOf,
  anInquiry,
  decodeToken,
  erase,
  finish,
  refresh,
  setStatus,
  signIn,
  statusOf,
} from "../support/sign-in.js";
import {
  databaseContents,
  ledgerOf,
  lostConnection,
  NAMESPACES,
  objectContents,
  runAlarms,
  watchedObjects,
} from "../support/storage.js";

const app = await anApplication();

async function aRealizedInquiry() {
  const inquiry = await anInquiry(app);
  const { confirmationKey, email } = await finish(inquiry);
  return { email, redeem: (via) => inquiry.redeem(confirmationKey, via) };
}

/** A server in which `happening` comes just before each call of one method of an object. */
function aServerWhere(name, method, happening) {
  const around = async (called, proceed) => {
    if (called === method) await happening();
    return proceed();
  };
  return aServer({ [name]: watchedObjects(name, around) });
}

const breaking = () => Promise.reject(lostConnection());

describe("between reading the standing and opening the first family", () => {
  test("the account is disabled, and no family opens even after most of an hour", async () => {
    const { email, redeem } = await aRealizedInquiry();
    const slow = aServerWhere("SESSION_LEDGER", "open", async () => {
      expect((await setStatus(email, "DISABLED")).status).toBe(200);
      advance(59 * MINUTE);
      await runAlarms("SESSION_LEDGER");
    });
    expect(outcome(await redeem(slow))).toBe("403 AccountDisabled");
  });

  test("the account is erased, and its address does not reach the ledger", async () => {
    const { email, redeem } = await aRealizedInquiry();
    expect(outcome(await redeem(aServerWhere("SESSION_LEDGER", "open", () => erase(email))))).toBe(
      "403 AccountDeleted",
    );
    expect(JSON.stringify(await objectContents("SESSION_LEDGER"))).not.toContain(email);
  });

  test("the subject is rotated, so the old ledger ends its families and opens none", async () => {
    const earlier = await signIn(app);
    const inquiry = await anInquiry(app);
    const { confirmationKey } = await finish(inquiry, { email: earlier.email });
    const rotating = aServerWhere("SESSION_LEDGER", "open", () =>
      submitAt(earlier.browser, pathOf(app, "/rotate")),
    );

    expect(outcome(await inquiry.redeem(confirmationKey, rotating))).toBe("503 ServiceUnavailable");
    expect(outcome(await refresh(earlier))).toBe("401 RefreshTokenSuspended");
    expect(outcome(await inquiry.redeem(confirmationKey))).toBe("403 ConsentWithdrawn");
    const { subject } = await signIn(app, { email: earlier.email });
    expect(subject).not.toBe(earlier.subject);
    expect((await earlier.browser.open(pathOf(app))).text).toContain(subject);
  });
});

describe("between opening the family and spending the key", () => {
  test("a fault signs nothing, and the key works afterwards for the same one family", async () => {
    const { redeem } = await aRealizedInquiry();
    const failed = await redeem(aServerWhere("INQUIRY", "redeem", breaking));
    expect([outcome(failed), failed.headers.get("Retry-After")]).toEqual([
      "503 ServiceUnavailable",
      "2",
    ]);

    const { body } = await redeem();
    const { subject } = decodeToken(body.refreshToken).body;
    expect((await app.signed("/revoke-all", { subject })).body.revokedCount).toBe(1);
  });

  test("a replay that was held up does not revive a family that has since logged out", async () => {
    const { redeem } = await aRealizedInquiry();
    let winner;
    const late = aServerWhere("SESSION_LEDGER", "open", async () => {
      winner = (await redeem()).body;
      await server.post("/logout", winner);
    });
    expect(outcome(await redeem(late))).toBe("400 InquiryAlreadyRedeemed");
    expect(outcome(await refresh(winner))).toBe("401 RefreshTokenSuspended");
  });
});

test("when every object call fails once after it committed, nothing looks like a replay", async () => {
  let failures = 0;
  const failed = new Set();
  const failingOnce = (name) =>
    watchedObjects(name, async (method, proceed) => {
      const result = await proceed();
      if (failed.delete(`${name}.${method}`)) return result;
      failed.add(`${name}.${method}`);
      failures++;
      throw lostConnection();
    });
  const flaky = aServer(Object.fromEntries(NAMESPACES.map((name) => [name, failingOnce(name)])));
  const own = await anApplication({}, flaky);

  const session = await signIn(own);
  const { body: second } = await refresh(session, flaky);
  expect(outcome(await refresh(second, flaky))).toBe("200");
  expect((await own.signed("/revoke-all", { subject: session.subject })).body).toEqual({
    revokedCount: 1,
  });
  expect(failures).toBeGreaterThan(15);
});

test("a ledger that cannot be reached gives 503, never 401, and spends nothing", async () => {
  const session = await signIn(app);
  expect(outcome(await refresh(session, aServerWhere("SESSION_LEDGER", "rotate", breaking)))).toBe(
    "503 ServiceUnavailable",
  );
  expect(outcome(await refresh(session))).toBe("200");
});

describe("a push that fails", () => {
  const cutOff = aServerWhere("SESSION_LEDGER", "updateStanding", breaking);

  test.each([
    ["disabling", (email) => setStatus(email, "DISABLED", cutOff), "403 AccountDisabled"],
    ["erasing", (email) => erase(email, cutOff), "403 AccountDeleted"],
  ])("makes %s answer 202, and the cron trigger delivers it", async (_, change, expected) => {
    const session = await signIn(app);
    expect(await change(session.email)).toMatchObject({ status: 202, body: { pending: true } });
    advance(MINUTE);
    await cutOff.cron();
    advance(MINUTE);
    await server.cron();
    expect(outcome(await refresh(session))).toBe(expected);
    expect((await databaseContents()).outbox).toEqual([]);
  });
});

test("a push that was overtaken does not undo the later one", async () => {
  const session = await signIn(app);
  const overtaken = aServerWhere("SESSION_LEDGER", "updateStanding", () =>
    setStatus(session.email, "DISABLED"),
  );
  await setStatus(session.email, "ACTIVE", overtaken);
  expect(outcome(await refresh(session))).toBe("403 AccountDisabled");
});

describe("after D1 is restored to an earlier point", () => {
  test("a change still outranks what the ledger has seen", async () => {
    const session = await signIn(app);
    const { id } = await accountOf(session.email);
    await env.DB.prepare("update accounts set version = 1 where id = ?").bind(id).run();
    advance(MINUTE);
    await setStatus(session.email, "DISABLED");
    expect(outcome(await refresh(session))).toBe("403 AccountDisabled");
  });

  test("a new epoch ends every earlier session, sign-in and browser session", async () => {
    const session = await signIn(app);
    const { redeem } = await aRealizedInquiry();
    const behind = aServer();
    await statusOf(session, behind);
    await server.admin("POST", "/epoch");

    expect(outcome(await refresh(session))).toBe("401 RefreshTokenSuspended");
    expect(outcome(await refresh(session, behind))).toBe("401 RefreshTokenSuspended");
    expect(outcome(await redeem())).toBe("400 InquiryExpired");
    expect((await session.browser.open((await anInquiry(app)).url)).has("email")).toBe(true);
    expect(outcome(await refresh(await signIn(app, { email: session.email })))).toBe("200");
  });
});

test("the family past the thousandth makes the least recently used one end", async () => {
  const busy = await signIn(app);
  const oldest = await signIn(app, { email: busy.email });
  const { body: used } = await refresh(busy);
  const ledger = await ledgerOf(app, oldest);
  await runInDurableObject(ledger, (_, { storage: { kv } }) => {
    const [, stored] = [...kv.list({ prefix: "family/" })].find(
      ([, { value }]) => value.generation === 1,
    );
    for (let copy = 0; copy < 998; copy++) kv.put(`family/copy-${copy}`, stored);
  });

  expect(await statusOf(oldest)).toBe("active");
  await signIn(app, { email: oldest.email });
  expect([await statusOf(oldest), await statusOf(used)]).toEqual(["revoked", "active"]);
});
