// An MCP server whose clients find Postern, register there and sign their user in, all by themselves.

import { serve } from "@hono/node-server";
import { createMcpHandler, McpServer } from "@modelcontextprotocol/server";
import { Hono } from "hono";
import { createResourceVerifier, type ResourceClaims } from "postern-client";
import { requireAccessToken } from "postern-client/hono";

const { POSTERN_URL = "http://localhost:8787", PORT = "3002" } = process.env;

function toolsFor({ subject, clientId, scopes }: ResourceClaims): McpServer {
  const server = new McpServer({ name: "notes", version: "1.0.0" });
  server.registerTool("whoami", { description: "Says who is signed in." }, () => ({
    content: [{ type: "text", text: JSON.stringify({ subject, clientId, scopes }) }],
  }));
  return server;
}

const app = new Hono();

// The resource's identifier is its URL, which has the port that the server was given.
serve({ fetch: app.fetch, hostname: "localhost", port: Number(PORT) }, ({ port }) => {
  const origin = `http://localhost:${port}`;
  const verifier = createResourceVerifier({
    url: POSTERN_URL,
    resource: `${origin}/mcp`,
    resourceMetadataUrl: new URL("/.well-known/oauth-protected-resource/notes-mcp", POSTERN_URL),
    dpop: { origin },
  });

  // MCP has a server refuse the pages of other origins, against DNS rebinding.
  app.use(async (c, next) =>
    (c.req.header("Origin") ?? origin) === origin ? next() : c.text("Forbidden", 403),
  );
  app.all("/mcp", requireAccessToken(verifier, { scopes: ["notes:read"] }), (c) =>
    createMcpHandler(() => toolsFor(c.var.claims)).fetch(c.req.raw),
  );
  console.log(`Listening on ${origin}/mcp`);
});
