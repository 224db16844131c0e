import { CONSOLE } from "../../directory/applications/built-in.ts";
import { type ApplicationRow, getApplicationRow } from "../../directory/applications/documents.ts";
import { findMissingResources } from "../../directory/applications/resources/usage.ts";
import { findAccess } from "../../directory/organizations/members.ts";
import { Refusal } from "../../rules/errors.ts";
import { ApplicationAnchor } from "../../rules/fields.ts";
import { MAX_ADMIN_BODY_BYTES } from "../../rules/limits.ts";
import { isPrivileged, type Rank, reaches } from "../../rules/roles.ts";
import { type Handler, whenSignedIn } from "../http/signed-in.ts";
import { toRefusal } from "../http/surface.ts";
import type { ApplicationPageRequest, ConsoleRequest, OrganizationPageRequest } from "./request.ts";
import { showProblem } from "./show.tsx";
import { readAsSupport } from "./support.ts";

// Every route of the console is wrapped in one of these guards. A handler gets its request only
// from a guard, so no handler runs without a check.

export function forAnyone(handle: Handler<ConsoleRequest>) {
  return whenSignedIn(
    { application: CONSOLE, formLimit: MAX_ADMIN_BODY_BYTES, requestOf, showProblem },
    handle,
  );
}

export function forOperators(handle: Handler<ConsoleRequest>) {
  return forAnyone((request) => {
    if (!request.person.isOperator) throw new Refusal("OperatorsOnly");
    return handle(request);
  });
}

/** Guards a page about the whole realm, which the support role may read as well as operators. */
export function forSupport(handle: Handler<ConsoleRequest>) {
  return forAnyone((request) => {
    if (request.person.isSupport) return readAsSupport(request, handle);
    if (!request.person.isOperator) throw new Refusal("OperatorsOnly");
    return handle(request);
  });
}

/** Guards a path that has `:organization`, in which the person must have the needed rank. */
export function inOrganization(needed: Rank, handle: Handler<OrganizationPageRequest>) {
  return forAnyone(async (request) => {
    const access = await findAccess(
      request.services.db,
      request.person,
      request.c.req.param("organization") ?? "",
    );
    if (!access) throw new Refusal("OrganizationNotFound");
    return orProblem({ ...request, ...access }, (inside) => withRank(inside, needed, handle));
  });
}

/**
 * Guards a path that has `:application`. If an operator has given the application powers, members
 * can read it but not change it.
 */
export function onApplication(
  needed: "support" | "viewer" | "admin",
  handle: Handler<ApplicationPageRequest>,
) {
  return forAnyone(async (request) => {
    const { db } = request.services;
    // A self-registered client has no rules of its own to show or change.
    const { data: anchor = "" } = ApplicationAnchor.safeParse(request.c.req.param("application"));
    const row = await getApplicationRow(db, anchor);
    const access = await findAccess(db, request.person, row.organization);
    if (!access) throw new Refusal("ApplicationNotFound");
    const mayChange = reaches(access.rank, rankToChange(row));
    const missingResources = await findMissingResources(db, row);
    return orProblem({ ...request, ...access, row, missingResources, mayChange }, (inside) =>
      withRank(inside, needed === "admin" ? rankToChange(row) : needed, handle),
    );
  });
}

function requestOf(request: ConsoleRequest): ConsoleRequest {
  request.services.audit.actor = request.person.accountId;
  return request;
}

function rankToChange(row: ApplicationRow): Rank {
  return isPrivileged(row) ? "operator" : "admin";
}

function withRank<Given extends OrganizationPageRequest>(
  request: Given,
  needed: Rank,
  handle: Handler<Given>,
) {
  if (!reaches(request.rank, needed))
    throw new Refusal(needed === "operator" ? "OperatorsOnly" : "RoleInsufficient");
  return request.rank === "support" ? readAsSupport(request, handle) : handle(request);
}

/** Shows a refusal with the organization's menu beside it. */
async function orProblem<Given extends ConsoleRequest>(
  request: Given,
  handle: Handler<Given>,
): Promise<Response> {
  try {
    return await handle(request);
  } catch (error) {
    return showProblem(request, toRefusal(error, request.services.requestId));
  }
}
