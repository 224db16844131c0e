import { env } from "cloudflare:workers";
import { Secret, TOTP } from "otpauth";
import { expect, test, vi } from "vitest";
import { factorContext } from "../../../../src/directory/credentials/factors/factors.ts";
import { Sealer } from "../../../../src/lib/sealing.ts";
import { totpCredential } from "../../../../src/rules/totp-credential.ts";
import { advance } from "../../../support/clock.js";
import { recoveryCodesOn } from "../../../support/factors.js";
import { afterEmailCode, isInPortal } from "../../../support/own-factors.js";
import { aPerson } from "../../../support/people.js";
import { SETTINGS } from "../../../support/server.js";
import { accountOf, otherThan } from "../../../support/sign-in.js";

const secret = Secret.fromLatin1("12345678901234567890").base32;

async function aHolderOf(key) {
  const { email } = await aPerson();
  const { id } = await accountOf(email);
  const sealer = new Sealer([SETTINGS.MASTER_KEYS]);
  const sealed = await sealer.seal(factorContext(id, "TOTP"), totpCredential(key));
  await env.DB.prepare(
    "insert into factors (account_id, method, sealed_credential, created_at) values (?, 'TOTP', ?, 1)",
  )
    .bind(id, sealed)
    .run();
  const codeNow = () => new TOTP(key).generate({ timestamp: Date.now() });
  const enter = async (code) => (await afterEmailCode({ email })).page.submit({ code });
  const countCodes = () =>
    env.DB.prepare("select count(*) as n from recovery_codes where account_id = ?")
      .bind(id)
      .first("n");
  return { id, codeNow, enter, countCodes };
}

test.for([
  { algorithm: "SHA256", digits: 8, period: 60 },
  { algorithm: "SHA512", digits: 6, period: 15 },
  { algorithm: "SHA1", digits: 8, period: 30 },
])("a key with %o takes each of its own codes once", async (parameters) => {
  vi.spyOn(Date, "now").mockReturnValue(Date.now());
  const { codeNow, enter } = await aHolderOf({ secret, ...parameters });
  const usual = new TOTP({ secret }).generate({ timestamp: Date.now() });
  expect(isInPortal(await enter(usual))).toBe(false);
  expect(isInPortal(await (await enter(codeNow())).submit())).toBe(true);
  expect(isInPortal(await enter(codeNow()))).toBe(false);
  advance(parameters.period * 1000);
  expect(isInPortal(await enter(codeNow()))).toBe(true);
});

test("the first right code brings recovery codes, which are shown until they are saved", async () => {
  const { codeNow, enter, countCodes } = await aHolderOf({ secret });
  await enter(otherThan(codeNow()));
  expect(await countCodes()).toBe(0);
  const codes = recoveryCodesOn(await enter(codeNow()));
  expect(codes).toHaveLength(10);
  advance(30_000);
  const again = await enter(codeNow());
  expect(recoveryCodesOn(again)).toEqual(codes);
  expect(isInPortal(await again.submit())).toBe(true);
});

test("someone who has used up their recovery codes is not handed new ones", async () => {
  const { id, codeNow, enter, countCodes } = await aHolderOf({ secret });
  await enter(codeNow());
  await env.DB.prepare("delete from recovery_codes where account_id = ?").bind(id).run();
  advance(30_000);
  expect(isInPortal(await enter(codeNow()))).toBe(true);
  expect(await countCodes()).toBe(0);
});
