import type { Handler, MiddlewareHandler } from "hono";
import type * as z from "zod";
import type { Application } from "../../directory/applications/application.ts";
import type { Services } from "../../platform/services.ts";
import { MAX_ADMIN_BODY_BYTES } from "../../rules/limits.ts";
import type { Operation } from "../api/operation.ts";
import type { SurfaceContext, SurfaceEnv } from "../http/surface.ts";
import { jsonBody, pathParameters, queryParameters } from "../http/validate.ts";
import { type Caller, callerOf, outOfReach, scopesAdmitted } from "./callers.ts";

/** What a handler is given. A part for which the operation has no schema is `undefined`. */
interface AdminRequest<Path, Query, Body> {
  readonly c: SurfaceContext;
  readonly services: Services;
  readonly caller: Caller;
  readonly parameters: Path;
  readonly query: Query;
  readonly body: Body;
}

interface Declaration<Path, Query, Body> extends Omit<Operation, "security"> {
  /** The path below `/admin/v1`. */
  readonly path: `/${string}`;
  readonly parameters?: z.ZodObject & z.ZodType<Path>;
  readonly query?: z.ZodObject & z.ZodType<Query>;
  readonly body?: z.ZodType<object> & z.ZodType<Body>;
  /** Admits `management:read` to a GET. Never set it if the answer holds a secret or a hash. */
  readonly allowsReaders?: true;
  /** Admits a backend with `management:users`, if its application reaches what the request names. */
  allowsBackend?(
    application: Application,
    request: NoInfer<AdminRequest<Path, Query, Body>>,
  ): boolean | Promise<boolean>;
  handle(request: NoInfer<AdminRequest<Path, Query, Body>>): Response | Promise<Response>;
}

/**
 * Declares one route of the admin API, which only operators can call unless it says otherwise. The
 * caller's scope, the path's parameters, the query and the body are checked in that order, so the
 * first of them that is wrong is the one that the refusal names.
 */
export function operation<Path = undefined, Query = undefined, Body = undefined>({
  handle,
  allowsReaders,
  allowsBackend,
  ...declared
}: Declaration<Path, Query, Body>) {
  const { parameters, query, body } = declared;
  const scopes = scopesAdmitted({
    readers: allowsReaders === true && declared.method === "get",
    backends: allowsBackend !== undefined,
  });
  const ensureScope: MiddlewareHandler<SurfaceEnv> = (c, next) => {
    callerOf(c, scopes);
    return next();
  };
  const validators: MiddlewareHandler<SurfaceEnv>[] = [
    ...(parameters ? [pathParameters<z.ZodObject>(parameters)] : []),
    ...(query ? [queryParameters<z.ZodObject>(query)] : []),
    ...(body ? [jsonBody<z.ZodType<object>>(body, MAX_ADMIN_BODY_BYTES)] : []),
  ];
  type Validated = { out: { param: Path; query: Query; json: Body } };
  const handler: Handler<SurfaceEnv, string, Validated> = async (c) => {
    const request = {
      c,
      services: c.env.services,
      caller: callerOf(c, scopes),
      parameters: c.req.valid("param"),
      query: c.req.valid("query"),
      body: c.req.valid("json"),
    };
    const { caller, services } = request;
    if (caller.kind === "backend" && !(await allowsBackend?.(caller.application, request)))
      throw outOfReach();
    if (caller.application && declared.method !== "get")
      services.audit.record("management.authorized", { application: caller.application });
    return handle(request);
  };
  const described: Operation = {
    ...declared,
    path: `/admin/v1${declared.path}`,
    description: `A management token needs ${scopes.map((scope) => `\`${scope}\``).join(" or ")}.`,
    security: "AdminToken",
  };
  const handlers: Handler<SurfaceEnv>[] = [ensureScope, ...validators, handler];
  return { ...described, scopes, handlers };
}
