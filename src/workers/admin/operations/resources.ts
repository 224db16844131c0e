import { deleteResource } from "../../../directory/applications/resources/delete-resource.ts";
import { getResource, listResources } from "../../../directory/applications/resources/documents.ts";
import { putResource } from "../../../directory/applications/resources/put-resource.ts";
import { entityTagOf, expectationIn, versionOf } from "../../../directory/applications/versions.ts";
import { ResourcePath, ResourceRequest } from "../../api/admin-requests.ts";
import * as responses from "../../api/admin-responses.ts";
import { operation } from "../operation.ts";
import { OwnedPageQuery } from "../paging.ts";
import { CREATED } from "../statuses.ts";

export const RESOURCE_OPERATIONS = {
  listResources: operation({
    method: "get",
    path: "/resources",
    summary: "List resources",
    allowsReaders: true,
    query: OwnedPageQuery,
    response: responses.pageOf(responses.Resource),
    async handle({ c, services, query }) {
      return c.json(await listResources(services.db, query));
    },
  }),

  getResource: operation({
    method: "get",
    path: "/resources/:name",
    summary: "Get a resource",
    allowsReaders: true,
    parameters: ResourcePath,
    response: responses.Resource,
    reasons: ["ResourceNotFound"],
    async handle({ c, services, parameters }) {
      const document = await getResource(services.db, parameters.name);
      return c.json(document, 200, { ETag: entityTagOf(await versionOf(document)) });
    },
  }),

  putResource: operation({
    method: "put",
    path: "/resources/:name",
    summary: "Create or replace a resource",
    parameters: ResourcePath,
    body: ResourceRequest,
    response: responses.Resource,
    otherSuccesses: CREATED,
    reasons: ["OrganizationNotFound", "OrganizationNotNamed", "IdentifierTaken", "StaleChange"],
    async handle({ c, services, parameters, body }) {
      const change = { ...body, ...parameters };
      const terms = { ...expectationIn(c.req.raw.headers), author: "operator" } as const;
      const { created, document, version } = await putResource(services, change, terms);
      return c.json(document, created ? 201 : 200, { ETag: entityTagOf(version) });
    },
  }),

  deleteResource: operation({
    method: "delete",
    path: "/resources/:name",
    summary: "Delete a resource",
    parameters: ResourcePath,
    response: responses.Deleted,
    reasons: ["ResourceNotFound"],
    async handle({ c, services, parameters }) {
      await deleteResource(services, await getResource(services.db, parameters.name));
      return c.json({ deleted: true });
    },
  }),
};
