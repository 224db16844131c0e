import * as z from "zod";
import { versionOf } from "../../../../directory/applications/versions.ts";
import { AttributesPatch, patchBetween } from "../../../../directory/users/attributes-patch.ts";
import { changeUser } from "../../../../directory/users/change-user.ts";
import { getUser, type User } from "../../../../directory/users/users.ts";
import { messagesFor } from "../../../../i18n/catalogue.ts";
import { ENGLISH } from "../../../../i18n/languages.ts";
import { listUserSessions } from "../../../../management/user-sessions.ts";
import { CLAIMS } from "../../../../rules/claims.ts";
import { MAX_ATTRIBUTES_BYTES } from "../../../../rules/limits.ts";
import { Facts } from "../../../ui/components.tsx";
import { Card, Row, Rows, Section, Table, Time } from "../../../ui/workspace/blocks.tsx";
import { edit } from "../../forms/editor.tsx";
import type { FormField } from "../../forms/fields.tsx";
import { validate } from "../../forms/problems.ts";
import { json } from "../../forms/text-areas.tsx";
import type { ApplicationPageRequest } from "../../request.ts";
import { redirectWithOutcome } from "../../show.tsx";
import { headBelow } from "../head.tsx";
import { actionsFor } from "./actions.tsx";
import { BlockedBadge } from "./list.tsx";
import { labelOf, noteLookAtUsers, subjectOf, userPath } from "./places.ts";

const ATTRIBUTES: FormField = {
  name: "attributes",
  label: "Attributes, as JSON",
  hint: `An object of up to ${MAX_ATTRIBUTES_BYTES} bytes, such as {"plan": "pro"}.`,
  control: json(16),
};

const AttributesForm = z.object({ attributes: AttributesPatch.optional() });

export async function showUser(request: ApplicationPageRequest) {
  const { services, row, mayChange } = request;
  const user = await getUser(services, row, subjectOf(request));
  await noteLookAtUsers(request, [user]);
  const { subject, attributes } = user;
  const sessions = await sessionsSection(request, subject);
  return edit(request, {
    fields: [ATTRIBUTES],
    values: { attributes },
    version: await versionOf(attributes),
    isReadOnly: !mayChange,
    button: "Save attributes",
    view: (form) => ({
      ...headBelow(request, "/users", labelOf(user)),
      badges: <BlockedBadge {...user} />,
      content: (
        <>
          <Claims request={request} user={user} />
          <Groups request={request} user={user} />
          <Section title="Attributes" lead={leadOfAttributes(request)}>
            {form}
          </Section>
          {sessions}
          {mayChange && <Actions request={request} user={user} />}
        </>
      ),
    }),
    async save(values) {
      const typed = validate(AttributesForm, values).attributes ?? {};
      const change = { attributes: patchBetween(attributes, typed) };
      const delivery = await changeUser(services, row, subject, change);
      return redirectWithOutcome(request, userPath(request, subject), "attributesSaved", delivery);
    },
  });
}

interface Props {
  readonly request: ApplicationPageRequest;
  readonly user: User;
}

function Claims({ request, user }: Props) {
  const labels = messagesFor(ENGLISH).consent.claims;
  const asked = CLAIMS.filter((claim) => request.row.configuration.claims[claim] !== "OFF");
  return (
    <Card>
      <Facts
        facts={[
          ["Subject", <code>{user.subject}</code>],
          ...asked.map((claim) => [labels[claim], user.claims[claim] ?? "Not shared"] as const),
        ]}
      />
    </Card>
  );
}

function Groups({ request, user }: Props) {
  if (user.groups.length === 0) {
    const lead = request.row.configuration.groups?.length
      ? "None that this application is told of."
      : "This application is not set up to be told of any group.";
    return <Section title="Groups" lead={lead} />;
  }
  return (
    <Section title="Groups" lead="Those that this application is told of.">
      <Rows>
        {user.groups.map((name) => (
          <Row title={name} />
        ))}
      </Rows>
    </Section>
  );
}

function leadOfAttributes({ row }: ApplicationPageRequest): string {
  const names = row.configuration.attributeClaims ?? [];
  return [
    "What your organization says of this user, who can see it too.",
    row.sector && `Every application in the sector ${row.sector} shares them.`,
    `This application's tokens carry ${names.length > 0 ? `these, from the next refresh: ${names.join(", ")}` : "none of them"}.`,
  ]
    .filter(Boolean)
    .join(" ");
}

async function sessionsSection({ services, row }: ApplicationPageRequest, subject: string) {
  const sessions = await listUserSessions(services, row, subject);
  if (sessions.length === 0)
    return <Section title="Sessions" lead="The user has no session in this application." />;
  const rows = sessions.map(({ openedAt, issuedAt, expiresAt, scopes }) => [
    <Time at={openedAt} />,
    <Time at={issuedAt} />,
    <Time at={expiresAt} />,
    scopes.join(" ") || "None",
  ]);
  return (
    <Section title="Sessions">
      <Table columns={["Signed in", "Last token", "Expires", "Scopes"]} rows={rows} />
    </Section>
  );
}

function Actions({ request, user }: Props) {
  return (
    <Section title="Actions">
      <Rows>
        {actionsFor(user).map(([name, { label, effect }]) => (
          <Row title={label} href={userPath(request, user.subject, `/${name}`)}>
            {effect}
          </Row>
        ))}
      </Rows>
    </Section>
  );
}
