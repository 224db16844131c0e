import type { Context } from "hono";
import type { Destination } from "../../directory/applications/application.ts";
import { log, rootCause } from "../../lib/log.ts";
import { isDatabaseFault } from "../../platform/db/database.ts";
import type { Services } from "../../platform/services.ts";
import { Refusal, transientFault } from "../../rules/errors.ts";

/** What the Worker hands to each surface with a request. */
export interface SurfaceBindings {
  readonly services: Services;
  /** Serves a request as if it had come from outside. */
  dispatch(request: Request): Promise<Response>;
}

export interface SurfaceEnv {
  Bindings: SurfaceBindings;
  Variables: {
    /** The bytes that `jsonBody` read. */
    body: Uint8Array;
    /** The application that the person is signing in to. Pages show its brand. */
    destination: Destination | undefined;
    /** Where the page's logos come from. */
    imageOrigins: readonly string[] | undefined;
    /** Set if the request asks for JSON prompts in place of pages. */
    wantsJson: boolean | undefined;
    /** Set once a page with Turnstile's widget is shown. */
    showsCaptcha?: boolean;
    /** Set if the posted form must not be acted on. `readOwnForm` throws it. */
    formRefusal?: Refusal;
    /** Set once `readOwnForm` has handed the form to its handler. */
    isFormAccepted?: boolean;
    /** Set for a refresh, whose refusal is not stored, since a refresh makes no D1 query. */
    isRefresh?: boolean;
  };
}

export type SurfaceContext = Context<SurfaceEnv>;

/** The catalogue entry for anything thrown. A fault's cause is logged, and never sent. */
export function toRefusal(error: unknown, requestId?: string): Refusal {
  const refusal = error instanceof Refusal ? error : fromFault(error);
  if (refusal.status >= 500) {
    const cause = refusal.cause === undefined ? undefined : rootCause(refusal.cause);
    log("error", { message: refusal.message, requestId, cause });
  }
  return refusal;
}

export function retryAfterHeader({ retryAfterSeconds }: Refusal): Record<string, string> {
  return retryAfterSeconds === undefined ? {} : { "Retry-After": String(retryAfterSeconds) };
}

function fromFault(cause: unknown): Refusal {
  return isDatabaseFault(cause) ? transientFault(cause) : new Refusal("InternalError", { cause });
}
