import { Webhook } from "standardwebhooks";
import { describe, expect, test } from "vitest";
import { createWebhookVerifier } from "../../client/src/index.ts";
import { MINUTE, SECOND } from "../../src/lib/clock.ts";
import { failureOf } from "../support/client.js";
import { advance } from "../support/clock.js";

const INVALID = "InvalidWebhookError WebhookInvalid";
const SECRET = "whsec_cG9zdGVybi1leGFtcGxlLXNlY3JldC0zMi1ieXRlcyE=";
const OTHER_SECRET = `whsec_${btoa("another secret, also of 32 bytes")}`;
const EVENT = { type: "user.deleted", timestamp: "2027-01-01T00:00:00Z", data: { subject: "Zoë" } };
const BODY = JSON.stringify(EVENT, null, 1);

const { verify, verifyRequest } = createWebhookVerifier({ secret: SECRET });

/** The headers with which the official library signs a body. */
function signed({ body = BODY, secret = SECRET, id = "msg_1", at = Date.now() } = {}) {
  return {
    "webhook-id": id,
    "webhook-timestamp": String(Math.floor(at / SECOND)),
    "webhook-signature": new Webhook(secret).sign(id, new Date(at), body),
  };
}

const aRequest = (body, headers = signed()) =>
  new Request("https://notes.example/webhooks", { method: "POST", body, headers });

describe("a webhook's verifier", () => {
  test("takes what the official library signs, however the body and headers are held", async () => {
    const pairs = Object.entries(signed());
    const bytes = new TextEncoder().encode(BODY);
    const events = await Promise.all([
      verifyRequest(aRequest(BODY)),
      verify(BODY, signed()),
      verify(bytes.buffer, new Headers(pairs)),
      verify(new TextEncoder().encode(`xx${BODY}`).subarray(2), new Map(pairs)),
      verify(bytes, pairs),
      verify(BODY, Object.fromEntries(pairs.map(([name, value]) => [name.toUpperCase(), [value]]))),
    ]);
    expect(events).toEqual(Array(6).fill({ ...EVENT, id: "msg_1" }));
  });

  test("agrees with a signature that was made elsewhere", async () => {
    const patient = createWebhookVerifier({ secret: `${SECRET}\n`, toleranceSeconds: 2 ** 32 });
    const failure = patient.verify('{"type":"account.created","data":{"name":"Zoë"}}', {
      "webhook-id": "msg_1",
      "webhook-timestamp": "1798761600",
      "webhook-signature": "v1,Ez/YSrzAZtPSe44znbbn7NTcRZB5I8Y6MUf70FiDmpw=",
    });
    // The body is judged only after its signature has passed, and this one has no timestamp.
    await expect(failure).rejects.toMatchObject({ detail: "Its body is not an event." });
  });

  test("finds its signature among others, in one header or several", async () => {
    const [own, other] = [signed(), signed({ secret: OTHER_SECRET })].map(
      (headers) => headers["webhook-signature"],
    );
    for (const list of [`${other} ${own}`, `${own} ${other}`, `v1a,x v1,% ${own}`, [own, other]])
      await verify(BODY, { ...signed(), "webhook-signature": list });
  });

  test.each([
    ["another secret", () => signed({ secret: OTHER_SECRET })],
    ["the same JSON in other bytes", () => signed({ body: JSON.stringify(EVENT) })],
    ["another id", () => ({ ...signed(), "webhook-id": "msg_2" })],
    ["an id with a dot", () => signed({ id: "msg.1" })],
    ["another time", () => ({ ...signed(), "webhook-timestamp": "1" })],
    ["a time that is no number", () => ({ ...signed(), "webhook-timestamp": "now" })],
    ["an empty signature", () => ({ ...signed(), "webhook-signature": "v1," })],
    ["no signature", () => ({ ...signed(), "webhook-signature": undefined })],
  ])("refuses %s", async (_, headers) => {
    expect(await failureOf(verify(BODY, headers()))).toBe(INVALID);
  });

  test("refuses a request with a byte order mark added, no body, or a huge one", async () => {
    for (const body of [`\ufeff${BODY}`, null])
      expect(await failureOf(verifyRequest(aRequest(body)))).toBe(INVALID);
    await expect(verifyRequest(aRequest("x".repeat(2 ** 21)))).rejects.toThrow("too long");
  });

  test("allows five minutes either way", async () => {
    const [headers, early] = [signed(), signed({ at: Date.now() + 6 * MINUTE })];
    expect(await failureOf(verify(BODY, early))).toBe("InvalidWebhookError WebhookExpired");
    advance(4 * MINUTE);
    await Promise.all([verify(BODY, headers), verify(BODY, early)]);
    advance(2 * MINUTE);
    expect(await failureOf(verify(BODY, headers))).toBe("InvalidWebhookError WebhookExpired");
  });

  test("names a missing secret, a parsed body and a spent request as the caller's mistakes", async () => {
    for (const secret of [undefined, "", "whsec_", "whsec_c2hvcnQ=", "not base64!"])
      expect(() => createWebhookVerifier({ secret })).toThrow(TypeError);
    await expect(verify(EVENT, signed())).rejects.toThrow("not parsed JSON");
    const request = aRequest(BODY);
    await request.json();
    await expect(verifyRequest(request)).rejects.toThrow("has been read");
  });
});
