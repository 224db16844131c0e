import { asks, TEMPLATE_NAMES, TEMPLATES } from "../../../../management/templates/catalogue.ts";
import { settingsOf } from "../../../../management/templates/connection.ts";
import { Refusal } from "../../../../rules/errors.ts";
import { Facts } from "../../../ui/components.tsx";
import { Card, Copyable, Row, Rows, Section } from "../../../ui/workspace/blocks.tsx";
import { ActionLink } from "../../../ui/workspace/controls.tsx";
import { radios, text } from "../../forms/controls.tsx";
import { edit } from "../../forms/editor.tsx";
import { type FormField, initialValues } from "../../forms/fields.tsx";
import { applicationPath, type OrganizationPageRequest, organizationPath } from "../../request.ts";
import { show } from "../../show.tsx";
import styles from "../applications.css" with { type: "text" };
import { SecretValues, ShownOnce } from "../credentials.tsx";
import { trailToList } from "../head.tsx";
import { emailLines } from "../rules/email-lines.ts";
import { createFrom } from "./create.ts";
import { FORMS } from "./forms.ts";
import { Quickstart } from "./quickstart.tsx";

const NAMING: readonly FormField[] = [
  { name: "name", label: "Name", hint: "Shown on the sign-in pages and in mail.", control: text() },
  {
    name: "anchor",
    label: "Anchor",
    hint: "Its client ID, such as my-app, which cannot change. Leave it empty to take it from the name.",
    control: text({ autocapitalize: "none" }),
    refusals: ["AnchorTaken", "AnchorReserved"],
  },
];

function audienceFields({ person }: OrganizationPageRequest): FormField[] {
  return [
    {
      name: "audience",
      label: "Who may sign in",
      control: radios([
        ["everyone", "Everyone", "Anyone can sign up."],
        ["listed", "Only these addresses"],
      ]),
      initial: "listed",
    },
    {
      name: "allowedEmails",
      label: "Addresses",
      hint: "One a line. *@example.com stands for a whole domain.",
      control: emailLines(),
      initial: person.emails.slice(0, 1),
    },
  ];
}

export function chooseTemplate(request: OrganizationPageRequest) {
  const path = organizationPath(request.organization, "/applications/new");
  return show(request, {
    title: "New application",
    lead: "What are you building? A template only sets the first rules, and all of them can change.",
    trail: trailToList(request),
    isNarrow: true,
    content: (
      <Card>
        <Rows>
          {TEMPLATE_NAMES.map((name) => (
            <Row emblem={FORMS[name].icon} title={TEMPLATES[name].title} href={`${path}/${name}`}>
              {TEMPLATES[name].about}
            </Row>
          ))}
        </Rows>
      </Card>
    ),
  });
}

export function fillTemplate(request: OrganizationPageRequest) {
  const template = TEMPLATE_NAMES.find((name) => name === request.c.req.param("template"));
  if (!template) throw new Refusal("RouteNotFound");
  const back = organizationPath(request.organization, "/applications/new");
  const fields = [
    ...NAMING,
    ...FORMS[template].fields,
    ...(asks(template, "allowedEmails") ? audienceFields(request) : []),
  ];
  return edit(request, {
    fields,
    values: initialValues(fields),
    button: "Create application",
    back,
    view: (form) => ({
      title: TEMPLATES[template].title,
      lead: TEMPLATES[template].about,
      trail: [...trailToList(request), { href: back, label: "New application" }],
      isNarrow: true,
      styles,
      content: <Card>{form}</Card>,
    }),
    save: async (answers) => showCreated(request, await createFrom(request, template, answers)),
  });
}

function showCreated(
  request: OrganizationPageRequest,
  created: Awaited<ReturnType<typeof createFrom>>,
) {
  const connection = { issuer: request.services.settings.publicUrl, ...created };
  return show(request, {
    title: `${created.name} is ready`,
    trail: trailToList(request),
    actions: (
      <ActionLink href={applicationPath(created)} look="main">
        Go to the application
      </ActionLink>
    ),
    notice: <ShownOnce />,
    styles,
    content: (
      <>
        <Section title="Credentials">
          <div class="stack">
            <Copyable id="client-id" label="Client ID" text={created.anchor} />
            <SecretValues {...created} />
          </div>
        </Section>
        <Section title="Settings" lead="What a library or a product asks for.">
          <Facts
            facts={settingsOf(connection).map(([label, value]) => [label, <code>{value}</code>])}
          />
        </Section>
        <Quickstart {...connection} />
      </>
    ),
  });
}
