import { Hono } from "hono";
import { afterRecentSignIn } from "../../http/signed-in.ts";
import type { SurfaceEnv } from "../../http/surface.ts";
import { inOrganization } from "../guards.ts";
import { creation, deletion, editResource } from "./editors.tsx";
import { list } from "./list.tsx";

const FORM = ["GET", "POST"];

export const resources = new Hono<SurfaceEnv>().basePath("/organizations/:organization/resources");

resources.get("/", inOrganization("support", list));
resources.on(FORM, "/new", inOrganization("admin", creation));
// A resource's pages are one level down, because a resource may be named "new".
resources.get("/:resource/edit", inOrganization("support", editResource));
resources.post("/:resource/edit", inOrganization("admin", editResource));
resources.on(FORM, "/:resource/delete", inOrganization("admin", afterRecentSignIn(deletion)));
