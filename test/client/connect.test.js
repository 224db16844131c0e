import { createPrivateKey, createPublicKey, generateKeyPairSync } from "node:crypto";
import { describe, expect, test } from "vitest";
import { PosternClient } from "../../client/src/index.ts";
import { admittingEmails, anApplication, declaring } from "../support/applications.js";
import { aClient, aNetwork, FAULTS, failureOf } from "../support/client.js";
import { aServer, server } from "../support/server.js";
import { decodeToken, finish, signIn } from "../support/sign-in.js";
import { lostConnection, watchedObjects } from "../support/storage.js";

const application = await anApplication({ names: { "zh-CN": "笔记" } });
const { clientAuthPrivateKey: pem } = (
  await server.admin("POST", `${application.path}/client-auth-key/rotate`)
).body;
const signing = (network, clientAuthPrivateKey = pem) =>
  aClient(application, network, { clientAuthPrivateKey });
const client = signing();

const finishAt = (inquiry) => finish({ url: client.signInUrl(inquiry), home: server });

test("a person signs in by callback, refreshes and logs out", async () => {
  const inquiry = await client.establish({ callbackUrl: "https://client.example.com/é?a=1" });
  const { confirmationKey } = await finishAt(inquiry);
  const first = await client.redeem({ ...inquiry, confirmationKey });
  expect(first.claims.email).toEqual({ requirement: "OPTIONAL", state: "GRANTED" });

  const second = await client.refresh(first.refreshToken);
  expect((await client.introspect(second.accessToken)).status).toBe("active");
  expect(await client.logout(second.refreshToken)).toEqual({ revoked: true });
  expect((await client.introspect(second.accessToken)).status).toBe("revoked");
});

test("a person signs in by polling, and all their sessions are revoked", async () => {
  const inquiry = await client.establish();
  expect(await client.statusPoll(inquiry)).toEqual({ status: "PENDING" });
  await finishAt(inquiry);
  const { accessToken } = await client.redeem({
    ...inquiry,
    ...(await client.statusPoll(inquiry)),
  });
  expect(await client.revokeAll(decodeToken(accessToken).body.subject)).toEqual({
    revokedCount: 1,
  });
});

test("narrowing and further return methods reach Postern", async () => {
  const callbackUrl = "https://client.example.com/return";
  const inquiry = await client.establish({
    callbackUrl,
    returnMethods: [declaring("STATUS_POLL")],
    realizeConstraints: [admittingEmails("*@example.org")],
  });
  expect((await finishAt(inquiry)).page.status).toBe(403);
  expect(await client.statusPoll(inquiry)).toEqual({ status: "PENDING" });
});

test("info names the application in the language that is asked for", async () => {
  expect((await client.info()).applicationName).toBe("Notes");
  expect((await client.info({ locale: "zh-CN" })).applicationName).toBe("笔记");
});

test("a refusal carries Postern's reason, status and detail", async () => {
  await expect(client.establish({ callbackUrl: "ftp://example.com" })).rejects.toMatchObject({
    name: "PosternError",
    reason: "InvalidBody",
    status: 400,
    detail: expect.stringContaining("callbackUrl"),
  });
});

test("a call can be repeated after a 503 that spent its client JWT", async () => {
  let isDown = true;
  const REPLAY_SET = watchedObjects("REPLAY_SET", async (_, proceed) => {
    const result = await proceed();
    if (isDown) throw lostConnection();
    return result;
  });
  const flaky = signing(aNetwork(aServer({ REPLAY_SET })));
  await expect(flaky.establish()).rejects.toMatchObject({ status: 503, retryAfterSeconds: 2 });
  isDown = false;
  expect(await flaky.establish()).toHaveProperty("hiddenKey");
});

test.each([
  ["a refused connection", "Unreachable", FAULTS.refused],
  ["a lost answer", "NoAnswer", FAULTS.answerLost],
  ["a proxy's error page", "UnexpectedResponse", FAULTS.badGateway],
  ["another service's JSON", "UnexpectedResponse", async () => Response.json({ ok: true })],
])("%s is %s, and is not repeated", async (_, reason, fault) => {
  const network = Object.assign(aNetwork(), { fault });
  const { refreshToken } = await signIn(await anApplication());
  expect(await failureOf(signing(network).refresh(refreshToken))).toBe(`PosternError ${reason}`);
  expect(network.sent).toMatchObject([{ path: "/refresh", redirect: "manual" }]);
});

test("a request that is never answered is given up", async () => {
  const network = Object.assign(aNetwork(), { fault: FAULTS.silent });
  const impatient = aClient(application, network, { timeoutSeconds: 0.01 });
  expect(await failureOf(impatient.info())).toBe("PosternError NoAnswer");
});

describe("the private key", () => {
  test.each([
    ["CRLF", pem.replaceAll("\n", "\r\n")],
    ["escaped newlines and quotes", JSON.stringify(pem.replaceAll("\n", "\r\n"))],
    ["spaces for newlines", pem.replaceAll("\n", " ")],
    ["a byte-order mark and indentation", `\uFEFF\n  ${pem.replaceAll("\n", "\n  ")}\n`],
  ])("works with %s", async (_, pasted) => {
    expect(await signing(aNetwork(), pasted).establish()).toHaveProperty("hiddenKey");
  });

  test.each([
    ["openssl pkcs8 -topk8", createPrivateKey(pem).export({ type: "pkcs1", format: "pem" })],
    ["is a public key", createPublicKey(pem).export({ type: "spki", format: "pem" })],
    ["a whole PEM", pem.slice(0, 200)],
    ["BEGIN PRIVATE KEY", ""],
  ])("is refused at once with the advice: %s", (advice, pasted) => {
    expect(() => signing(aNetwork(), pasted)).toThrow(advice);
  });

  test("is named when it is missing, or is not RSA", async () => {
    const { privateKey } = generateKeyPairSync("ec", { namedCurve: "P-256" });
    const curve = privateKey.export({ type: "pkcs8", format: "pem" });
    await expect(signing(aNetwork(), curve).establish()).rejects.toThrow("not an RSA key");
    await expect(aClient(application).establish()).rejects.toThrow("clientAuthPrivateKey");
  });
});

test.each([
  "id.example.com",
  "http://id.example.com",
  "http://localhost.example.com",
  "https://id.example.com/admin",
  "https://ana:secret@id.example.com",
  undefined,
])("the url %s is refused", (url) => {
  expect(() => new PosternClient({ url, applicationAnchor: "notes" })).toThrow("Postern's origin");
});

test("the url may end in a slash", () => {
  const slashed = new PosternClient({ url: "https://ID.example.com/", applicationAnchor: "notes" });
  expect(slashed.signInUrl({ exposureKey: "k" })).toBe("https://id.example.com/?exposure-key=k");
});
