import { cors } from "hono/cors";
import { DAY, toSeconds } from "../lib/clock.ts";

/** Any page may call the token APIs. They read no cookie, so a caller gains nothing by its origin. */
export const anyOrigin = cors({
  origin: "*",
  allowMethods: ["GET", "POST"],
  exposeHeaders: ["Retry-After", "WWW-Authenticate", "DPoP-Nonce", "ETag", "X-Request-Id"],
  maxAge: toSeconds(DAY),
});
