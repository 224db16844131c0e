import { expectationIn } from "../../../directory/applications/versions.ts";
import {
  invite,
  listInvitations,
  withdrawInvitation,
} from "../../../directory/organizations/invitations.ts";
import { listMembers, removeMember, setRole } from "../../../directory/organizations/members.ts";
import {
  createOrganization,
  getOrganization,
  listOrganizations,
  putOrganization,
} from "../../../directory/organizations/organizations.ts";
import { withTimestamps } from "../../../lib/clock.ts";
import { Handle } from "../../../rules/fields.ts";
import {
  InvitationRequest,
  OrganizationPath,
  OrganizationRequest,
  RoleRequest,
} from "../../api/admin-requests.ts";
import * as responses from "../../api/admin-responses.ts";
import { operation } from "../operation.ts";
import { PageQuery, pageBody } from "../paging.ts";
import { CREATED } from "../statuses.ts";

/** The path of a member, or of an invitation. */
const MemberPath = OrganizationPath.extend({ id: Handle });

export const ORGANIZATION_OPERATIONS = {
  listOrganizations: operation({
    method: "get",
    path: "/organizations",
    summary: "List organizations",
    allowsReaders: true,
    query: PageQuery,
    response: responses.pageOf(responses.Organization),
    async handle({ c, services, query }) {
      return c.json(await listOrganizations(services.db, query));
    },
  }),

  getOrganization: operation({
    method: "get",
    path: "/organizations/:anchor",
    summary: "Get an organization",
    allowsReaders: true,
    parameters: OrganizationPath,
    response: responses.Organization,
    reasons: ["OrganizationNotFound"],
    async handle({ c, services, parameters }) {
      return c.json(await getOrganization(services.db, parameters.anchor));
    },
  }),

  putOrganization: operation({
    method: "put",
    path: "/organizations/:anchor",
    summary: "Create, rename, disable or enable an organization",
    parameters: OrganizationPath,
    body: OrganizationRequest,
    response: responses.Organization,
    otherSuccesses: CREATED,
    reasons: ["StillEnabled", "StaleChange"],
    async handle({ c, services, parameters, body }) {
      const change = { ...body, ...parameters };
      if (expectationIn(c.req.raw.headers).noneOf === "any")
        return c.json(await createOrganization(services, change), 201);
      const { created, organization } = await putOrganization(services, change, "operator");
      return c.json(organization, created ? 201 : 200);
    },
  }),

  listMembers: operation({
    method: "get",
    path: "/organizations/:anchor/members",
    summary: "List an organization's members",
    allowsReaders: true,
    parameters: OrganizationPath,
    query: PageQuery,
    response: responses.pageOf(responses.Member),
    reasons: ["OrganizationNotFound"],
    async handle({ c, services, parameters, query }) {
      const { anchor } = await getOrganization(services.db, parameters.anchor);
      return c.json(pageBody(await listMembers(services.db, anchor, query)));
    },
  }),

  setRole: operation({
    method: "patch",
    path: "/organizations/:anchor/members/:id",
    summary: "Change a member's role",
    parameters: MemberPath,
    body: RoleRequest,
    response: responses.Member,
    reasons: ["MemberNotFound"],
    async handle({ c, services, parameters, body }) {
      const { anchor: organization, id } = parameters;
      const member = await setRole(services, { organization, id }, { ...body, isOperator: true });
      return c.json(withTimestamps(member));
    },
  }),

  removeMember: operation({
    method: "delete",
    path: "/organizations/:anchor/members/:id",
    summary: "Remove a member",
    parameters: MemberPath,
    response: responses.Deleted,
    reasons: ["MemberNotFound"],
    async handle({ c, services, parameters }) {
      const { anchor: organization, id } = parameters;
      await removeMember(services, { organization, id }, { isOperator: true });
      return c.json({ deleted: true });
    },
  }),

  listInvitations: operation({
    method: "get",
    path: "/organizations/:anchor/invitations",
    summary: "List an organization's open invitations",
    allowsReaders: true,
    parameters: OrganizationPath,
    query: PageQuery,
    response: responses.pageOf(responses.Invitation),
    reasons: ["OrganizationNotFound"],
    async handle({ c, services, parameters, query }) {
      const { anchor } = await getOrganization(services.db, parameters.anchor);
      return c.json(pageBody(await listInvitations(services.db, anchor, query)));
    },
  }),

  invite: operation({
    method: "post",
    path: "/organizations/:anchor/invitations",
    summary: "Invite someone by mail",
    parameters: OrganizationPath,
    body: InvitationRequest,
    response: responses.Invitation,
    reasons: ["OrganizationNotFound", "AlreadyMember", "MailRateLimited", "MailNotSent"],
    async handle({ c, services, parameters, body }) {
      const { email: address, role } = body;
      const organization = await getOrganization(services.db, parameters.anchor);
      return c.json(withTimestamps(await invite(services, organization, { address, role })));
    },
  }),

  withdrawInvitation: operation({
    method: "delete",
    path: "/organizations/:anchor/invitations/:id",
    summary: "Withdraw an invitation",
    parameters: MemberPath,
    response: responses.Deleted,
    reasons: ["InvitationNotFound"],
    async handle({ c, services, parameters }) {
      await withdrawInvitation(services, parameters.anchor, parameters.id);
      return c.json({ deleted: true });
    },
  }),
};
