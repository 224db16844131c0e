import { describe, expect, test, vi } from "vitest";
import { SessionHolder } from "../../client/src/index.ts";
import { HOUR, SECOND } from "../../src/lib/clock.ts";
import { anApplication } from "../support/applications.js";
import { aClient, aNetwork, FAULTS, failureOf } from "../support/client.js";
import { advance } from "../support/clock.js";
import { atOnce, server } from "../support/server.js";
import { decodeToken, erase, setStatus, signIn, statusOf } from "../support/sign-in.js";

const IN_DOUBT = "SignInRequiredError RefreshOutcomeUnknown";
const SIGNED_OUT = "SignInRequiredError NotSignedIn";
const STORE_FAILED = "PosternError StoreFailed";

/** It keeps JSON. Each write first takes the next of `faults`, if there is one. */
function aStore() {
  let text = "null";
  const faults = [];
  async function write(session) {
    const fault = faults.shift();
    if (fault !== "lost") text = JSON.stringify(session);
    if (fault) throw new Error("The disk is full.");
  }
  return { faults, load: async () => JSON.parse(text), save: write, clear: () => write(null) };
}

function aLock() {
  let last = Promise.resolve();
  return (work) => {
    const result = last.then(work);
    last = result.catch(() => undefined);
    return result;
  };
}

/** A held session whose access token has expired. `another()` is a second tab or a later run. */
async function aStaleSession({ refreshRetrySeconds, lock } = {}) {
  const application = await anApplication({ refreshRetrySeconds });
  const [network, store] = [aNetwork(), aStore()];
  const client = aClient(application, network);
  const another = () => new SessionHolder({ client, store, lock, refreshRetrySeconds });
  const [holder, tokens] = [another(), await signIn(application)];
  await holder.start(tokens);
  advance(3 * HOUR);
  return { application, network, store, holder, another, tokens };
}

const generationOf = (token) => Number(decodeToken(token).header.sub.split(".")[1]);

describe("a session holder", () => {
  test("refreshes only when the token is about to expire, or was rejected", async () => {
    const application = await anApplication();
    const holder = new SessionHolder({ client: aClient(application) });
    expect(await failureOf(holder.accessToken())).toBe(SIGNED_OUT);
    await holder.start(await signIn(application));
    advance(2 * HOUR);
    expect(generationOf(await holder.accessToken())).toBe(0);
    advance(HOUR - 20 * SECOND);
    const rejected = await holder.accessToken();
    expect(generationOf(rejected)).toBe(1);
    expect(generationOf(await holder.accessToken({ rejected }))).toBe(2);
    expect(generationOf(await holder.accessToken({ rejected }))).toBe(2);
  });

  test("refreshes once for many callers, and stores the pair before any of them has it", async () => {
    const { holder, network, store } = await aStaleSession();
    const isStored = async (token) => token === (await store.load()).accessToken;
    const answers = await atOnce(50, () => holder.accessToken().then(isStored));
    expect([new Set(answers), network.count("/refresh")]).toEqual([new Set([true]), 1]);
  });

  test("refreshes once for many holders that share a store and a lock", async () => {
    const { another, network } = await aStaleSession({ lock: aLock() });
    const tokens = await atOnce(10, () => another().accessToken());
    expect([tokens.map(generationOf), network.count("/refresh")]).toEqual([Array(10).fill(1), 1]);
  });

  test("signs out after a refresh that is under way", async () => {
    const { holder, tokens, store } = await aStaleSession();
    await Promise.all([holder.forceRefresh(), holder.signOut()]);
    expect([await store.load(), await statusOf(tokens)]).toEqual([null, "revoked"]);
  });

  test("forgets a session at sign-out even if Postern cannot be told", async () => {
    const { holder, network, store } = await aStaleSession();
    network.fault = FAULTS.refused;
    expect(await failureOf(holder.signOut())).toBe("PosternError Unreachable");
    expect(await store.load()).toBe(null);
  });
});

