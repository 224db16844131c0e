import { env } from "cloudflare:workers";
import { Secret } from "otpauth";
import { expect, test, vi } from "vitest";
import { factorContext } from "../../../../src/directory/credentials/factors/factors.ts";
import { Sealer } from "../../../../src/lib/sealing.ts";
import { openPrimary } from "../../../../src/platform/db/database.ts";
import { TOTP } from "../../../../src/rules/limits.ts";
import { totp } from "../../../../src/sign-in/methods/factors/totp.ts";
import { advance } from "../../../support/clock.js";
import { setupKeyOn, totpCode } from "../../../support/factors.js";
import { ADD_TOTP, afterEmailCode, aTotpHolder, isInPortal } from "../../../support/own-factors.js";
import { aPerson } from "../../../support/people.js";
import { submitAt } from "../../../support/portal.js";
import { aServer, atOnce, SETTINGS, server } from "../../../support/server.js";
import { everythingStored } from "../../../support/storage.js";

const stopClockAt = (instant) => vi.spyOn(Date, "now").mockReturnValue(instant);
const tryCode = async (person, code, home) =>
  isInPortal(await (await afterEmailCode(person, home)).page.submit({ code }));

test("the codes of RFC 6238's appendix B are accepted at their times", async () => {
  // Its SHA-1 rows. A 6-digit code is the end of the 8-digit one.
  const vectors = [
    [59, "94287082"],
    [1111111109, "07081804"],
    [1111111111, "14050471"],
    [1234567890, "89005924"],
    [2000000000, "69279037"],
    [20000000000, "65353130"],
  ];
  const seed = Secret.fromLatin1("12345678901234567890").base32;
  const person = await aTotpHolder();
  const sealed = await new Sealer([SETTINGS.MASTER_KEYS]).seal(
    factorContext(person.id, "TOTP"),
    seed,
  );
  await env.DB.prepare(
    "update factors set sealed_credential = ?, counter = -1 where account_id = ?",
  )
    .bind(sealed, person.id)
    .run();
  const services = { db: openPrimary(env.DB), sealer: new Sealer([SETTINGS.MASTER_KEYS]) };
  const answer = (code) => totp.continue({ services, signIn: { accountId: person.id } }, {}, code);

  for (const [seconds, code] of vectors) {
    stopClockAt(seconds * 1000);
    await expect(answer(code.slice(0, 6))).rejects.toMatchObject({ reason: "AnswerRejected" });
    expect(await answer(code.slice(2))).toEqual({ accountId: person.id });
  }
});

test("a time step is accepted once, and none before it afterwards", async () => {
  stopClockAt(Date.now());
  const person = await aTotpHolder();
  const codeOf = (step) => totpCode(person.key, Date.now() + step * TOTP.period);
  const results = [];
  // The step before now is the one that confirmed the enrolment.
  for (const step of [-1, 2, 1, 1, 0]) results.push(await tryCode(person, codeOf(step)));
  expect(results).toEqual([false, false, true, false, false]);

  advance(4 * TOTP.period);
  expect([await tryCode(person, codeOf(-2)), await tryCode(person, codeOf(-1))]).toEqual([
    false,
    true,
  ]);
});

test("of six browsers that send one code at once, one gets in", async () => {
  const person = await aTotpHolder();
  const visitors = [];
  for (let count = 0; count < 6; count++) visitors.push(await afterEmailCode(person));
  const code = totpCode(person.key);
  const pages = await atOnce(6, (index) => visitors[index].page.submit({ code }));
  expect(pages.filter(isInPortal)).toHaveLength(1);
});

test("a code may be typed with spaces, or in full-width digits", async () => {
  const person = await aTotpHolder();
  const wide = [...totpCode(person.key)].map((digit) => "０１２３４５６７８９"[digit]);
  expect(await tryCode(person, ` ${wide.slice(0, 3).join("")} ${wide.slice(3).join("")}\n`)).toBe(
    true,
  );
});

test("the secret is in no store, event or mail, during enrolment or after", async () => {
  const person = await aPerson();
  const form = await submitAt(person, ADD_TOTP);
  const key = setupKeyOn(form);
  const held = async () =>
    JSON.stringify([await everythingStored(), server.events, await server.mailTo(person.email)]);
  const before = await held();
  expect((await form.submit({ code: totpCode(key) })).text).toContain("verification is on");
  const all = (before + (await held())).replaceAll(" ", "").toUpperCase();
  expect([key, Secret.fromBase32(key).hex].filter((it) => all.includes(it))).toEqual([]);
});

test("resealing moves the secrets to a new master key", async () => {
  const person = await aTotpHolder();
  const next = "another-master-key-0123456789abcdef";
  const during = aServer({ MASTER_KEYS: `${next}, ${SETTINGS.MASTER_KEYS}` });
  const { remaining } = (await during.admin("GET", "/reseal")).body;
  expect((await during.admin("POST", "/reseal")).body).toEqual({
    resealed: remaining,
    remaining: 0,
  });
  expect(await tryCode(person, totpCode(person.key), aServer({ MASTER_KEYS: next }))).toBe(true);
});
