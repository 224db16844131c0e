import { readFileSync } from "node:fs";
import { join } from "node:path";
import { parseEnv } from "node:util";
import { decodeJwt, SignJWT } from "jose";
import { beforeAll, describe, expect, test } from "vitest";
import { hasChromium } from "../../support/node/chromium.js";
import { postern } from "./support/guide.js";
import { aNodeServer, cookiesSetBy, hasLibraries, signInAt } from "./support/libraries.js";

const EMAIL = "hono@example.com";
const { origin, follow } = await aNodeServer();

describe.runIf(hasChromium && hasLibraries())("@hono/oidc-auth, by its guide", () => {
  let key;
  beforeAll(async () => {
    const { folder } = await follow("hono");
    key = Buffer.from(parseEnv(readFileSync(join(folder, ".env"), "utf8")).OIDC_AUTH_SECRET);
  });

  /** Opens the home page with this session, as it will be once its refresh is due. */
  async function openLater(session) {
    const due = new SignJWT({ ...session, rtkexp: 0 }).setProtectedHeader({ alg: "HS256" });
    const headers = { Cookie: `oidc-auth=${await due.sign(key)}` };
    return fetch(origin, { headers, redirect: "manual" });
  }
  const sessionIn = (response) => decodeJwt(/oidc-auth=([^;]+)/.exec(cookiesSetBy(response))[1]);

  test("a person who just presses Continue is signed in, through three refreshes at once, until they sign out", async () => {
    const page = await signInAt(origin, EMAIL);
    expect(await page.innerText("body")).toBe(`Signed in as ${EMAIL}`);

    const cookies = await page.context().cookies();
    const first = decodeJwt(cookies.find(({ name }) => name === "oidc-auth").value);
    const three = await Promise.all([first, first, first].map(openLater));
    expect(three.map(({ status }) => status)).toEqual([200, 200, 200]);
    expect(sessionIn(three[0]).rtk).not.toBe(first.rtk);
    const next = await openLater(sessionIn(three[0]));
    expect(await next.text()).toBe(`Signed in as ${EMAIL}`);

    const signedOut = await fetch(`${origin}/sign-out`, {
      method: "POST",
      headers: { Cookie: cookiesSetBy(next), Origin: origin },
    });
    expect(await signedOut.text()).toBe("Signed out");
    const refused = await openLater(sessionIn(next));
    expect(refused.headers.get("Location")).toContain(`${postern.origin}/authorize?`);
  });
});