describe("a refresh that is refused", () => {
  test("with a 403 keeps the token until the cause is mended", async () => {
    const { holder, another, tokens, network } = await aStaleSession();
    await setStatus(tokens.email, "DISABLED");
    const failures = await atOnce(10, () => failureOf(holder.accessToken()));
    expect(new Set(failures)).toEqual(new Set(["PosternError AccountDisabled"]));
    expect(network.count("/refresh")).toBe(1);
    await setStatus(tokens.email, "ACTIVE");
    expect(generationOf(await another().accessToken())).toBe(1);
  });

  test.each([
    ["AccountDeleted", ({ email }) => erase(email)],
    ["RefreshTokenSuspended", ({ refreshToken }) => server.post("/logout", { refreshToken })],
  ])("with %s drops the session", async (reason, end) => {
    const { holder, tokens } = await aStaleSession();
    await end(tokens);
    expect(await failureOf(holder.accessToken())).toBe(`SignInRequiredError ${reason}`);
    expect(await failureOf(holder.accessToken())).toBe(SIGNED_OUT);
  });

  test.each([
    ["at the connection", FAULTS.refused],
    ["with Postern's 503", FAULTS.unavailable],
    ["with a proxy's 401", async () => new Response("Who are you?", { status: 401 })],
  ])("%s is tried again by the next caller", async (_, fault) => {
    const { holder, network } = await aStaleSession();
    network.fault = fault;
    expect(await failureOf(holder.accessToken())).toMatch(/^PosternError/);
    network.fault = undefined;
    expect(generationOf(await holder.accessToken())).toBe(1);
  });
});

describe("a refresh whose outcome is unknown", () => {
  async function afterFault(fault, options) {
    const session = await aStaleSession(options);
    session.network.fault = fault;
    expect(await failureOf(session.holder.accessToken())).toMatch(/^PosternError/);
    session.network.fault = undefined;
    return session;
  }

  test.each(["answerLost", "badGateway"])("is not repeated after %s", async (fault) => {
    const { holder, another, network, tokens } = await afterFault(FAULTS[fault]);
    expect(await failureOf(holder.accessToken())).toBe(IN_DOUBT);
    expect(await failureOf(another().accessToken())).toBe(IN_DOUBT);
    expect([network.count("/refresh"), await statusOf(tokens)]).toEqual([1, "active"]);
  });

  test("is repeated inside the application's retry window", async () => {
    const { another } = await afterFault(FAULTS.answerLost, { refreshRetrySeconds: 300 });
    expect(generationOf(await another().accessToken())).toBe(1);
  });

  test("is given up early enough to be repeated", async () => {
    const { holder } = await aStaleSession({ refreshRetrySeconds: 60 });
    const timers = vi.spyOn(globalThis, "setTimeout");
    await holder.accessToken();
    expect(timers).toHaveBeenCalledWith(expect.any(Function), 15 * SECOND);
  });

  test("stays unknown through later failures, which do not prolong the window", async () => {
    const { holder, network } = await afterFault(FAULTS.answerLost, { refreshRetrySeconds: 300 });
    advance(100 * SECOND);
    network.fault = FAULTS.refused;
    expect(await failureOf(holder.accessToken())).toBe("PosternError Unreachable");
    advance(50 * SECOND);
    expect(await failureOf(holder.accessToken())).toBe(IN_DOUBT);
  });

  test("is repeated when the application insists", async () => {
    const { holder } = await afterFault(FAULTS.requestLost);
    expect(generationOf(await holder.forceRefresh())).toBe(1);
  });
});

describe("a store that fails", () => {
  test.each(["lost", "unconfirmed"])("before a refresh (%s) puts it off", async (fault) => {
    const { holder, store, network } = await aStaleSession();
    store.faults.push(fault);
    expect(await failureOf(holder.accessToken())).toBe(STORE_FAILED);
    expect(network.sent).toEqual([]);
    expect(generationOf(await holder.accessToken())).toBe(1);
  });

  test("after a refresh gets the new pair later, and nobody presents the old one", async () => {
    const { holder, another, store, network } = await aStaleSession();
    store.faults.push(undefined, "lost", "lost");
    expect(await failureOf(holder.accessToken())).toBe(STORE_FAILED);
    expect(await failureOf(another().accessToken())).toBe(IN_DOUBT);
    expect(await failureOf(holder.accessToken())).toBe(STORE_FAILED);
    expect(await holder.accessToken()).toBe(await another().accessToken());
    expect(network.count("/refresh")).toBe(1);
  });

  test("does not let a holder whose mark was never written erase another's", async () => {
    const { holder, another, store, network } = await aStaleSession({ lock: aLock() });
    store.faults.push("lost");
    expect(await failureOf(holder.accessToken())).toBe(STORE_FAILED);
    network.fault = FAULTS.answerLost;
    await failureOf(another().accessToken());
    network.fault = undefined;
    expect([await failureOf(holder.accessToken()), network.count("/refresh")]).toEqual([
      IN_DOUBT,
      1,
    ]);
  });

  test("does not let the unsaved pair undo a sign-out elsewhere", async () => {
    const { holder, another, store } = await aStaleSession();
    store.faults.push(undefined, "lost");
    expect(await failureOf(holder.accessToken())).toBe(STORE_FAILED);
    await another().signOut();
    expect(await failureOf(holder.accessToken())).toBe(SIGNED_OUT);
  });
});
