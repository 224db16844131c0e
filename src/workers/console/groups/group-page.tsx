import { findAdmittingApplications } from "../../../directory/groups/admitting-applications.ts";
import type { Group } from "../../../directory/groups/groups.ts";
import { type GroupMember, listGroupMembers } from "../../../directory/groups/members.ts";
import { foldAddress } from "../../../lib/email-address.ts";
import { reaches } from "../../../rules/roles.ts";
import { pageRequestOf } from "../../http/signed-in.ts";
import { Empty, Pager, Row, Rows, Section, Time } from "../../ui/workspace/blocks.tsx";
import { ActionLink } from "../../ui/workspace/controls.tsx";
import { Identifier } from "../../ui/workspace/identifier.tsx";
import { applicationPath, type OrganizationPageRequest } from "../request.ts";
import { show } from "../show.tsx";
import { groupIn, groupPath, trailTo } from "./places.ts";
import { Search, searchedFor } from "./search.tsx";

export function nameOfMember({ email, subject, label }: GroupMember): string {
  return email ?? subject ?? label ?? "A user of the connector";
}

export async function showGroup(request: OrganizationPageRequest) {
  const group = await groupIn(request);
  const isAdmin = reaches(request.rank, "admin");
  const [members, admitting] = await Promise.all([
    membersSection(request, group, isAdmin && group.connectorId === null),
    admittingSection(request, group),
  ]);
  const actions = isAdmin && (
    <>
      {group.connectorId === null && (
        <ActionLink href={groupPath(request, group, "/edit")}>Edit description</ActionLink>
      )}
      <ActionLink href={groupPath(request, group, "/delete")} look="danger">
        Delete
      </ActionLink>
    </>
  );
  return show(request, {
    title: group.name,
    trail: trailTo(request),
    lead: group.description,
    actions,
    content: (
      <>
        {members}
        {admitting}
      </>
    ),
  });
}

async function membersSection(request: OrganizationPageRequest, group: Group, mayChange: boolean) {
  const wanted = searchedFor(request);
  const list = (named: { email?: string; subject?: string }) =>
    listGroupMembers(request.services.db, group, { ...pageRequestOf(request), ...named });
  // An imported subject can look like an address.
  const byAddress = wanted?.includes("@") ? await list({ email: foldAddress(wanted) }) : undefined;
  const { items, nextCursor } = byAddress?.items.length
    ? byAddress
    : await list(wanted ? { subject: wanted } : {});
  const isByHand = group.connectorId === null;
  const lead = isByHand
    ? "Each is shown as you named them, whether or not they have an account."
    : `The provider of the connector ${group.connector ?? ""} decides them, each time that they sign in.`;
  const actions = mayChange && (
    <>
      <ActionLink href={groupPath(request, group, "/add-address")} icon="plus" look="main">
        Add by address
      </ActionLink>
      <ActionLink href={groupPath(request, group, "/add-subject")}>Add by subject</ActionLink>
    </>
  );
  const removal = (member: GroupMember) => (
    <ActionLink href={groupPath(request, group, `/members/${member.id}/remove`)}>
      Remove<span class="visually-hidden"> {nameOfMember(member)}</span>
    </ActionLink>
  );
  return (
    <Section title="Members" lead={lead} actions={actions}>
      {isByHand && (wanted || items.length > 0) && (
        <Search request={request} label="A whole address or subject" />
      )}
      {items.length === 0 ? (
        <Empty
          icon={wanted ? "search" : "users"}
          title={wanted ? "No such member" : "No members"}
        />
      ) : (
        <Rows>
          {items.map((member) => (
            <Row
              emblem={member.email ? "mail" : "user"}
              title={<Identifier text={nameOfMember(member)} />}
              actions={mayChange && removal(member)}
            >
              {member.subject && `Subject in ${member.application ?? "a deleted application"} · `}
              Added <Time at={member.createdAt} />
            </Row>
          ))}
        </Rows>
      )}
      <Pager url={request.c.req.url} nextCursor={nextCursor} />
    </Section>
  );
}

/** The applications whose rules name the group, if there are any. */
export async function admittingSection({ services }: OrganizationPageRequest, group: Group) {
  const found = await findAdmittingApplications(services.db, group);
  if (found.length === 0) return null;
  return (
    <Section title="Admitted to" lead="These applications have a rule that names this group.">
      <Rows>
        {found.map((application) => (
          <Row
            emblem={application}
            title={application.name}
            href={applicationPath(application, "/rules")}
          >
            {application.anchor}
          </Row>
        ))}
      </Rows>
    </Section>
  );
}
