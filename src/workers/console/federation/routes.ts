import { Hono } from "hono";
import { afterRecentSignIn } from "../../http/signed-in.ts";
import type { SurfaceEnv } from "../../http/surface.ts";
import { inOrganization } from "../guards.ts";
import { creation, deletion, editConnector } from "./connector-editors.tsx";
import { runTest, showConnector, showConnectors } from "./connector-pages.tsx";
import { claim, editPolicy, giveUp } from "./domain-editors.tsx";
import { runCheck, showDomain, showDomains } from "./domain-pages.tsx";

const FORM = ["GET", "POST"];

const connectors = new Hono<SurfaceEnv>();

connectors.get("/", inOrganization("support", showConnectors));
connectors.on(FORM, "/new", inOrganization("admin", afterRecentSignIn(creation)));
// A connector's pages are one level down, because a connector may be named "new".
connectors.get("/:connector/details", inOrganization("support", showConnector));
connectors.post("/:connector/test", inOrganization("admin", runTest));
connectors.on(FORM, "/:connector/edit", inOrganization("admin", afterRecentSignIn(editConnector)));
connectors.on(FORM, "/:connector/delete", inOrganization("admin", afterRecentSignIn(deletion)));

const domains = new Hono<SurfaceEnv>();

domains.get("/", inOrganization("support", showDomains));
domains.on(FORM, "/new", inOrganization("admin", claim));
domains.get("/:domain", inOrganization("support", showDomain));
domains.post("/:domain/check", inOrganization("admin", runCheck));
domains.on(FORM, "/:domain/policy", inOrganization("admin", afterRecentSignIn(editPolicy)));
domains.on(FORM, "/:domain/delete", inOrganization("admin", afterRecentSignIn(giveUp)));

export const federation = new Hono<SurfaceEnv>();

federation.route("/organizations/:organization/connectors", connectors);
federation.route("/organizations/:organization/domains", domains);
