import type { MiddlewareHandler } from "hono";
import { routePath } from "hono/route";
import { recordRefusedRequest } from "../../directory/applications/refused-requests.ts";
import { measureRequest } from "../../platform/metrics/requests.ts";
import type { SurfaceEnv } from "./surface.ts";

/**
 * Measures each request, records a refusal that a setting would mend, and gives the response the id
 * that the log and the audit events use.
 */
export const observe: MiddlewareHandler<SurfaceEnv> = async (c, next) => {
  await next();
  const { services } = c.env;
  c.res.headers.set("X-Request-Id", services.requestId);
  if (!c.get("isRefresh")) recordRefusedRequest(services, c.error);
  // The route's pattern is recorded, because the path itself may hold a key.
  measureRequest(services, { method: c.req.method, route: routePath(c, -1), status: c.res.status });
};
