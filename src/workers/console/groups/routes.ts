import { Hono } from "hono";
import { afterRecentSignIn } from "../../http/signed-in.ts";
import type { SurfaceEnv } from "../../http/surface.ts";
import { inOrganization } from "../guards.ts";
import { creation, deletion, editDescription } from "./group-editors.tsx";
import { showGroup } from "./group-page.tsx";
import { showGroups } from "./list.tsx";
import { addByAddress, addBySubject, askToRemove, remove } from "./member-editors.tsx";

const FORM = ["GET", "POST"];

export const groups = new Hono<SurfaceEnv>().basePath("/organizations/:organization/groups");

groups.get("/", inOrganization("support", showGroups));
groups.on(FORM, "/new", inOrganization("admin", creation));
groups.get("/:group", inOrganization("support", showGroup));
groups.on(FORM, "/:group/edit", inOrganization("admin", editDescription));
groups.on(FORM, "/:group/delete", inOrganization("admin", afterRecentSignIn(deletion)));
groups.on(FORM, "/:group/add-address", inOrganization("admin", addByAddress));
groups.on(FORM, "/:group/add-subject", inOrganization("admin", addBySubject));
groups.get("/:group/members/:membership/remove", inOrganization("admin", askToRemove));
groups.post("/:group/members/:membership/remove", inOrganization("admin", remove));
