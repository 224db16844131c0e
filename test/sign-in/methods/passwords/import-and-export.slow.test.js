import { TOTP } from "otpauth";
import { expect, test } from "vitest";
import { recoveryCodesOn } from "../../../support/factors.js";
import { aRecord, exportFrom, importInto } from "../../../support/imports.js";
import { aPasswordApplication, lowerCost, tryPassword } from "../../../support/passwords.js";
import { everythingStored } from "../../../support/storage.js";
import { FIREBASE, FIREBASE_HASH } from "./support/imported.js";

test("a Firebase hash and an unusual authenticator are sealed, exported whole, and sign in", async () => {
  lowerCost();
  const app = await aPasswordApplication();
  const totp = { secret: "GEZDGNBVGY3TQOJQ", algorithm: "SHA256", digits: 8, period: 60 };
  const record = aRecord({ passwordHash: FIREBASE_HASH, totp });
  await importInto(app, record);
  expect(JSON.stringify(await everythingStored())).not.toContain(FIREBASE.signerKey.slice(0, 20));
  expect(await exportFrom(app)).toMatchObject([{ record }]);

  const { page } = await tryPassword(app, record.email, "user1password");
  const codes = await page.submit({ code: new TOTP(totp).generate() });
  expect(recoveryCodesOn(codes)).toHaveLength(10);
});
