import { Hono } from "hono";
import type { SurfaceEnv } from "../../../http/surface.ts";

export const federation = new Hono<SurfaceEnv>();
