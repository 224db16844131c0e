import type * as z from "zod";
import type { Reason } from "../../rules/errors.ts";

/** One route of a JSON API, as the OpenAPI document describes it. */
export interface Operation {
  readonly method: "get" | "post" | "put" | "patch" | "delete";
  /** The path as Hono spells it, with `:name` for a parameter. */
  readonly path: string;
  readonly summary: string;
  readonly description?: string;
  readonly security?: "SudomimusClientJWT" | "AdminToken";
  /** The schemas that validate the request. */
  readonly parameters?: z.ZodObject;
  readonly query?: z.ZodObject;
  readonly body?: z.ZodType;
  readonly response: z.ZodType;
  /** The response's media type, when it is not JSON. */
  readonly responseType?: "text/plain";
  /** Set if every success is a 201, and none a 200. */
  readonly alwaysCreates?: true;
  /** Statuses of success beside 200, with what each means. */
  readonly otherSuccesses?: Readonly<Record<number, string>>;
  /**
   * The operation's own refusals. The document adds the refusals that follow from its security and
   * its schemas, and those that any route can give.
   */
  readonly reasons?: readonly Reason[];
  /** The schemas of refusals whose body is not `{reason}`, by status. */
  readonly ownRefusals?: Readonly<Record<number, z.ZodType>>;
}

export type Operations = Readonly<Record<string, Operation>>;
