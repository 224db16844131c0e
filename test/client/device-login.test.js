import { expect, test, vi } from "vitest";
import * as time from "../../client/src/time.ts";
import { SECOND } from "../../src/lib/clock.ts";
import { anApplication } from "../support/applications.js";
import { aClient, aNetwork, FAULTS, failureOf } from "../support/client.js";
import { advance } from "../support/clock.js";
import { aDeviceApplication, approveDevice, reviewDevice } from "../support/devices.js";
import { server } from "../support/server.js";
import { statusOf } from "../support/sign-in.js";

const application = await aDeviceApplication();

/**
 * A login whose pauses move the clock instead of taking time. Each of `steps` happens during one
 * pause, and may return a fault for the poll that follows it.
 */
function aLogin(steps, { signal } = {}) {
  const network = aNetwork();
  const login = { network, pauses: [] };
  vi.spyOn(time, "sleep").mockImplementation(async (delay) => {
    login.pauses.push(delay / SECOND);
    advance(delay);
    network.fault = await steps.shift()?.({ ...login.prompt, home: server });
  });
  login.result = aClient(application, network).deviceLogin({
    onCode: (prompt) => Object.assign(login, { prompt }),
    signal,
  });
  return login;
}

const wait = () => undefined;
const approve = async (device) => void (await approveDevice(device));

test("it shows the user code alone, polls at the interval, and gives the tokens", async () => {
  const login = aLogin([wait, wait, approve]);
  expect(await statusOf(await login.result)).toBe("active");
  expect(login.pauses).toEqual([5, 5, 5]);
  expect(login.prompt).toEqual({
    userCode: expect.stringMatching(/^\w{4}-\w{4}$/),
    verificationUri: `${server.origin}/device`,
    verificationUriComplete: expect.stringContaining(login.prompt.userCode),
    expiresIn: 600,
  });
});

test("it keeps to the longer interval after slow_down", async () => {
  const sentTwice = (proceed) => proceed().then(proceed);
  const login = aLogin([() => sentTwice, wait, approve]);
  await login.result;
  expect(login.pauses).toEqual([5, 10, 10]);
});

test("it backs off through an outage, and then returns to the interval", async () => {
  const login = aLogin([() => FAULTS.refused, () => FAULTS.unavailable, wait, approve]);
  await login.result;
  expect(login.pauses).toEqual([5, 10, 20, 5]);
});

test("it gives up on an outage once the code has expired", async () => {
  const login = aLogin(Array(20).fill(() => FAULTS.refused));
  expect(await failureOf(login.result)).toBe("PosternError Unreachable");
  expect(login.pauses).toEqual([5, 10, 20, 40, ...Array(9).fill(60)]);
});

test.each([
  [
    "access_denied",
    async (device) => void (await (await reviewDevice(device)).page.submit({ decision: "deny" })),
  ],
  ["expired_token", () => advance(600 * SECOND)],
  ["server_error", () => async () => Response.json({ error: "server_error" }, { status: 500 })],
])("it stops at %s", async (reason, step) => {
  const login = aLogin([step]);
  expect(await failureOf(login.result)).toBe(`PosternError ${reason}`);
  expect(login.pauses).toEqual([5]);
});

test("it can be aborted during a pause", async () => {
  const controller = new AbortController();
  const network = aNetwork();
  const login = aClient(application, network).deviceLogin({
    onCode: () => void setTimeout(() => controller.abort(new Error("Cancelled"))),
    signal: controller.signal,
  });
  await expect(login).rejects.toThrow("Cancelled");
  expect(network.count("/device-token")).toBe(0);
});

test("it can be aborted during a poll", async () => {
  const controller = new AbortController();
  const abortedInFlight = (proceed, init) => {
    const answer = FAULTS.silent(proceed, init);
    controller.abort(new Error("Cancelled"));
    return answer;
  };
  const login = aLogin([() => abortedInFlight], controller);
  await expect(login.result).rejects.toThrow("Cancelled");
  expect(login.pauses).toEqual([5]);
});

test("it shows no code for an application without a device rule", async () => {
  const onCode = vi.fn();
  const login = aClient(await anApplication()).deviceLogin({ onCode });
  expect(await failureOf(login)).toBe("PosternError Layer3Denied");
  expect(onCode).not.toHaveBeenCalled();
});
