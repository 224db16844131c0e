// A web application that signs people in by callback, and keeps their tokens on the server.

import { serve } from "@hono/node-server";
import { Hono } from "hono";
import { deleteCookie, getCookie, setCookie } from "hono/cookie";
import { csrf } from "hono/csrf";
import { html } from "hono/html";
import { HTTPException } from "hono/http-exception";
import {
  createVerifier,
  PosternClient,
  PosternError,
  SessionHolder,
  SignInRequiredError,
} from "postern-client";

const { POSTERN_URL = "http://localhost:8787", PORT = "3000", CLIENT_AUTH_KEY = "" } = process.env;
// Behind https, add `secure: true`.
const COOKIE = { httpOnly: true, sameSite: "Lax" } as const;

const application = { url: POSTERN_URL, applicationAnchor: "notes" };
const client = new PosternClient({ ...application, clientAuthPrivateKey: CLIENT_AUTH_KEY });
const verifier = createVerifier(application);
// To outlast a restart, give each holder a `store` in your database.
const sessions = new Map<string, SessionHolder>();

const inquiryCookie = (exposureKey: string) => `notes-inquiry-${exposureKey}`;
const button = (action: string, label: string) =>
  html`<form method="post" action="${action}"><button>${label}</button></form>`;

const app = new Hono().use(csrf());

app.get("/", async (c) => {
  const session = sessions.get(getCookie(c, "notes-session") ?? "");
  if (!session) return c.html(button("/sign-in", "Sign in"));
  const { emailAddress, subject } = await verifier.verify(await session.accessToken());
  return c.html(html`<p>Hello, ${emailAddress ?? subject}.</p>${button("/sign-out", "Sign out")}`);
});

app.post("/sign-in", async (c) => {
  const inquiry = await client.establish({ callbackUrl: new URL("/callback", c.req.url).href });
  // Only the browser that has this cookie can finish the sign-in. Each tab's inquiry has its own.
  setCookie(c, inquiryCookie(inquiry.exposureKey), inquiry.hiddenKey, { ...COOKIE, maxAge: 1800 });
  return c.redirect(client.signInUrl(inquiry), 303);
});

app.get("/callback", async (c) => {
  const { "exposure-key": exposureKey = "", "confirmation-key": confirmationKey = "" } =
    c.req.query();
  const hiddenKey = getCookie(c, inquiryCookie(exposureKey));
  if (!hiddenKey) return c.text("This browser did not start that sign-in.", 400);

  const session = new SessionHolder({ client });
  await session.start(await client.redeem({ exposureKey, hiddenKey, confirmationKey }));
  deleteCookie(c, inquiryCookie(exposureKey));
  const id = crypto.randomUUID();
  sessions.set(id, session);
  setCookie(c, "notes-session", id, COOKIE);
  return c.redirect("/", 303);
});

app.post("/sign-out", async (c) => {
  const id = deleteCookie(c, "notes-session") ?? "";
  await sessions.get(id)?.signOut();
  sessions.delete(id);
  return c.redirect("/", 303);
});

app.onError((error, c) => {
  if (error instanceof SignInRequiredError) {
    sessions.delete(deleteCookie(c, "notes-session") ?? "");
    return c.redirect("/", 303);
  }
  if (error instanceof PosternError) return c.text(`Postern: ${error.message}`, 502);
  if (error instanceof HTTPException) return error.getResponse();
  throw error;
});

serve({ fetch: app.fetch, hostname: "localhost", port: Number(PORT) }, ({ port }) => {
  console.log(`Listening on http://localhost:${port}`);
});
