import * as z from "zod";
import {
  connectorDocument,
  getConnector,
  listConnectors,
} from "../../../directory/federation/connectors.ts";
import { deleteConnector } from "../../../directory/federation/delete-connector.ts";
import { TEST_STEPS } from "../../../directory/federation/terms.ts";
import { putConnector } from "../../../management/put-connector.ts";
import { testConnector } from "../../../management/test-connector.ts";
import * as responses from "../../api/admin-responses.ts";
import { ConnectorPath, ConnectorRequest } from "../../api/federation-requests.ts";
import { operation } from "../operation.ts";
import { OwnedPageQuery } from "../paging.ts";
import { CREATED, PENDING, statusOf } from "../statuses.ts";

const CallbackUrl = z.string().describe("The redirect URI to register with the provider.");

const ConnectorResponse = z.object({
  anchor: z.string(),
  organization: z.string(),
  name: z.string(),
  issuer: z.string(),
  clientId: z.string(),
  tokenEndpointAuthMethod: z.enum(["client_secret_basic", "client_secret_post"]),
  trustEmail: z.boolean(),
  groupsClaim: z.string().optional(),
  groupPatterns: z.array(z.string()).optional(),
  callbackUrl: CallbackUrl,
});

const TestResponse = z.object({
  passed: z.boolean(),
  callbackUrl: CallbackUrl,
  steps: z.array(
    z.object({
      step: z.enum(TEST_STEPS),
      status: z.enum(["passed", "failed", "skipped"]),
      problem: z.string().optional(),
      fix: z.string().optional(),
    }),
  ),
  advice: z.array(z.string()).describe("What could still keep people out, and no step can test."),
});

export const CONNECTOR_OPERATIONS = {
  listConnectors: operation({
    method: "get",
    path: "/connectors",
    summary: "List connectors",
    allowsReaders: true,
    query: OwnedPageQuery,
    response: responses.pageOf(ConnectorResponse),
    async handle({ c, services, query }) {
      return c.json(await listConnectors(services, query));
    },
  }),

  getConnector: operation({
    method: "get",
    path: "/connectors/:anchor",
    summary: "Get a connector",
    allowsReaders: true,
    parameters: ConnectorPath,
    response: ConnectorResponse,
    reasons: ["ConnectorNotFound"],
    async handle({ c, services, parameters }) {
      const connector = await getConnector(services.db, parameters.anchor);
      return c.json(connectorDocument(services, connector));
    },
  }),

  putConnector: operation({
    method: "put",
    path: "/connectors/:anchor",
    summary: "Create or replace a connector",
    parameters: ConnectorPath,
    body: ConnectorRequest,
    response: ConnectorResponse,
    otherSuccesses: { ...CREATED, ...PENDING },
    reasons: ["OrganizationNotFound", "ConnectorNotFound", "ConnectorFixed", "AnchorTaken"],
    async handle({ c, services, parameters, body }) {
      const { created, connector, pending } = await putConnector(services, {
        ...body,
        ...parameters,
      });
      return c.json(connectorDocument(services, connector), created ? 201 : statusOf({ pending }));
    },
  }),

  deleteConnector: operation({
    method: "delete",
    path: "/connectors/:anchor",
    summary: "Delete a connector, and the identities that it gave",
    parameters: ConnectorPath,
    response: responses.Deleted,
    otherSuccesses: PENDING,
    reasons: ["ConnectorNotFound", "ConnectorInUse"],
    async handle({ c, services, parameters }) {
      const connector = await getConnector(services.db, parameters.anchor);
      return c.json({ deleted: true }, statusOf(await deleteConnector(services, connector)));
    },
  }),

  testConnector: operation({
    method: "post",
    path: "/connectors/:anchor/test",
    summary: "Test a connector against its provider",
    parameters: ConnectorPath,
    response: TestResponse,
    reasons: ["ConnectorNotFound"],
    async handle({ c, services, parameters }) {
      const connector = await getConnector(services.db, parameters.anchor);
      return c.json(await testConnector(services, connector));
    },
  }),
};
