import { applyD1Migrations, reset } from "cloudflare:test";
import { env } from "cloudflare:workers";
import { vi } from "vitest";
import { aServer, server } from "./server.js";

// Each test file starts with the real clock, empty storage and a server that has cached nothing.
vi.restoreAllMocks();
// `reset` skips storage that has been idle for ten seconds, so D1 is woken first.
await env.DB.prepare("select 1").run();
await reset();
await applyD1Migrations(env.DB, env.MIGRATIONS);
Object.assign(server, aServer());
