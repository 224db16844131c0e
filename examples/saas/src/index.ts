// Jotter's API. A token says who is calling, their role and their plan, so there is no users table.

import { env } from "cloudflare:workers";
import { Hono } from "hono";
import { HTTPException } from "hono/http-exception";
import { type Attributes, PosternError } from "postern-client";
import { type AccessTokenEnv, requireAccessToken } from "postern-client/hono";
import { auth } from "./auth.ts";
import { ADMINS, directory, MEMBERS, verifier, webhook } from "./postern.ts";

const MAX_NOTE_LENGTH = { free: 280, pro: 10_000 };

const planIn = ({ plan }: Attributes) => (plan === "pro" ? "pro" : "free");

const app = new Hono<AccessTokenEnv>();

app.route("/auth", auth);
app.use("/api/*", requireAccessToken(verifier));
app.use("/api/admin/*", requireAccessToken(verifier, { allowedGroups: [ADMINS] }));

app.get("/api/me", async (c) => {
  const { subject, emailAddress, groups, attributes } = c.var.claims;
  const plan = planIn(attributes);
  return c.json({
    email: emailAddress,
    isAdmin: groups?.includes(ADMINS),
    plan,
    maxNoteLength: MAX_NOTE_LENGTH[plan],
    note: (await env.NOTES.get(subject)) ?? "",
    accountUrl: new URL("/account", env.POSTERN_URL),
  });
});

app.put("/api/note", async (c) => {
  const { subject, attributes } = c.var.claims;
  const { note } = await c.req.json<{ note?: unknown }>();
  const limit = MAX_NOTE_LENGTH[planIn(attributes)];
  if (typeof note !== "string" || note.length > limit)
    return c.json({ detail: `Your plan allows a note of up to ${limit} characters.` }, 400);
  await env.NOTES.put(subject, note);
  return c.json({});
});

app.get("/api/admin/users", async (c) => {
  const { items, nextCursor } = await directory.listUsers().page({ cursor: c.req.query("cursor") });
  const users = items.map(({ subject, claims, attributes }) => ({
    subject,
    email: claims.email,
    plan: planIn(attributes),
  }));
  return c.json({ users, nextCursor });
});

app.put("/api/admin/users/:subject/plan", async (c) => {
  const { plan } = await c.req.json<{ plan?: unknown }>();
  if (plan !== "free" && plan !== "pro") return c.json({ detail: "There is no such plan." }, 400);
  const { pending } = await directory.changeUser(c.req.param("subject"), { attributes: { plan } });
  return c.json({ pending });
});

app.post("/api/admin/invitations", async (c) => {
  const { email } = await c.req.json<{ email?: unknown }>();
  if (typeof email !== "string") return c.json({ detail: "An address is needed." }, 400);
  const { invited } = await directory.addMember(MEMBERS, { email, invite: true });
  return c.json({ invited });
});

app.post("/webhook", async (c) => {
  const event = await webhook.verifyRequest(c.req.raw);
  // An event can come twice, and deleting twice does no harm.
  if (event.type === "user.deleted") await env.NOTES.delete(event.data.subject);
  return c.body(null, 204);
});

app.onError((error, c) => {
  if (error instanceof HTTPException) return error.getResponse();
  if (error instanceof SyntaxError) return c.json({ detail: "The body is not JSON." }, 400);
  // These are the caller's to mend: a bad signature or address, an unknown user, too many mails.
  if (error instanceof PosternError && [400, 404, 429].includes(error.status ?? 0))
    return c.json({ detail: error.message }, 400);
  console.error(error);
  return c.json({ detail: "Something went wrong. Please try again." }, 500);
});

export default app;
