import {
  acceptInvitation,
  declineInvitation,
  listInvitationsTo,
} from "../../../directory/organizations/invitations.ts";
import { listMemberships } from "../../../directory/organizations/members.ts";
import {
  listOrganizations,
  type Organization,
} from "../../../directory/organizations/organizations.ts";
import { countsFor } from "../../../platform/audit/daily-counts.ts";
import type { Page } from "../../../platform/db/page.ts";
import { Refusal } from "../../../rules/errors.ts";
import type { Role } from "../../../rules/roles.ts";
import { formOf, pageRequestOf } from "../../http/signed-in.ts";
import { Form } from "../../ui/components.tsx";
import { Badge, Card, Empty, Pager, Row, Rows, Section, Time } from "../../ui/workspace/blocks.tsx";
import { ActionLink } from "../../ui/workspace/controls.tsx";
import { CHART_STYLES, SignInChart } from "../audit/chart.tsx";
import { type ConsoleRequest, organizationPath } from "../request.ts";
import { redirectWithOutcome, show } from "../show.tsx";
import { noteLook } from "../support.ts";
import { mayCreateOrganization } from "./create.tsx";
import { ROLE_NAMES } from "./roles.tsx";

export async function showHome(request: ConsoleRequest) {
  const {
    c,
    person,
    services: { db },
  } = request;
  const page = pageRequestOf(request);
  const seesAll = person.isOperator || person.isSupport;
  const listed: Promise<Page<Organization & { role?: Role }>> = seesAll
    ? listOrganizations(db, page)
    : listMemberships(db, person.accountId, page);
  const [organizations, invitations, counts] = await Promise.all([
    listed,
    listInvitationsTo(db, person, pageRequestOf(request, "invitations")),
    seesAll ? countsFor(db, {}) : undefined,
  ]);
  noteLook(request);
  const create = mayCreateOrganization(request) && (
    <ActionLink href="/console/new-organization" icon="plus" look="main">
      New organization
    </ActionLink>
  );
  return show(request, {
    title: "Organizations",
    lead: "An organization owns applications, sectors and resources, and its members manage them.",
    actions: create,
    styles: CHART_STYLES,
    content: (
      <>
        {invitations.items.length > 0 && (
          <Invitations request={request} invitations={invitations} />
        )}
        <Card>
          {organizations.items.length === 0 ? (
            <Empty icon="building" title="You are in no organization yet">
              {create ? "Create one, or ask" : "Ask"} an owner to invite{" "}
              {person.emails[0] ?? "an address that you add to your account"}.
            </Empty>
          ) : (
            <Rows>
              {organizations.items.map((organization) => (
                <Row
                  emblem={organization}
                  title={organization.name}
                  href={organizationPath(organization)}
                  badges={!organization.enabled && <Badge tone="bad">Disabled</Badge>}
                >
                  <code>{organization.anchor}</code>
                  {organization.role && ` · ${ROLE_NAMES[organization.role]}`}
                </Row>
              ))}
            </Rows>
          )}
          <Pager url={c.req.url} nextCursor={organizations.nextCursor} />
        </Card>
        {counts && <SignInChart counts={counts} />}
      </>
    ),
  });
}

function Invitations({
  request,
  invitations,
}: {
  request: ConsoleRequest;
  invitations: Awaited<ReturnType<typeof listInvitationsTo>>;
}) {
  return (
    <Section title="Invitations">
      <Rows>
        {invitations.items.map(({ id, name, anchor, role, address, expiresAt }) => (
          <Row
            emblem="mail"
            title={name}
            badges={<Badge>{ROLE_NAMES[role]}</Badge>}
            actions={
              <Form
                {...formOf(request, `/console/invitations/${id}`)}
                attributes={{ class: "row" }}
              >
                <button type="submit" name="decision" value="approve" class="button small">
                  Accept
                </button>
                <button type="submit" name="decision" value="deny" class="button small quiet">
                  Decline
                </button>
              </Form>
            }
          >
            <code>{anchor}</code> · Sent to {address} · Expires <Time at={expiresAt} />
          </Row>
        ))}
      </Rows>
      <Pager url={request.c.req.url} nextCursor={invitations.nextCursor} parameter="invitations" />
    </Section>
  );
}

export async function answerInvitation(request: ConsoleRequest) {
  const { c, services, person, form } = request;
  const id = c.req.param("id") ?? "";
  switch (form.get("decision")) {
    case "approve":
      return redirectWithOutcome(
        request,
        organizationPath({ anchor: await acceptInvitation(services, person, id) }),
        "joined",
      );
    case "deny":
      await declineInvitation(services, person, id);
      return redirectWithOutcome(request, "/console", "declined");
    default:
      throw new Refusal("InvalidBody", { detail: "decision: must be approve or deny" });
  }
}
