import * as z from "zod";
import type { Application } from "../../../directory/applications/application.ts";
import { getApplicationRow } from "../../../directory/applications/documents.ts";
import { changeUser } from "../../../directory/users/change-user.ts";
import { findUsers } from "../../../directory/users/search-users.ts";
import { getUser } from "../../../directory/users/users.ts";
import { MAX_EMAIL_LENGTH } from "../../../lib/email-address.ts";
import { endUserSessions } from "../../../management/user-sessions.ts";
import type { Services } from "../../../platform/services.ts";
import { Handle } from "../../../rules/fields.ts";
import { Address, ApplicationPath } from "../../api/admin-requests.ts";
import * as responses from "../../api/admin-responses.ts";
import { UserPath, UserRequest, UserResponse } from "../../api/user-shapes.ts";
import { type Caller, outOfReach } from "../callers.ts";
import { operation } from "../operation.ts";
import { PageQuery } from "../paging.ts";
import { PENDING, statusOf } from "../statuses.ts";

interface Request {
  readonly services: Services;
  readonly caller: Caller;
  readonly parameters: { readonly anchor: string };
}

const UsersQuery = PageQuery.extend({
  email: Address.optional(),
  username: Handle.optional(),
  q: z
    .string()
    .trim()
    .max(MAX_EMAIL_LENGTH)
    .optional()
    .describe("A subject, or part of a granted value. A short or empty page can have a next one."),
});

export const USER_OPERATIONS = {
  listUsers: operation({
    method: "get",
    path: "/applications/:anchor/users",
    summary: "List an application's users, or search them by what they have granted",
    allowsReaders: true,
    allowsBackend: isOwnApplication,
    parameters: ApplicationPath,
    query: UsersQuery,
    response: responses.pageOf(UserResponse),
    reasons: ["ApplicationNotFound"],
    async handle(request) {
      const { c, services, query } = request;
      return c.json(await findUsers(services, await applicationOf(request), query));
    },
  }),

  getUser: operation({
    method: "get",
    path: "/applications/:anchor/users/:subject",
    summary: "Get one of an application's users",
    allowsReaders: true,
    allowsBackend: isOwnApplication,
    parameters: UserPath,
    response: UserResponse,
    reasons: ["ApplicationNotFound", "UserNotFound"],
    async handle(request) {
      const { c, services, parameters } = request;
      return c.json(await getUser(services, await applicationOf(request), parameters.subject));
    },
  }),

  changeUser: operation({
    method: "patch",
    path: "/applications/:anchor/users/:subject",
    summary: "Change a user's attributes, or block or unblock them",
    allowsBackend: isOwnApplication,
    parameters: UserPath,
    body: UserRequest,
    response: UserResponse.extend(responses.Delivery.shape),
    otherSuccesses: PENDING,
    reasons: ["ApplicationNotFound", "UserNotFound"],
    async handle(request) {
      const { c, services, parameters, body } = request;
      const user = await changeUser(
        services,
        await applicationOf(request),
        parameters.subject,
        body,
      );
      return c.json(user, statusOf(user));
    },
  }),

  endUserSessions: operation({
    method: "delete",
    path: "/applications/:anchor/users/:subject/sessions",
    summary: "End a user's sessions in this application",
    allowsBackend: isOwnApplication,
    parameters: UserPath,
    response: z.object({ ended: z.int() }),
    reasons: ["ApplicationNotFound", "UserNotFound"],
    async handle(request) {
      const { c, services, parameters } = request;
      const application = await applicationOf(request);
      return c.json({ ended: await endUserSessions(services, application, parameters.subject) });
    },
  }),
};

function isOwnApplication({ anchor }: Application, { parameters }: Request): boolean {
  return anchor === parameters.anchor;
}

/** A backend never reaches an application that has taken its anchor since its token was checked. */
async function applicationOf({ services, caller, parameters }: Request) {
  const row = await getApplicationRow(services.db, parameters.anchor);
  if (caller.kind === "backend" && caller.application.id !== row.id) throw outOfReach();
  return row;
}
