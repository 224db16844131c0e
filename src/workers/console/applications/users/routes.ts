import { Hono } from "hono";
import type { SurfaceEnv } from "../../../http/surface.ts";
import { actOnUser, USER_ACTIONS } from "./actions.tsx";
import { showUsers } from "./list.tsx";
import { onUsers } from "./places.ts";
import { showUser } from "./user.tsx";

export const users = new Hono<SurfaceEnv>();

users.get("/", onUsers("support", showUsers));
users.get("/:subject", onUsers("support", showUser));
users.post("/:subject", onUsers("admin", showUser));
for (const [name, action] of Object.entries(USER_ACTIONS))
  users.on(
    ["GET", "POST"],
    `/:subject/${name}`,
    onUsers("admin", (request) => actOnUser(request, action)),
  );
