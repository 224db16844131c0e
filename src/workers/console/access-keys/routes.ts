import { Hono } from "hono";
import type { SurfaceEnv } from "../../../http/surface.ts";

export const accessKeys = new Hono<SurfaceEnv>();
