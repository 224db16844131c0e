import type { User } from "../../../../directory/users/users.ts";
import { Refusal } from "../../../../rules/errors.ts";
import { isPrivileged, reaches } from "../../../../rules/roles.ts";
import type { Handler } from "../../../http/signed-in.ts";
import { onApplication } from "../../guards.ts";
import { type ApplicationPageRequest, applicationPath } from "../../request.ts";

/** Guards a page about users. Those of an application with an operator's power are operators' alone. */
export function onUsers(needed: "viewer" | "admin", handle: Handler<ApplicationPageRequest>) {
  return onApplication(needed, (request) => {
    if (isPrivileged(request.row) && !reaches(request.rank, "operator"))
      throw new Refusal("OperatorsOnly");
    return handle(request);
  });
}

export function subjectOf({ c }: ApplicationPageRequest): string {
  return c.req.param("subject") ?? "";
}

export function userPath({ row }: ApplicationPageRequest, subject: string, page = ""): string {
  return applicationPath(row, `/users/${subject}${page}`);
}

/** The most telling thing that the user has granted, or else their subject. */
export function labelOf(user: User): string {
  return user.claims.email ?? user.claims.username ?? (nameOf(user) || user.subject);
}

export function nameOf({ claims }: User): string {
  return [claims.firstName, claims.lastName].filter(Boolean).join(" ");
}
