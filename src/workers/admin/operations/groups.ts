import * as z from "zod";
import type { Application } from "../../../directory/applications/application.ts";
import { expectationIn } from "../../../directory/applications/versions.ts";
import { addGroupMember } from "../../../directory/groups/add-member.ts";
import { deleteGroupNamed } from "../../../directory/groups/delete-group.ts";
import {
  createGroup,
  type Group,
  getGroup,
  groupDocument,
  listGroups,
  putGroup,
} from "../../../directory/groups/groups.ts";
import { getGroupMember, listGroupMembers } from "../../../directory/groups/members.ts";
import { removeGroupMember } from "../../../directory/groups/remove-member.ts";
import { getOrganization } from "../../../directory/organizations/organizations.ts";
import { withTimestamps } from "../../../lib/clock.ts";
import type { Delivery } from "../../../platform/outbox/outbox.ts";
import { Handle } from "../../../rules/fields.ts";
import { matchesGroupPatterns } from "../../../rules/groups.ts";
import { Address, OrganizationPath } from "../../api/admin-requests.ts";
import * as responses from "../../api/admin-responses.ts";
import {
  GroupMemberRequest,
  GroupMemberResponse,
  GroupPath,
  GroupRequest,
  GroupResponse,
} from "../../api/group-shapes.ts";
import type { Caller } from "../callers.ts";
import { operation } from "../operation.ts";
import { PageQuery, pageBody } from "../paging.ts";
import { CREATED, PENDING, statusOf } from "../statuses.ts";

type Path = z.output<typeof GroupPath>;

const MemberPath = GroupPath.extend({ id: Handle });
const Removed = responses.Deleted.extend({
  pending: z.literal(true).optional().describe("Present in a 202 answer."),
});

