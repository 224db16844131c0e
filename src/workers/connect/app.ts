import { publicInfo } from "../../directory/applications/public-info.ts";
import { derivationKey } from "../../platform/keys/derivation-key.ts";
import { pollStatus, redeem } from "../../protocols/connect/collect-result.ts";
import { establish } from "../../protocols/connect/establish.ts";
import { INTROSPECTION_RECHECK_SECONDS } from "../../rules/limits.ts";
import { introspect, logOut, revokeAll } from "../../sessions/control-sessions.ts";
import { refreshSession } from "../../sessions/refresh-session.ts";
import {
  authenticateClient,
  type SignedRequest,
  spendClientJwt,
} from "../../sessions/tokens/client-jwt.ts";
import {
  EstablishRequest,
  InfoRequest,
  IntrospectRequest,
  RedeemRequest,
  RefreshRequest,
  RevokeAllRequest,
  StatusPollRequest,
} from "../api/connect-requests.ts";
import { anyOrigin } from "../http/cross-origin.ts";
import { healthBody } from "../http/health.ts";
import { jsonSurface } from "../http/json-surface.ts";
import { retryAfterHeader, type SurfaceContext, toRefusal } from "../http/surface.ts";
import { jsonBody } from "../http/validate.ts";

const CONNECT_AUDIENCE = "sudomimus-connect";
const SESSION_AUDIENCE = "sudomimus-session";

export const app = jsonSurface();

app.use(anyOrigin);

app.post("/establish", jsonBody(EstablishRequest), async (c) => {
  const { applicationAnchor: anchor, ...narrowing } = c.req.valid("json");
  const expected = { audiences: [CONNECT_AUDIENCE], anchor };
  const client = await authenticateClient(c.env.services, signedRequest(c), expected);
  return c.json(await establish(c.env.services, client, narrowing));
});

app.post("/status-poll", jsonBody(StatusPollRequest), async (c) => {
  return c.json(await pollStatus(c.env.services, c.req.valid("json")));
});

app.post("/redeem", jsonBody(RedeemRequest), async (c) => {
  return c.json(await redeem(c.env.services, c.req.valid("json")));
});

app.post("/refresh", jsonBody(RefreshRequest), async (c) => {
  return c.json(await refreshSession(c.env.services, c.req.valid("json").refreshToken));
});

app.post("/info", jsonBody(InfoRequest), async (c) => {
  return c.json(await publicInfo(c.env.services, c.req.valid("json")));
});

app.post("/introspect", jsonBody(IntrospectRequest), async (c) => {
  const session = await introspect(c.env.services, c.req.valid("json").accessToken);
  return c.json({ ...session, recommendedRecheckSeconds: INTROSPECTION_RECHECK_SECONDS });
});

app.post("/logout", jsonBody(RefreshRequest), async (c) => {
  return c.json({ revoked: await logOut(c.env.services, c.req.valid("json").refreshToken) });
});

app.post("/revoke-all", jsonBody(RevokeAllRequest), async (c) => {
  const { services } = c.env;
  const expected = { audiences: [CONNECT_AUDIENCE, SESSION_AUDIENCE] };
  const client = await authenticateClient(services, signedRequest(c), expected);
  await spendClientJwt(services, client);
  const revokedCount = await revokeAll(services, client.application, c.req.valid("json").subject);
  return c.json({ revokedCount });
});

app.get("/health", async (c) => {
  try {
    // Unsealing the derivation key shows that D1 is migrated, and that MASTER_KEYS fits what D1
    // holds.
    await derivationKey(c.env.services);
    return c.json(healthBody(c.env.services.env));
  } catch (error) {
    const fault = toRefusal(error, c.env.services.requestId);
    return c.json(healthBody(c.env.services.env, fault), 503, retryAfterHeader(fault));
  }
});

function signedRequest(c: Pick<SurfaceContext, "var"> & { req: { raw: Request } }): SignedRequest {
  return { authorization: c.req.raw.headers.get("Authorization") ?? undefined, body: c.var.body };
}
