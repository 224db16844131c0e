import { Refusal } from "../../rules/errors.ts";
import { type Handler, isPost } from "../http/signed-in.ts";
import type { ConsoleRequest } from "./request.ts";

// The support role reads the console and changes nothing. It opens only the routes whose guard names
// it, so a new route is closed to it.

/** Answers a request that only the support role allows. Whatever the route does, no form is taken. */
export async function readAsSupport<Given extends ConsoleRequest>(
  request: Given,
  handle: Handler<Given>,
): Promise<Response> {
  const { c, services } = request;
  if (isPost(c)) throw new Refusal("RoleInsufficient");
  const response = await handle(request);
  // A page that has named the people whom it shows needs no event of its own.
  if (services.audit.latest?.event !== "support.viewed") recordLook(request);
  return response;
}

/** Records that the support role is shown these people, in the history of each of them. */
export function noteLookAt(request: ConsoleRequest, accountIds: readonly string[]): void {
  if (!request.person.isSupport) return;
  for (const accountId of new Set(accountIds)) recordLook(request, accountId);
}

/** Records that the support role has opened a page which is open to everyone, but shows it more. */
export function noteLook(request: ConsoleRequest): void {
  if (request.person.isSupport) recordLook(request);
}

/** The query is left out, because it can hold an address. */
function recordLook({ c, services }: ConsoleRequest, accountId?: string): void {
  services.audit.record("support.viewed", { accountId, details: { page: c.req.path } });
}
