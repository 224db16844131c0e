import { Hono } from "hono";
import { afterRecentSignIn } from "../../http/signed-in.ts";
import type { SurfaceEnv } from "../../http/surface.ts";
import { onApplication } from "../guards.ts";
import { creation, deletion, editWebhook, rotation } from "./editors.tsx";
import { list } from "./list.tsx";
import { log, replay, test } from "./log.tsx";
import { unlessOperators } from "./request.ts";

const FORM = ["GET", "POST"];

export const webhooks = new Hono<SurfaceEnv>().basePath("/applications/:application/webhooks");

webhooks.get("/", onApplication("viewer", unlessOperators(list)));
webhooks.on(FORM, "/new", onApplication("admin", afterRecentSignIn(creation)));
webhooks.get("/:webhook/deliveries", onApplication("viewer", unlessOperators(log)));
webhooks.post("/:webhook/deliveries/:delivery/replay", onApplication("admin", replay));
webhooks.post("/:webhook/test", onApplication("admin", test));
webhooks.on(FORM, "/:webhook/edit", onApplication("admin", afterRecentSignIn(editWebhook)));
webhooks.on(FORM, "/:webhook/secret", onApplication("admin", afterRecentSignIn(rotation)));
webhooks.on(FORM, "/:webhook/delete", onApplication("admin", deletion));
