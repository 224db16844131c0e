import type * as z from "zod";
import { jsonBody } from "../../http/validate.ts";
import { MAX_ADMIN_BODY_BYTES } from "../../limits.ts";
import type { Delivery } from "../../outbox/outbox.ts";

export function adminBody<Schema extends z.ZodType<object>>(schema: Schema) {
  return jsonBody(schema, MAX_ADMIN_BODY_BYTES);
}

/** A change that some session has yet to hear of is accepted, and not yet done. */
export function statusOf({ pending }: Delivery): 200 | 202 {
  return pending ? 202 : 200;
}
