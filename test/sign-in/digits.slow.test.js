import { expect, test } from "vitest";
import { readCode } from "../../src/lib/typed-text.ts";
import { anApplication } from "../support/applications.js";
import { aDevice, aDeviceApplication, enterUserCode } from "../support/devices.js";
import { anOperator } from "../support/people.js";
import { server } from "../support/server.js";
import { anInquiry, askForCode } from "../support/sign-in.js";

const inArabic = (text) => text.replace(/\d/g, (digit) => "٠١٢٣٤٥٦٧٨٩"[digit]);

test("a code is read in the digits of every numbering system", () => {
  const typed = Intl.supportedValuesOf("numberingSystem")
    .map((numberingSystem) => new Intl.NumberFormat("en", { numberingSystem, useGrouping: false }))
    .map((format) => format.format(1234567890))
    .filter((text) => /^\p{Nd}+$/u.test(text));
  expect(typed.length).toBeGreaterThan(10);
  expect(new Set(typed.map(readCode))).toEqual(new Set(["1234567890"]));
});

test("an emailed code can be typed on an Arabic keyboard", async () => {
  const { page, code } = await askForCode(await anInquiry(await anApplication()));
  expect((await page.submit({ code: `\u200f${inArabic(code)}` })).has("session")).toBe(true);
});

test("so can a device's user code", async () => {
  const { userCode } = await aDevice(await aDeviceApplication());
  expect((await enterUserCode(inArabic(userCode))).has("email")).toBe(true);
});

test("so can a number and a Steam id in the console", async () => {
  const [{ path }, operator] = [await anApplication(), await anOperator()];
  const form = await operator.open(`/console${path}/rules/realize/steam-id`);
  await form.submit({
    allowedSteamIds: inArabic("76561198000000001"),
    accessTokenTtlSeconds: inArabic("600"),
  });
  expect((await server.admin("GET", path)).body.realizeRules.at(-1)).toMatchObject({
    payload: { allowedSteamIds: ["76561198000000001"] },
    accessTokenTtlSeconds: 600,
  });
});
