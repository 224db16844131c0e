import { Hono } from "hono";
import { PageQuery, ResourcePath, ResourceRequest } from "../../api/admin-requests.ts";
import type { SurfaceEnv } from "../../http/surface.ts";
import { pathParameters, queryParameters } from "../../http/validate.ts";
import {
  deleteResource,
  getResource,
  listResources,
  putResource,
} from "../../resources/manage-resources.ts";
import { adminBody } from "./bodies.ts";

const byName = pathParameters(ResourcePath);

export const resources = new Hono<SurfaceEnv>();

resources.get("/", queryParameters(PageQuery), async (c) => {
  return c.json(await listResources(c.env.services.db, c.req.valid("query")));
});

resources.get("/:name", byName, async (c) => {
  return c.json(await getResource(c.env.services.db, c.req.valid("param").name));
});

resources.put("/:name", byName, adminBody(ResourceRequest), async (c) => {
  const { created, document } = await putResource(c.env.services, {
    ...c.req.valid("json"),
    ...c.req.valid("param"),
  });
  return c.json(document, created ? 201 : 200);
});

resources.delete("/:name", byName, async (c) => {
  await deleteResource(c.env.services, c.req.valid("param").name);
  return c.json({ deleted: true });
});
