// An API that answers only to the holder of a valid access token.

import { serve } from "@hono/node-server";
import { Hono } from "hono";
import { createVerifier } from "postern-client";
import { requireAccessToken } from "postern-client/hono";

const { POSTERN_URL = "http://localhost:8787", PORT = "3001" } = process.env;

const verifier = createVerifier({ url: POSTERN_URL, applicationAnchor: "notes" });

const app = new Hono();

app.get("/me", requireAccessToken(verifier), (c) => {
  const { subject, emailAddress } = c.var.claims;
  return c.json({ subject, emailAddress });
});

serve({ fetch: app.fetch, hostname: "localhost", port: Number(PORT) }, ({ port }) => {
  console.log(`Listening on http://localhost:${port}`);
});
