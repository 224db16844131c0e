import type { Account } from "../../../directory/accounts/accounts.ts";
import { listMemberships } from "../../../directory/organizations/members.ts";
import { namesForOperators } from "../../../management/event-names.ts";
import { listAuditEvents } from "../../../platform/audit/find-events.ts";
import { pageRequestOf } from "../../http/signed-in.ts";
import { Facts } from "../../ui/components.tsx";
import { Badge, Card, Pager, Row, Rows, Section, Time } from "../../ui/workspace/blocks.tsx";
import { ActionLink } from "../../ui/workspace/controls.tsx";
import { EventTable } from "../audit/event-table.tsx";
import { ROLE_NAMES } from "../organizations/roles.tsx";
import { type ConsoleRequest, organizationPath } from "../request.ts";
import { show } from "../show.tsx";
import { noteLookAt } from "../support.ts";
import { accessKeysSection } from "./access-keys/section.tsx";
import { accountOf } from "./account-actions.tsx";
import { credentialsSection, NONE } from "./account-credentials.tsx";
import { locksSection } from "./account-locks.tsx";
import { applicationsSection, browsersSection } from "./account-sessions.tsx";
import { accountPath, labelOf, nameOf, StatusBadge } from "./accounts.tsx";
import { ACCOUNT_ACTIONS } from "./actions.ts";

const RECENT_EVENTS = 8;

const SECTIONS = [
  credentialsSection,
  locksSection,
  browsersSection,
  applicationsSection,
  accessKeysSection,
  organizationsSection,
  actionsSection,
  eventsSection,
];

export async function showAccount(request: ConsoleRequest) {
  const account = await accountOf(request);
  noteLookAt(request, [account.id]);
  const sections = account.status === "DELETED" ? [eventsSection] : SECTIONS;
  const content = (
    <>
      <Card>
        <Facts
          facts={[
            ["Account id", <code>{account.id}</code>],
            ["Name", nameOf(account) || NONE],
            ["Username", account.username ? <code>{account.username}</code> : NONE],
            ["Alias", account.alias ? <code>{account.alias}</code> : NONE],
            ["Created", <Time at={Date.parse(account.createdAt)} />],
          ]}
        />
      </Card>
      {await Promise.all(sections.map((section) => section(request, account)))}
    </>
  );
  const trail = [{ href: "/console/accounts", label: "Accounts" }];
  const badges = (
    <>
      <StatusBadge {...account} />
      {account.id === request.person.accountId && <Badge tone="good">You</Badge>}
    </>
  );
  const actions = request.person.isOperator && account.status !== "DELETED" && (
    <ActionLink href={accountPath(account, "/edit")}>Edit</ActionLink>
  );
  return show(request, { title: labelOf(account), trail, badges, actions, content });
}

async function organizationsSection(request: ConsoleRequest, { id }: Account) {
  const page = pageRequestOf(request, "organizations");
  const { items, nextCursor } = await listMemberships(request.services.db, id, page);
  if (items.length === 0 && !page.cursor)
    return <Section title="Organizations" lead="This person is a member of none." />;
  return (
    <Section title="Organizations">
      <Rows>
        {items.map((organization) => (
          <Row
            emblem={organization}
            title={organization.name}
            href={organizationPath(organization, "/members")}
            badges={!organization.enabled && <Badge tone="bad">Disabled</Badge>}
          >
            {ROLE_NAMES[organization.role]}
          </Row>
        ))}
      </Rows>
      <Pager url={request.c.req.url} nextCursor={nextCursor} parameter="organizations" />
    </Section>
  );
}

async function actionsSection({ services, person }: ConsoleRequest, account: Account) {
  if (!person.isOperator) return null;
  const actions = Object.entries(ACCOUNT_ACTIONS).filter(
    ([, { when = account.status }]) => when === account.status,
  );
  const rows = actions.map(async ([name, { label, effect, whyNot }]) => {
    const obstacle = await whyNot?.(services, account.id);
    return (
      <Row title={label} href={obstacle ? undefined : accountPath(account, `/${name}`)}>
        {obstacle ?? effect}
      </Row>
    );
  });
  return (
    <Section title="Actions">
      <Rows>{await Promise.all(rows)}</Rows>
    </Section>
  );
}

async function eventsSection({ services }: ConsoleRequest, { id }: Account) {
  const { items } = await listAuditEvents(services.db, { accountId: id, limit: RECENT_EVENTS });
  const actions = (
    <>
      <ActionLink href={`/console/audit?accountId=${id}`}>All events</ActionLink>
      <ActionLink href={`/console/audit?actor=${id}`}>Changes they made</ActionLink>
    </>
  );
  return (
    <Section title="Recent events" actions={actions}>
      <EventTable events={items} names={await namesForOperators(services, items)} />
    </Section>
  );
}
