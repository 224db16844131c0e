import { Hono } from "hono";
import { methodNotAllowed } from "hono/method-not-allowed";
import { type Reason, Refusal } from "../errors.ts";
import { retryAfterHeader, type SurfaceEnv, toRefusal } from "./surface.ts";

/** RFC 9110 §15.5.2: the scheme that would have been accepted. */
const CHALLENGES: Partial<Record<Reason, string>> = {
  AdminAuthInvalid: "Bearer",
  ClientAuthMissing: "SudomimusClientJWT",
  ClientAuthInvalid: "SudomimusClientJWT",
  ClientAuthReplayed: "SudomimusClientJWT",
};

/** A Hono app that answers every refusal as `{reason, detail}`, and that no cache may store. */
export function jsonSurface(): Hono<SurfaceEnv> {
  const app = new Hono<SurfaceEnv>();
  app.use((c, next) => {
    c.header("Cache-Control", "no-store");
    return next();
  });
  app.use(
    methodNotAllowed({
      app,
      onMethodNotAllowed: (c, methods) =>
        c.json({ reason: "MethodNotAllowed" satisfies Reason }, 405, { Allow: methods.join(", ") }),
    }),
  );
  app.notFound((c) => c.json(refusalBody(new Refusal("RouteNotFound")), 404));
  app.onError((error, c) => {
    const refusal = toRefusal(error, c.env.services.requestId);
    c.header("WWW-Authenticate", CHALLENGES[refusal.reason]);
    return c.json(refusalBody(refusal), refusal.status, retryAfterHeader(refusal));
  });
  return app;
}

function refusalBody({ reason, detail }: Refusal) {
  return { reason, detail };
}
