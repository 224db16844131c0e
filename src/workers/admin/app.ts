import type { MiddlewareHandler } from "hono";
import { AuditQuery, RotatePlatformKeyRequest } from "../../api/admin-requests.ts";
import { listAuditEvents } from "../../audit/audit-log.ts";
import { Refusal } from "../../errors.ts";
import { jsonSurface } from "../../http/json-surface.ts";
import type { SurfaceEnv } from "../../http/surface.ts";
import { queryParameters } from "../../http/validate.ts";
import { rotatePlatformKey } from "../../keys/platform-key-store.ts";
import { currentPlatformKeys } from "../../keys/platform-keys.ts";
import { resealKeys, sealingStatus } from "../../keys/reseal.ts";
import { hashSecret, sameHash } from "../../lib/digest.ts";
import { MAX_TOKEN_LENGTH } from "../../limits.ts";
import { findManager } from "../../oidc/machine-tokens.ts";
import { startEpoch } from "../../sessions/epoch.ts";
import { accounts } from "./accounts.ts";
import { applications } from "./applications.ts";
import { adminBody } from "./bodies.ts";
import { organizations } from "./organizations.ts";
import { resources } from "./resources.ts";

const operatorsOnly: MiddlewareHandler<SurfaceEnv> = async (c, next) => {
  const { services } = c.env;
  const [, token = ""] = /^Bearer +(.+)$/i.exec(c.req.header("Authorization") ?? "") ?? [];
  if (sameHash(await hashSecret(token), await hashSecret(services.settings.adminToken)))
    return next();

  const application =
    token.length <= MAX_TOKEN_LENGTH ? await findManager(services, token) : undefined;
  if (!application) {
    services.audit.record("client_authn.failure", { details: { detail: "admin token" } });
    throw new Refusal("AdminAuthInvalid");
  }
  // Its request id ties it to the events of what it changed.
  if (c.req.method !== "GET") services.audit.record("management.authorized", { application });
  return next();
};

export const app = jsonSurface();

app.use(operatorsOnly);

app.route("/admin/v1/organizations", organizations);
app.route("/admin/v1/applications", applications);
app.route("/admin/v1/resources", resources);
app.route("/admin/v1/accounts", accounts);

app.get("/admin/v1/audit-events", queryParameters(AuditQuery), async (c) => {
  return c.json(await listAuditEvents(c.env.services.db, c.req.valid("query")));
});

app.post("/admin/v1/epoch", async (c) => c.json(await startEpoch(c.env.services)));

app.post("/admin/v1/signing-keys/rotate", adminBody(RotatePlatformKeyRequest), async (c) => {
  await rotatePlatformKey(c.env.services, c.req.valid("json"));
  return c.json({ kid: (await currentPlatformKeys(c.env.services)).signing.kid });
});

app.get("/admin/v1/reseal", async (c) => c.json(await sealingStatus(c.env.services)));

app.post("/admin/v1/reseal", async (c) => c.json(await resealKeys(c.env.services)));
