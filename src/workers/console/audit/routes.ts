import { Hono } from "hono";
import type { SurfaceEnv } from "../../http/surface.ts";
import { forOperators, forSupport, inOrganization } from "../guards.ts";
import { downloadLog, organizationLog, realmLog, showLog } from "./log.tsx";

export const audit = new Hono<SurfaceEnv>();

audit.get(
  "/organizations/:organization/audit",
  inOrganization("support", (request) => showLog(request, organizationLog(request))),
);
audit.post(
  "/organizations/:organization/audit/export",
  inOrganization("viewer", (request) => downloadLog(request, organizationLog(request))),
);
audit.get(
  "/audit",
  forSupport((request) => showLog(request, realmLog(request))),
);
audit.post(
  "/audit/export",
  forOperators((request) => downloadLog(request, realmLog(request))),
);
