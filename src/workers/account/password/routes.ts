import { Hono } from "hono";
import type { SurfaceEnv } from "../../../http/surface.ts";

export const passwordRoutes = new Hono<SurfaceEnv>();
