import { expect } from "vitest";
import { anAddress, anApplication, returningBy } from "./applications.js";
import { aBrowser } from "./browser.js";
import { outcome, server } from "./server.js";
import { latestCode } from "./sign-in.js";

export function aDeviceApplication(fields, home) {
  return anApplication({ returnRules: [returningBy("DEVICE_CODE")], ...fields }, home);
}

/** A device that has asked for a login. */
export async function aDevice({ anchor, home }) {
  const response = await home.post("/device-authorize", { applicationAnchor: anchor });
  expect(outcome(response)).toBe("200");
  const { deviceCode } = response.body;
  return {
    ...response.body,
    home,
    poll: (via = home) => via.post("/device-token", { deviceCode }),
  };
}

export async function enterUserCode(typed, browser = aBrowser(server)) {
  return (await browser.open("/device")).submit({ user_code: typed });
}

/** Enters the device's code and signs in, as far as the page that asks for a decision. */
export async function reviewDevice(
  device,
  { email = anAddress(), browser = aBrowser(device.home) } = {},
) {
  const codePage = await (await enterUserCode(device.userCode, browser)).submit({ email });
  const page = await codePage.submit({ code: await latestCode(email, device.home) });
  return { page, email, browser };
}

export async function approveDevice(device, person) {
  const { page, ...rest } = await reviewDevice(device, person);
  return { ...rest, page: await page.submit({ decision: "approve", share: page.questions }) };
}
