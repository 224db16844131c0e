import { accountIdsOf, type User } from "../../../../directory/users/users.ts";
import { Refusal } from "../../../../rules/errors.ts";
import { isPrivileged, reaches } from "../../../../rules/roles.ts";
import type { Handler } from "../../../http/signed-in.ts";
import { onApplication } from "../../guards.ts";
import { type ApplicationPageRequest, applicationPath } from "../../request.ts";
import { noteLookAt } from "../../support.ts";

/** Guards a page about users. Those of a privileged application are operators' alone. */
export function onUsers(needed: "support" | "admin", handle: Handler<ApplicationPageRequest>) {
  return onApplication(needed, (request) => {
    if (isPrivileged(request.row) && !reaches(request.rank, "operator"))
      throw new Refusal("OperatorsOnly");
    return handle(request);
  });
}

/** Records that the support role is shown these users, in the history of each of them. */
export async function noteLookAtUsers(request: ApplicationPageRequest, users: readonly User[]) {
  const { rank, services, row } = request;
  if (rank === "support") noteLookAt(request, await accountIdsOf(services.db, row, users));
}

export function subjectOf({ c }: ApplicationPageRequest): string {
  return c.req.param("subject") ?? "";
}

export function userPath({ row }: ApplicationPageRequest, subject: string, page = ""): string {
  return applicationPath(row, `/users/${encodeURIComponent(subject)}${page}`);
}

/** The most telling thing that the user has granted, or else their subject. */
export function labelOf(user: User): string {
  return user.claims.email ?? user.claims.username ?? (nameOf(user) || user.subject);
}

export function nameOf({ claims }: User): string {
  return [claims.firstName, claims.lastName].filter(Boolean).join(" ");
}
