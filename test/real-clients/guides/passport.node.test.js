import { beforeAll, describe, expect, test } from "vitest";
import { hasChromium } from "../../support/node/chromium.js";
import { aNodeServer, hasLibraries, signInAt } from "./support/libraries.js";

const EMAIL = "passport@example.com";
const { origin, follow } = await aNodeServer();

describe.runIf(hasChromium && hasLibraries())("passport-openidconnect, by its guide", () => {
  beforeAll(async () => void (await follow("passport")));

  test("a person who just presses Continue is signed in", async () => {
    const page = await signInAt(origin, EMAIL);
    expect(await page.innerText("body")).toBe(`Signed in as ${EMAIL}`);
  });
});
