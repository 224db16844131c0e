import type { MiddlewareHandler } from "hono";
import { AuditQuery } from "../../api/admin-requests.ts";
import { listAuditEvents } from "../../audit/audit-log.ts";
import { Refusal } from "../../errors.ts";
import { jsonSurface } from "../../http/json-surface.ts";
import type { SurfaceEnv } from "../../http/surface.ts";
import { queryParameters } from "../../http/validate.ts";
import { resealKeys } from "../../keys/reseal.ts";
import { hashSecret, sameHash } from "../../lib/digest.ts";
import { startEpoch } from "../../sessions/epoch.ts";
import { accounts } from "./accounts.ts";
import { applications } from "./applications.ts";
import { organizations } from "./organizations.ts";

const operatorsOnly: MiddlewareHandler<SurfaceEnv> = async (c, next) => {
  const { settings, audit } = c.env.services;
  const [, token = ""] = /^Bearer +(.+)$/i.exec(c.req.header("Authorization") ?? "") ?? [];
  if (!sameHash(await hashSecret(token), await hashSecret(settings.adminToken))) {
    audit.record("client_authn.failure", { details: { detail: "admin token" } });
    throw new Refusal("AdminAuthInvalid");
  }
  await next();
};

export const app = jsonSurface();

app.use(operatorsOnly);

app.route("/admin/v1/organizations", organizations);
app.route("/admin/v1/applications", applications);
app.route("/admin/v1/accounts", accounts);

app.get("/admin/v1/audit-events", queryParameters(AuditQuery), async (c) => {
  return c.json(await listAuditEvents(c.env.services.db, c.req.valid("query")));
});

app.post("/admin/v1/epoch", async (c) => c.json(await startEpoch(c.env.services)));

app.post("/admin/v1/reseal", async (c) => c.json(await resealKeys(c.env.services)));
