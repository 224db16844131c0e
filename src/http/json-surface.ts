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

/** A refusal as the body of a response. */
type WireForm = (refusal: Refusal, path: string) => object;

const reasonAndDetail: WireForm = ({ reason, detail }) => ({ reason, detail });

/** A Hono app that answers in JSON, refusals too, and whose answers no cache may store. */
export function jsonSurface(wireForm = reasonAndDetail): Hono<SurfaceEnv> {
  const app = new Hono<SurfaceEnv>();
  app.use((c, next) => {
    c.header("Cache-Control", "no-store");
    return next();
  });
  app.use(
    methodNotAllowed({
      app,
      onMethodNotAllowed: (c, methods) =>
        c.json(wireForm(new Refusal("MethodNotAllowed"), c.req.path), 405, {
          Allow: methods.join(", "),
        }),
    }),
  );
  app.notFound((c) => c.json(wireForm(new Refusal("RouteNotFound"), c.req.path), 404));
  app.onError((error, c) => {
    const refusal = toRefusal(error, c.env.services.requestId);
    c.header("WWW-Authenticate", CHALLENGES[refusal.reason]);
    return c.json(wireForm(refusal, c.req.path), refusal.status, retryAfterHeader(refusal));
  });
  return app;
}
