// Signing in and out. The refresh token stays in a cookie that scripts cannot read, and the page
// gets only short-lived access tokens.

import { type Context, Hono } from "hono";
import { deleteCookie, getCookie, setCookie } from "hono/cookie";
import { csrf } from "hono/csrf";
import { PosternError } from "postern-client";
import { client } from "./postern.ts";

const SESSION = "jotter-session";
const SESSION_SECONDS = 30 * 24 * 3600;
const SIGN_IN_SECONDS = 1800;

export const auth = new Hono().use(csrf());

auth.post("/sign-in", async (c) => {
  const callbackUrl = new URL("/auth/callback", c.req.url).href;
  const inquiry = await client.establish({ callbackUrl });
  // Only the browser that has this cookie can finish the sign-in.
  cookie(c, `jotter-${inquiry.exposureKey}`).set(inquiry.hiddenKey, SIGN_IN_SECONDS);
  return c.redirect(client.signInUrl(inquiry), 303);
});

auth.get("/callback", async (c) => {
  const { "exposure-key": exposureKey = "", "confirmation-key": confirmationKey = "" } =
    c.req.query();
  const inquiry = cookie(c, `jotter-${exposureKey}`);
  if (!inquiry.value) return c.redirect("/", 303);
  inquiry.clear();
  const tokens = await client.redeem({ exposureKey, hiddenKey: inquiry.value, confirmationKey });
  cookie(c, SESSION).set(tokens.refreshToken, SESSION_SECONDS);
  return c.redirect("/", 303);
});

/** Gives the page an access token, or none if nobody is signed in. */
auth.post("/token", async (c) => {
  const session = cookie(c, SESSION);
  if (!session.value) return c.json({});
  try {
    const { accessToken, refreshToken } = await client.refresh(session.value);
    session.set(refreshToken, SESSION_SECONDS);
    return c.json({ accessToken });
  } catch (error) {
    if (!isRefusal(error)) throw error;
    await endSession(c);
    return c.json({});
  }
});

auth.post("/sign-out", async (c) => {
  await endSession(c);
  return c.json({});
});

/** Ends the refresh token at Postern, so that no copy of the cookie works, and then the cookie. */
async function endSession(c: Context) {
  const session = cookie(c, SESSION);
  try {
    if (session.value) await client.logout(session.value);
  } catch (error) {
    if (!isRefusal(error)) throw error;
  }
  session.clear();
}

/** Whether Postern refused the token. An outage is no refusal, and signs nobody out. */
function isRefusal(error: unknown): boolean {
  return error instanceof PosternError && [400, 401, 403].includes(error.status ?? 0);
}

function cookie(c: Context, name: string) {
  // The __Host- prefix keeps a neighbouring subdomain from setting the cookie. It needs https.
  const prefix = c.req.url.startsWith("https:") ? "host" : undefined;
  const options = { prefix, httpOnly: true, sameSite: "Lax" } as const;
  return {
    value: getCookie(c, name, prefix),
    set: (value: string, maxAge: number) => setCookie(c, name, value, { ...options, maxAge }),
    clear: () => deleteCookie(c, name, options),
  };
}
