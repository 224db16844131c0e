import type { Hono } from "hono";
import { checkOptions } from "./check-options.ts";
import { memoize } from "./lib/memoize.ts";
import { OUTBOX_HANDLERS } from "./outbox-handlers.ts";
import { publishAuditEvents } from "./platform/audit/audit-log.ts";
import type { Env } from "./platform/env.ts";
import type { PosternOptions } from "./platform/options/options.ts";
import { type Deployment, openDeployment, servicesFor } from "./platform/services.ts";
import { app as connect } from "./workers/connect/app.ts";
import { healthBody } from "./workers/http/health.ts";
import { answerPlainHttp, isPlainHttp } from "./workers/http/plain-http.ts";
import { type SurfaceEnv, toRefusal } from "./workers/http/surface.ts";

type SurfaceLoader = () => Promise<{ app: Hono<SurfaceEnv> }>;

/**
 * Surfaces, with the first segments of their paths. Each is evaluated on first use, so a new isolate
 * that serves a token route loads no page. Connect takes every other path.
 */
const SURFACES: readonly [segments: string[], load: SurfaceLoader][] = [
  [["", "callback"], () => import("./workers/sign-in/app.ts")],
  [["device"], () => import("./workers/device/page.tsx")],
  [["device-authorize", "device-token"], () => import("./workers/device/api.ts")],
  [["direct-issue", "errand"], () => import("./workers/native/api.ts")],
  [
    ["token", "userinfo", "revoke", "device_authorization", ".well-known", "jwks.json"],
    () => import("./workers/oidc/api.ts"),
  ],
  [["par"], () => import("./workers/oidc/par.ts")],
  [["bc-authorize"], () => import("./workers/oidc/ciba.ts")],
  [["grants"], () => import("./workers/oidc/grants.ts")],
  [["register"], () => import("./workers/oidc/register.ts")],
  [["authorize"], () => import("./workers/oidc/authorize.ts")],
  [["end-session"], () => import("./workers/oidc/end-session.tsx")],
  [["account"], () => import("./workers/account/app.ts")],
  [["console"], () => import("./workers/console/app.ts")],
  [["admin"], () => import("./workers/admin/app.ts")],
  [["openapi.json"], () => import("./workers/admin/openapi.ts")],
  [["favicon.ico", "robots.txt", "postern-client.tgz"], () => import("./workers/site/app.ts")],
  [["demo", "dev"], () => import("./workers/local/app.ts")],
];

const LOADERS = new Map(
  SURFACES.flatMap(([segments, load]) => segments.map((segment) => [segment, load])),
);

/** Builds the Worker. Its module must also export Postern's Durable Object classes. */
export function createPostern(options: PosternOptions = {}) {
  checkOptions(options);
  if (options.signInPath && isServed(options.signInPath))
    throw new TypeError("createPostern: signInPath: is a path that Postern serves");
  const deploymentOf = memoize((env: Env) => openDeployment(env, options, OUTBOX_HANDLERS));

  async function serve(request: Request, deployment: Deployment, context: ExecutionContext) {
    const { settings } = deployment;
    if (isPlainHttp(request, settings)) return answerPlainHttp(request, settings);
    const services = servicesFor(deployment, context, request);
    const dispatch = (inner: Request): Promise<Response> => serve(inner, deployment, context);
    const load = LOADERS.get(firstSegment(request.url));
    const surface = load ? (await load()).app : connect;
    const response = await surface.fetch(request, { services, dispatch });
    publishAuditEvents(services);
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
        // While a setting is wrong nothing is served, and every route names that setting.
        const fault = toRefusal(error);
        const headers = { "Cache-Control": "no-store", "Access-Control-Allow-Origin": "*" };
        return Response.json(healthBody(env, fault), { status: fault.status, headers });
      }
    },

    async scheduled(_controller: ScheduledController, env: Env, context: ExecutionContext) {
      const { keepHouse } = await import("./housekeeping.ts");
      await keepHouse(servicesFor(deploymentOf(env), context));
    },
  } satisfies ExportedHandler<Env>;
}

function isServed(path: string): boolean {
  return LOADERS.has(path.split("/")[1] ?? "") || connect.routes.some((it) => it.path === path);
}

function firstSegment(url: string): string {
  return /^[^/]*\/\/[^/]*\/([^/?]*)/.exec(url)?.[1] ?? "";
}
