import { beforeEach, describe, expect, test, vi } from "vitest";
import { checkCognitoPassword } from "../../../../examples/cognito/cognito.ts";
import worker from "../../../../examples/cognito/worker.ts";
import {
  OLD_SYSTEM_CALL,
  OLD_SYSTEM_FAULTS,
  WRONG_PASSWORDS_PER_REQUESTER,
} from "../../../../src/rules/limits.ts";
import { oldSystemMark } from "../../../../src/rules/password-hashes.ts";
import { COGNITO_SETTINGS, POOL_PASSWORD } from "../../../stand-ins/services/cognito.js";
import { anAddress } from "../../../support/applications.js";
import {
  A_PASSWORD,
  ANOTHER_PASSWORD,
  aPasswordApplication,
  choosePassword,
  lowerCost,
  tryPassword,
} from "../../../support/passwords.js";
import { aServer } from "../../../support/server.js";
import { aHolderOf } from "./support/imported.js";

const [{ count: CAP }] = WRONG_PASSWORDS_PER_REQUESTER;
const OLD = "ｏld 1 ";
const ACCOUNT = { source: "cognito", id: "an id", username: "zoë$1" };

beforeEach(() => void lowerCost());

async function aMarkedPerson(check, { settings = {}, account = ACCOUNT } = {}) {
  const checkOldPassword = check && vi.fn(check);
  const app = await aPasswordApplication({}, aServer(settings, { checkOldPassword }));
  const { email } = await aHolderOf(app, oldSystemMark(account));
  const guess = (password) => tryPassword(app, email, password);
  return { app, email, checkOldPassword, guess };
}

async function statusesOf(guess, times) {
  const { page } = await guess("wrong");
  const statuses = [page.status];
  while (statuses.length < times) statuses.push((await page.submit({ password: "wrong" })).status);
  return statuses;
}

test("the old system is asked until it says yes, and never again", async () => {
  const { guess, checkOldPassword } = await aMarkedPerson(({ password }) => password === OLD);
  const results = [];
  for (const password of ["wrong", OLD, OLD, "wrong"]) results.push((await guess(password)).isIn);
  expect(results).toEqual([false, true, true, false]);
  expect(checkOldPassword.mock.calls).toMatchObject([
    [{ ...ACCOUNT, password: "wrong" }],
    [{ ...ACCOUNT, password: OLD }],
  ]);
});

test("it is not asked about anyone whom no import marked, nor after a reset", async () => {
  const { app, email, checkOldPassword } = await aMarkedPerson(() => true);
  await choosePassword(app, { email });
  for (const address of [email, anAddress(), (await choosePassword(app)).email])
    expect((await tryPassword(app, address, OLD)).isIn).toBe(false);
  expect(checkOldPassword).not.toHaveBeenCalled();
});

test("any answer but true is a wrong guess, and past the limit nothing is asked", async () => {
  const { guess, checkOldPassword } = await aMarkedPerson(() => ({ isRight: true }));
  expect(await statusesOf(guess, CAP + 1)).toEqual([...Array(CAP).fill(400), 429]);
  expect(checkOldPassword).toHaveBeenCalledTimes(CAP);
});

test("a fault keeps the form, counts no guess and logs no password", async () => {
  const logged = vi.spyOn(console, "error").mockImplementation(() => {});
  const { guess, checkOldPassword } = await aMarkedPerson(({ password }) => {
    throw new Error(`Could not check ${password}`);
  });
  expect(await statusesOf(guess, CAP + 1)).toEqual(Array(CAP + 1).fill(503));
  const { page } = await guess(OLD);
  expect(page.text).toContain("We could not check your password just now.");
  expect(JSON.stringify(logged.mock.calls)).toContain("Could not check [redacted]");
  expect(JSON.stringify(logged.mock.calls)).not.toContain(OLD);
  checkOldPassword.mockResolvedValue(true);
  expect((await page.submit({ password: OLD })).status).toBeLessThan(400);
});

test("a function that throws at wrong passwords does not allow guesses without end", async () => {
  vi.spyOn(OLD_SYSTEM_FAULTS[0], "count", "get").mockReturnValue(2);
  const { guess, checkOldPassword } = await aMarkedPerson(() => Promise.reject(new Error("No")));
  expect(await statusesOf(guess, 3)).toEqual([503, 503, 503]);
  expect(checkOldPassword).toHaveBeenCalledTimes(2);
});

test("a function that does not answer is given up, and its signal aborts", async () => {
  vi.spyOn(OLD_SYSTEM_CALL, "timeout", "get").mockReturnValue(1);
  const { guess, checkOldPassword } = await aMarkedPerson(() => new Promise(() => {}));
  expect((await guess(OLD)).page.status).toBe(503);
  expect(checkOldPassword.mock.lastCall[0].signal.aborted).toBe(true);
});

test("a yes that comes after a reset neither signs in nor brings the old password back", async () => {
  const { app, email, guess } = await aMarkedPerson(async () => {
    await choosePassword(app, { email, password: ANOTHER_PASSWORD });
    return true;
  });
  const results = [];
  for (const password of [OLD, OLD, ANOTHER_PASSWORD]) results.push((await guess(password)).isIn);
  expect(results).toEqual([false, false, true]);
});

test("once the function is removed, a marked person's password is wrong until they reset it", async () => {
  const { app, email, guess } = await aMarkedPerson(undefined);
  expect((await guess(OLD)).page.status).toBe(400);
  await choosePassword(app, { email });
  expect((await guess(A_PASSWORD)).isIn).toBe(true);
});

describe("the Cognito example", () => {
  const inPool = (username, overrides) =>
    aMarkedPerson(checkCognitoPassword, {
      settings: { ...COGNITO_SETTINGS, ...overrides },
      account: { source: "cognito", id: `sub of ${username}`, username },
    });

  test("has a Worker that starts", () => {
    expect(worker).toHaveProperty("fetch");
  });

  test("signs in with the pool's password, and with no other", async () => {
    const { guess } = await inPool("zoë");
    expect((await guess("wrong")).page.status).toBe(400);
    expect((await guess(POOL_PASSWORD)).isIn).toBe(true);
  });

  test.for([
    ["challenged", 400],
    ["reassigned", 400],
    ["deleted", 400],
    ["locked", 503],
    ["throttled", 503],
    ["down", 503],
  ])("answers the right password of a %s user with %i", async ([state, status]) => {
    const { guess } = await inPool(`${state}-ada`);
    expect((await guess(POOL_PASSWORD)).page.status).toBe(status);
  });

  test.for(Object.keys(COGNITO_SETTINGS))("takes a wrong %s for a fault", async (name) => {
    const { guess } = await inPool("ada", { [name]: name === "COGNITO_REGION" ? "" : "wrong" });
    expect((await guess(POOL_PASSWORD)).page.status).toBe(503);
  });
});
