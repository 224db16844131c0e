import * as z from "zod";
import { REASONS, type Reason } from "../../rules/errors.ts";
import type { Operation, Operations } from "./operation.ts";

const REASONS_BY_SECURITY = {
  SudomimusClientJWT: [
    "ClientAuthMissing",
    "ClientAuthInvalid",
    "ClientAuthReplayed",
    "InvalidParameter",
  ],
  AdminToken: ["AdminAuthInvalid", "AdminScopeInsufficient"],
} as const;

/**
 * The OpenAPI 3.1 document of some JSON APIs, from the schemas that validate their requests. Each
 * API's name becomes the tag of its operations.
 */
export function openApiDocument(
  apis: Readonly<Record<string, Operations>>,
  { publicUrl, version }: { publicUrl: string; version: string },
) {
  const paths: Record<string, object> = {};
  for (const [tag, operations] of Object.entries(apis)) {
    for (const [operationId, operation] of Object.entries(operations)) {
      const path = operation.path.replace(/:(\w+)/g, "{$1}");
      paths[path] = {
        ...paths[path],
        [operation.method]: { operationId, tags: [tag], ...describe(operation) },
      };
    }
  }
  return {
    openapi: "3.1.0",
    info: { title: "Postern", version, license: { name: "MIT", identifier: "MIT" } },
    servers: [{ url: publicUrl }],
    paths,
    components: {
      securitySchemes: {
        SudomimusClientJWT: {
          type: "http",
          scheme: "SudomimusClientJWT",
          description:
            "A single-use JWT, signed by the application's client-auth key over the body's hash.",
        },
        AdminToken: {
          type: "http",
          scheme: "bearer",
          description:
            "`ADMIN_TOKEN`, or a client-credentials token with one of the scopes that the operation names.",
        },
      },
    },
  };
}

function describe(operation: Operation) {
  const { summary, security, parameters, query, body, response, otherSuccesses } = operation;
  const content = {
    [operation.responseType ?? "application/json"]: { schema: jsonSchema(response, "output") },
  };
  const usual = operation.alwaysCreates ? { 201: "Created." } : { 200: "Done." };
  const successes = Object.entries({ ...usual, ...otherSuccesses }).map(([status, description]) => [
    status,
    { description, content },
  ]);
  const ownRefusals = Object.entries(operation.ownRefusals ?? {}).map(([status, schema]) => [
    status,
    { description: schema.description, content: json(schema, "output") },
  ]);
  return {
    summary,
    description: operation.description,
    security: security ? [{ [security]: [] }] : [],
    parameters: [...describeParameters(parameters, "path"), ...describeParameters(query, "query")],
    requestBody: body && {
      required: !body.safeParse(undefined).success,
      content: json(body, "input"),
    },
    responses: Object.fromEntries([...successes, ...describeRefusals(operation), ...ownRefusals]),
  };
}

function describeParameters(schema: z.ZodObject | undefined, place: "path" | "query") {
  const { properties = {}, required = [] } = schema ? jsonSchema(schema, "input") : {};
  return Object.entries(properties).map(([name, property]) => ({
    name,
    in: place,
    required: required.includes(name),
    schema: property,
  }));
}

function describeRefusals({ security, parameters, query, body, reasons = [] }: Operation) {
  const all = new Set<Reason>([
    ...(body ? (["InvalidBody", "BodyTooLarge"] as const) : []),
    ...(parameters || query ? (["InvalidParameter"] as const) : []),
    ...(security ? REASONS_BY_SECURITY[security] : []),
    ...reasons,
    "InternalError",
    "ServiceUnavailable",
    "SettingsInvalid",
  ]);
  return Array.from(
    Map.groupBy(all, (reason) => REASONS[reason][0]),
    ([status, group]) => [
      status,
      {
        description: group.map((reason) => `- \`${reason}\`: ${REASONS[reason][1]}`).join("\n"),
        content: json(z.object({ reason: z.enum(group), detail: z.string().optional() }), "output"),
      },
    ],
  );
}

function json(schema: z.ZodType, io: "input" | "output") {
  return { "application/json": { schema: jsonSchema(schema, io) } };
}

/**
 * Converts a schema to JSON Schema. A response may gain fields, so its schema never forbids unknown
 * ones.
 */
function jsonSchema(schema: z.ZodType, io: "input" | "output") {
  const { $schema, ...described } = z.toJSONSchema(schema, {
    io,
    override: ({ jsonSchema: part }) => {
      if (io === "output" && part.additionalProperties === false) delete part.additionalProperties;
    },
  });
  return described;
}
