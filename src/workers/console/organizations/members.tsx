import {
  invite,
  listInvitations,
  withdrawInvitation,
} from "../../../directory/organizations/invitations.ts";
import {
  findMembership,
  getMember,
  listMembers,
  setRole,
} from "../../../directory/organizations/members.ts";
import { withinQuota } from "../../../directory/organizations/quotas.ts";
import { reaches } from "../../../rules/roles.ts";
import { InvitationRequest, RoleRequest } from "../../api/admin-requests.ts";
import { formOf, pageRequestOf } from "../../http/signed-in.ts";
import { Field, Form } from "../../ui/components.tsx";
import { Badge, Card, Empty, Pager, Row, Rows, Section, Time } from "../../ui/workspace/blocks.tsx";
import { ActionLink, FormActions } from "../../ui/workspace/controls.tsx";
import { type Rejection, readForm, rejectionOf } from "../read-form.ts";
import { type OrganizationPageRequest, organizationPath } from "../request.ts";
import { redirectWithOutcome, show, showConfirmation } from "../show.tsx";
import { noteLookAt } from "../support.ts";
import { ROLE_NAMES, RoleChoice } from "./roles.tsx";

export const membersPath = ({ organization }: OrganizationPageRequest, page = "") =>
  organizationPath(organization, `/members${page}`);
export const membersTrail = (request: OrganizationPageRequest) => [
  { href: membersPath(request), label: "Members" },
];
export const memberInPath = ({ c, organization }: OrganizationPageRequest) => ({
  organization: organization.anchor,
  id: c.req.param("id") ?? "",
});

export async function showMembers(request: OrganizationPageRequest) {
  const {
    c,
    organization,
    person,
    services: { db },
  } = request;
  const isOwner = reaches(request.rank, "owner");
  const [members, invitations] = await Promise.all([
    listMembers(db, organization.anchor, pageRequestOf(request)),
    listInvitations(db, organization.anchor, pageRequestOf(request, "invitations")),
  ]);
  if (request.rank === "support")
    noteLookAt(
      request,
      members.items.map(({ accountId }) => accountId),
    );
  const content = (
    <>
      <Card>
        {members.items.length === 0 ? (
          <Empty icon="users" title="No members">
            Only operators manage this organization until someone is invited.
          </Empty>
        ) : (
          <Rows>
            {members.items.map(({ id, address, role, accountId, joinedAt }) => (
              <Row
                emblem={{ name: address }}
                title={address}
                href={isOwner ? membersPath(request, `/${id}`) : undefined}
                badges={accountId === person.accountId && <Badge tone="good">You</Badge>}
              >
                {ROLE_NAMES[role]} · Joined <Time at={joinedAt} />
              </Row>
            ))}
          </Rows>
        )}
        <Pager url={c.req.url} nextCursor={members.nextCursor} />
      </Card>
      {invitations.items.length > 0 && (
        <Section title="Invited">
          <Rows>
            {invitations.items.map(({ id, address, role, expiresAt }) => (
              <Row
                emblem="mail"
                title={address}
                actions={
                  isOwner && (
                    <Form
                      {...formOf(
                        request,
                        organizationPath(organization, `/invitations/${id}/withdraw`),
                      )}
                    >
                      <button type="submit" class="button small quiet">
                        Withdraw
                      </button>
                    </Form>
                  )
                }
              >
                {ROLE_NAMES[role]} · Expires <Time at={expiresAt} />
              </Row>
            ))}
          </Rows>
          <Pager url={c.req.url} nextCursor={invitations.nextCursor} parameter="invitations" />
        </Section>
      )}
    </>
  );
  const actions = isOwner && (
    <ActionLink href={membersPath(request, "/invite")} icon="plus" look="main">
      Invite
    </ActionLink>
  );
  return show(request, {
    title: "Members",
    lead: `The people who manage ${organization.name}.`,
    actions,
    content,
  });
}

export function askWhomToInvite(request: OrganizationPageRequest, rejection?: Rejection) {
  const { form } = request;
  const content = (
    <>
      <Field
        name="email"
        label="Email address"
        hint="They accept in the console, after signing in with it. The other members will see it."
        error={rejection?.errors.email}
        input={{
          type: "text",
          inputmode: "email",
          required: true,
          value: form.get("email") ?? "",
          autocapitalize: "none",
          spellcheck: false,
        }}
      />
      <RoleChoice value={form.get("role") ?? "viewer"} error={rejection?.errors.role} />
    </>
  );
  return showConfirmation(
    request,
    {
      title: "Invite a member",
      trail: membersTrail(request),
      content,
      button: "Send the invitation",
      back: membersPath(request),
    },
    rejection?.refusal,
  );
}

export async function sendInvitation(request: OrganizationPageRequest) {
  const read = readForm(request.form, InvitationRequest, ["email", "role"]);
  if ("errors" in read) return askWhomToInvite(request, read);
  const { email: address, role } = read.data;
  const { services, organization, person } = request;
  const sentBy = person.isOperator
    ? null
    : ((await findMembership(services.db, organization.anchor, person.accountId))?.id ?? "");
  try {
    await withinQuota(request, "invitations", () =>
      invite(services, organization, { address, role, sentBy }),
    );
  } catch (error) {
    return askWhomToInvite(
      request,
      rejectionOf(error, "email", [
        "AlreadyMember",
        "MailNotSent",
        "MailRateLimited",
        "QuotaExceeded",
      ]),
    );
  }
  return redirectWithOutcome(request, membersPath(request), "invited");
}

export async function takeBackInvitation(request: OrganizationPageRequest) {
  await withdrawInvitation(request.services, request.organization.anchor, memberInPath(request).id);
  return redirectWithOutcome(request, membersPath(request), "withdrawn");
}

export async function showMember(request: OrganizationPageRequest, rejection?: Rejection) {
  const member = await getMember(request.services.db, memberInPath(request));
  const content = (
    <Card>
      <Form {...formOf(request)}>
        <RoleChoice
          value={request.form.get("role") ?? member.role}
          error={rejection?.errors.role}
        />
        <div class="row spread">
          <FormActions cancel={{ href: membersPath(request), label: "Cancel" }}>Save</FormActions>
          <ActionLink href={membersPath(request, `/${member.id}/remove`)} look="danger">
            Remove from the organization
          </ActionLink>
        </div>
      </Form>
    </Card>
  );
  return show(
    request,
    { title: member.address, trail: membersTrail(request), isNarrow: true, content },
    rejection?.refusal,
  );
}

export async function changeMember(request: OrganizationPageRequest) {
  const { c, services, person, form } = request;
  // An earlier release's page posts this decision, which now leads to the confirmation.
  if (form.get("decision") === "remove") return c.redirect(`${c.req.path}/remove`, 303);
  try {
    const read = readForm(form, RoleRequest, ["role"]);
    if ("errors" in read) return await showMember(request, read);
    await setRole(services, memberInPath(request), { ...read.data, isOperator: person.isOperator });
    return redirectWithOutcome(request, membersPath(request), "roleSaved");
  } catch (error) {
    return showMember(request, rejectionOf(error, "role", ["LastOwner"]));
  }
}
