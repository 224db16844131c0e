import { Hono } from "hono";
import { OrganizationPath, OrganizationRequest, PageQuery } from "../../api/admin-requests.ts";
import type { SurfaceEnv } from "../../http/surface.ts";
import { pathParameters, queryParameters } from "../../http/validate.ts";
import {
  getOrganization,
  listOrganizations,
  putOrganization,
} from "../../organizations/organizations.ts";
import { adminBody } from "./bodies.ts";

const byAnchor = pathParameters(OrganizationPath);

export const organizations = new Hono<SurfaceEnv>();

organizations.get("/", queryParameters(PageQuery), async (c) => {
  return c.json(await listOrganizations(c.env.services.db, c.req.valid("query")));
});

organizations.get("/:anchor", byAnchor, async (c) => {
  return c.json(await getOrganization(c.env.services.db, c.req.valid("param").anchor));
});

organizations.put("/:anchor", byAnchor, adminBody(OrganizationRequest), async (c) => {
  const change = { anchor: c.req.valid("param").anchor, name: c.req.valid("json").name };
  const { created, organization } = await putOrganization(c.env.services, change);
  return c.json(organization, created ? 201 : 200);
});
