import { Hono } from "hono";
import { afterRecentSignIn } from "../../http/signed-in.ts";
import type { SurfaceEnv } from "../../http/surface.ts";
import { forSupport, inOrganization, onApplication } from "../guards.ts";
import { claims } from "./claims.tsx";
import { wholeDocument } from "./document.tsx";
import { explainer } from "./explainer.tsx";
import { keys } from "./keys.tsx";
import { listOfAll, listOfOrganization } from "./lists.tsx";
import { overview } from "./overview.tsx";
import { refusals } from "./refusals/page.tsx";
import { clientKeyRotation, secretRotation, signingKeyRotation } from "./rotations.tsx";
import { chooseKind, editRule, removeRule } from "./rules/editors.tsx";
import { rules } from "./rules/list.tsx";
import { deletion, setEnabled, settings } from "./settings.tsx";
import { chooseTemplate, fillTemplate } from "./templates/pages.tsx";
import { users } from "./users/routes.ts";

const FORM = ["GET", "POST"];

const owned = new Hono<SurfaceEnv>();

owned.get("/", inOrganization("support", listOfOrganization));
owned.get("/new", inOrganization("admin", chooseTemplate));
owned.on(FORM, "/new/:template", inOrganization("admin", fillTemplate));

const one = new Hono<SurfaceEnv>();

one.get("/", onApplication("support", overview));

one.get("/rules", onApplication("support", rules));
one.get("/rules/:layer", onApplication("admin", chooseKind));
one.on(FORM, "/rules/:layer/:kind", onApplication("admin", editRule));
// `:position` is a rule's key, or its number in the layer.
one.get("/rules/:layer/:kind/:position", onApplication("support", editRule));
one.post("/rules/:layer/:kind/:position", onApplication("admin", editRule));
one.on(FORM, "/rules/:layer/:kind/:position/remove", onApplication("admin", removeRule));

one.get("/claims", onApplication("support", claims));
one.post("/claims", onApplication("admin", claims));

one.route("/users", users);

one.on(FORM, "/explainer", onApplication("viewer", explainer));
one.get("/refusals", onApplication("support", refusals));

one.get("/keys", onApplication("support", keys));
one.on(FORM, "/keys/signing", onApplication("admin", afterRecentSignIn(signingKeyRotation)));
one.on(FORM, "/keys/client-auth", onApplication("admin", afterRecentSignIn(clientKeyRotation)));
one.on(FORM, "/keys/client-secret", onApplication("admin", afterRecentSignIn(secretRotation)));

one.get("/settings", onApplication("support", settings));
one.post("/settings", onApplication("admin", settings));
one.post("/enable", onApplication("admin", setEnabled(true)));
one.post("/disable", onApplication("admin", setEnabled(false)));
one.on(FORM, "/delete", onApplication("admin", afterRecentSignIn(deletion)));

one.get("/json", onApplication("support", wholeDocument));
one.post("/json", onApplication("admin", wholeDocument));

export const applications = new Hono<SurfaceEnv>();

applications.get("/applications", forSupport(listOfAll));
applications.route("/applications/:application", one);
applications.route("/organizations/:organization/applications", owned);
