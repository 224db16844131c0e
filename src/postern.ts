import type { Hono } from "hono";
import { type AuditListener, publishAuditEvents } from "./audit/audit-log.ts";
import type { Env } from "./env.ts";
import { healthBody } from "./http/health.ts";
import { type SurfaceEnv, toRefusal } from "./http/surface.ts";
import { memoize } from "./lib/memoize.ts";
import { deliverDue } from "./outbox/outbox.ts";
import { type Deployment, openDeployment, servicesFor } from "./services.ts";
import { sweepBrowserSessions } from "./sessions/browser-sessions.ts";
import { app as connect } from "./workers/connect/app.ts";

export interface PosternOptions {
  /** Gets every audit event, routine ones too. It runs beside the request and cannot fail it. */
  readonly onAuditEvent?: AuditListener;
}

type SurfaceLoader = () => Promise<{ app: Hono<SurfaceEnv> }>;

/**
 * Surfaces by the first segment of the path. Each is evaluated on first use, so a new isolate that
 * serves a token route loads no page. Connect takes every other path.
 */
const SURFACES = new Map<string, SurfaceLoader>([
  ["", () => import("./workers/sign-in/app.ts")],
  ["device", () => import("./workers/device/page.tsx")],
  ["device-authorize", () => import("./workers/device/api.ts")],
  ["device-token", () => import("./workers/device/api.ts")],
  ["admin", () => import("./workers/admin/app.ts")],
  ["openapi.json", () => import("./workers/openapi/app.ts")],
  ["demo", () => import("./workers/local/app.ts")],
  ["dev", () => import("./workers/local/app.ts")],
]);

/** Builds the Worker. Its module must also export Postern's Durable Object classes. */
export function createPostern({ onAuditEvent }: PosternOptions = {}) {
  const deploymentOf = memoize(openDeployment);

  async function serve(request: Request, deployment: Deployment, context: ExecutionContext) {
    const services = servicesFor(deployment, context);
    const dispatch = (inner: Request): Promise<Response> => serve(inner, deployment, context);
    const load = SURFACES.get(firstSegment(request.url));
    const surface = load ? (await load()).app : connect;
    const response = await surface.fetch(request, { services, dispatch });
    publishAuditEvents(services, onAuditEvent);
    return response;
  }

  return {
    async fetch(request: Request, env: Env, context: ExecutionContext): Promise<Response> {
      try {
        const serving = serve(request, deploymentOf(env), context);
        // A client that hangs up must not cut the work off between two of its steps.
        context.waitUntil(serving.catch(() => undefined));
        return await serving;
      } catch (error) {
        // With a setting wrong nothing is served, and every route says which one it is.
        const fault = toRefusal(error);
        const headers = { "Cache-Control": "no-store", "Access-Control-Allow-Origin": "*" };
        return Response.json(healthBody(fault), { status: fault.status, headers });
      }
    },

    async scheduled(_controller: ScheduledController, env: Env, context: ExecutionContext) {
      const services = servicesFor(deploymentOf(env), context);
      await deliverDue(services);
      await sweepBrowserSessions(services.db);
    },
  } satisfies ExportedHandler<Env>;
}

function firstSegment(url: string): string {
  return /^[^/]*\/\/[^/]*\/([^/?]*)/.exec(url)?.[1] ?? "";
}