export const GROUP_OPERATIONS = {
  listGroups: operation({
    method: "get",
    path: "/organizations/:anchor/groups",
    summary: "List an organization's groups",
    parameters: OrganizationPath,
    query: PageQuery,
    response: responses.pageOf(GroupResponse),
    reasons: ["OrganizationNotFound"],
    allowsReaders: true,
    allowsBackend: ({ organization }, { parameters }) => organization === parameters.anchor,
    async handle({ c, services, caller, parameters, query }) {
      const { anchor } = await getOrganization(services.db, parameters.anchor);
      const backend = backendOf(caller);
      const patterns = backend && (backend.groups ?? []);
      const { items, nextCursor } = await listGroups(services.db, anchor, { ...query, patterns });
      return c.json(pageBody({ items: items.map(groupDocument), nextCursor }));
    },
  }),

  getGroup: operation({
    method: "get",
    path: "/organizations/:anchor/groups/:name",
    summary: "Get a group",
    parameters: GroupPath,
    response: GroupResponse,
    reasons: ["GroupNotFound"],
    allowsReaders: true,
    allowsBackend: reachesGroup,
    async handle({ c, services, parameters }) {
      return c.json(groupBody(await getGroup(services.db, groupKey(parameters))));
    },
  }),

  putGroup: operation({
    method: "put",
    path: "/organizations/:anchor/groups/:name",
    summary: "Create a group, or replace its description",
    parameters: GroupPath,
    body: GroupRequest,
    response: GroupResponse,
    otherSuccesses: CREATED,
    reasons: ["OrganizationNotFound", "GroupOfConnector", "GroupExists", "QuotaExceeded"],
    allowsBackend: reachesGroup,
    async handle({ c, services, caller, parameters, body }) {
      const manager = { services, backend: backendOf(caller) };
      const change = { ...groupKey(parameters), description: body.description };
      if (expectationIn(c.req.raw.headers).noneOf === "any")
        return c.json(groupBody(await createGroup(manager, change)), 201);
      const { created, group } = await putGroup(manager, change);
      return c.json(groupBody(group), created ? 201 : 200);
    },
  }),

  deleteGroup: operation({
    method: "delete",
    path: "/organizations/:anchor/groups/:name",
    summary: "Delete a group",
    parameters: GroupPath,
    response: Removed,
    otherSuccesses: PENDING,
    reasons: ["GroupNotFound", "GroupOfConnector"],
    allowsBackend: reachesGroup,
    async handle({ c, services, caller, parameters }) {
      const manager = { services, backend: backendOf(caller) };
      const delivery = await deleteGroupNamed(manager, groupKey(parameters));
      return c.json(removedBody(delivery), statusOf(delivery));
    },
  }),

  listGroupMembers: operation({
    method: "get",
    path: "/organizations/:anchor/groups/:name/members",
    summary: "List a group's members, or find one by address or subject",
    parameters: GroupPath,
    query: PageQuery.extend({ email: Address.optional(), subject: Handle.optional() }),
    response: responses.pageOf(GroupMemberResponse),
    reasons: ["GroupNotFound"],
    allowsReaders: true,
    allowsBackend: reachesGroup,
    async handle({ c, services, caller, parameters, query }) {
      const group = await getGroup(services.db, groupKey(parameters));
      return c.json(pageBody(await listGroupMembers(services.db, group, query, backendOf(caller))));
    },
  }),

  addGroupMember: operation({
    method: "post",
    path: "/organizations/:anchor/groups/:name/members",
    summary: "Add a member to a group, and perhaps invite them by mail",
    parameters: GroupPath,
    body: GroupMemberRequest,
    response: GroupMemberResponse.extend({
      invited: z.boolean().describe("Whether this request queued an invitation."),
    }),
    otherSuccesses: CREATED,
    reasons: [
      "GroupNotFound",
      "GroupOfConnector",
      "ApplicationNotFound",
      "ApplicationDisabled",
      "UnknownSubject",
      "TooManyGroups",
      "MailRateLimited",
      "QuotaExceeded",
    ],
    allowsBackend(application, request) {
      const { body } = request;
      const named = body.application ?? body.invitation?.application ?? application.anchor;
      return named === application.anchor && reachesGroup(application, request);
    },
    async handle({ c, services, caller, parameters, body }) {
      const group = await getGroup(services.db, groupKey(parameters));
      const manager = { services, backend: backendOf(caller) };
      const { created, invited, member } = await addGroupMember(manager, group, body);
      return c.json({ ...withTimestamps(member), invited }, created ? 201 : 200);
    },
  }),

  getGroupMember: operation({
    method: "get",
    path: "/organizations/:anchor/groups/:name/members/:id",
    summary: "Get a member of a group",
    parameters: MemberPath,
    response: GroupMemberResponse,
    reasons: ["GroupNotFound", "GroupMemberNotFound"],
    allowsReaders: true,
    allowsBackend: reachesGroup,
    async handle({ c, services, caller, parameters }) {
      const group = await getGroup(services.db, groupKey(parameters));
      const member = await getGroupMember(services.db, group, parameters.id, backendOf(caller));
      return c.json(withTimestamps(member));
    },
  }),

  removeGroupMember: operation({
    method: "delete",
    path: "/organizations/:anchor/groups/:name/members/:id",
    summary: "Remove a member from a group",
    parameters: MemberPath,
    response: Removed,
    otherSuccesses: PENDING,
    reasons: ["GroupNotFound", "GroupMemberNotFound", "GroupOfConnector"],
    allowsBackend: reachesGroup,
    async handle({ c, services, caller, parameters }) {
      const group = await getGroup(services.db, groupKey(parameters));
      const manager = { services, backend: backendOf(caller) };
      const delivery = await removeGroupMember(manager, group, parameters.id);
      return c.json(removedBody(delivery), statusOf(delivery));
    },
  }),
};

function reachesGroup({ organization, groups = [] }: Application, request: { parameters: Path }) {
  const { anchor, name } = request.parameters;
  return organization === anchor && matchesGroupPatterns(groups, name);
}

function backendOf(caller: Caller): Application | undefined {
  return caller.kind === "backend" ? caller.application : undefined;
}

function groupKey({ anchor, name }: Path) {
  return { organization: anchor, name };
}

function groupBody(group: Group) {
  return withTimestamps(groupDocument(group));
}

function removedBody({ pending }: Delivery) {
  return { deleted: true, ...(pending && { pending }) };
}
