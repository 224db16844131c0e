import { isSuspended } from "../../../directory/applications/authority.ts";
import { deleteApplication } from "../../../directory/applications/delete-application.ts";
import { toDocument } from "../../../directory/applications/documents.ts";
import { Refusal } from "../../../rules/errors.ts";
import { MAX_REFRESH_RETRY_SECONDS } from "../../../rules/limits.ts";
import { ASSURANCE_LEVELS, acrOf } from "../../../rules/sign-in.ts";
import { formOf } from "../../http/signed-in.ts";
import { Form } from "../../ui/components.tsx";
import { Card, Row, Rows, Section } from "../../ui/workspace/blocks.tsx";
import { ActionLink } from "../../ui/workspace/controls.tsx";
import { confirmation, ensureConfirmed } from "../forms/confirmation.ts";
import { flag, number, select, text } from "../forms/controls.tsx";
import type { FormField } from "../forms/fields.tsx";
import { pairs } from "../forms/text-areas.tsx";
import { type ApplicationPageRequest, applicationPath, organizationPath } from "../request.ts";
import { redirectWithOutcome } from "../show.tsx";
import { headBelow, tabHead } from "./head.tsx";
import { editApplication, saveDocument } from "./save.ts";

const FIRST_PARTY: FormField = {
  name: "firstParty",
  label: "First-party",
  hint: "People are not asked before it gets their claims. Only operators can then change it, and a previous client secret stops working.",
  control: flag(),
};

const STABLE_SUBJECTS: FormField = {
  name: "stableSubjects",
  label: "Stable subjects",
  hint: "People cannot replace their subject in this application's sector. Only an operator can set or clear this.",
  control: flag(),
};

const LEVEL_LABELS = {
  "single-factor": "Single factor",
  "multi-factor": "Two factors",
  "phishing-resistant": "Phishing-resistant: a passkey",
};

const MINIMUM_ACR: FormField = {
  name: "minimumAcr",
  label: "Minimum sign-in level",
  hint: "Someone below it is asked for what is missing. The deployment or a request can demand more.",
  control: select([
    ["", "No minimum of its own"],
    ...ASSURANCE_LEVELS.map((level) => [acrOf(level), LEVEL_LABELS[level]] as const),
  ]),
};

const BRANDING: FormField[] = [
  {
    name: "logoUrl",
    label: "Logo URL",
    hint: "A square image, over https. It stands beside the name on the sign-in pages and in mail.",
    control: text({ placeholder: "https://example.com/logo.png" }),
  },
  {
    name: "accentColor",
    label: "Accent colour",
    hint: "It is darkened or lightened as far as is needed for text to stay readable.",
    control: text({ placeholder: "#17624a" }),
  },
  { name: "termsUrl", label: "Terms of service URL", control: text() },
  { name: "privacyUrl", label: "Privacy policy URL", control: text() },
].map((field) => ({ ...field, within: "branding", group: "Branding" }));

function fieldsFor({ row, rank }: ApplicationPageRequest): FormField[] {
  const isFixed = row.firstSignInAt !== null;
  return [
    {
      name: "name",
      label: "Name",
      hint: "Shown on the sign-in pages and in mail.",
      control: text(),
    },
    {
      name: "names",
      label: "Name in other languages",
      hint: "One a line: a language tag, a colon and the name.",
      control: pairs("zh-CN: 笔记"),
    },
    {
      name: "homeUrl",
      label: "Home URL",
      hint: "Where an invitation leads. Leave it empty for the origin to which sign-ins return.",
      control: text({ placeholder: "https://notes.example.com" }),
    },
    {
      name: "sector",
      label: "Sector",
      hint: isFixed
        ? "Fixed since the first sign-in, because people's subjects depend on it."
        : "Applications in one sector know a person by the same subject. A new anchor makes a new sector. It is fixed from the first sign-in.",
      control: text({ readonly: isFixed, placeholder: "Its own" }, null),
      refusals: ["SectorTaken", "SectorDisabled", "ApplicationInUse"],
    },
    {
      name: "refreshRetrySeconds",
      label: "Refresh retry window, in seconds",
      hint: `For this long, up to ${MAX_REFRESH_RETRY_SECONDS}, repeating a refresh does not count as theft. Mobile and multi-tab clients need it.`,
      control: number(0),
    },
    {
      name: "sessionMaxSeconds",
      label: "Longest session, in seconds",
      hint: "A session ends this long after its sign-in, however often it is refreshed. Leave it empty for no limit.",
      control: number(),
    },
    MINIMUM_ACR,
    ...(rank === "operator" ? [FIRST_PARTY, STABLE_SUBJECTS] : []),
    ...BRANDING,
  ];
}

export function settings(request: ApplicationPageRequest) {
  return editApplication(request, "/settings", {
    fields: fieldsFor(request),
    view: (form) => ({
      ...tabHead(request, "/settings"),
      content: (
        <>
          <Section title="General">{form}</Section>
          {request.mayChange && <DangerZone request={request} />}
        </>
      ),
    }),
  });
}

function DangerZone({ request }: { request: ApplicationPageRequest }) {
  const { row } = request;
  if (isHeldForOperators(request)) {
    const lead =
      "An operator has disabled this application. Only an operator can enable or delete it.";
    return <Section title="Disabled by an operator" lead={lead} isDanger />;
  }
  const { enabled } = row.configuration;
  const verb = enabled ? "Disable" : "Enable";
  const toggle = (
    <Form {...formOf(request, applicationPath(row, `/${verb.toLowerCase()}`))}>
      <button type="submit" class="button small quiet">
        {verb}
      </button>
    </Form>
  );
  const remove = (
    <ActionLink href={applicationPath(row, "/delete")} look="danger">
      Delete
    </ActionLink>
  );
  return (
    <Section title="Disable or delete" isDanger>
      <Rows>
        <Row title={`${verb} this application`} actions={toggle}>
          While it is disabled, sign-ins and refreshes are refused. Signed access tokens verify
          until they expire, and sessions resume afterwards.
        </Row>
        <Row title="Delete this application" actions={remove}>
          Ends every session, and cannot be undone.
        </Row>
      </Rows>
    </Section>
  );
}

/** A member who could delete a suspended application could make it anew, under the same client id. */
function isHeldForOperators({ row, rank }: ApplicationPageRequest): boolean {
  return rank !== "operator" && isSuspended(row);
}

/** The button names one field and its value, so no other change can conflict with it. */
export function setEnabled(enabled: boolean) {
  return (request: ApplicationPageRequest) =>
    saveDocument(request, { ...toDocument(request.row), enabled }, "/settings");
}

export function deletion(request: ApplicationPageRequest) {
  const { row, organization, services } = request;
  if (isHeldForOperators(request)) throw new Refusal("DisabledByOperator");
  return editApplication(request, "/settings", {
    fields: [confirmation(row.anchor)],
    values: {},
    whenStale: {
      label: "Delete it all the same",
      hint: "The application has changed since you opened this page.",
    },
    button: "Delete application",
    isDanger: true,
    back: applicationPath(row, "/settings"),
    view: (form) => ({
      ...headBelow(request, "/settings", "Delete this application?"),
      lead: "Its sessions end, and its rules, keys, access keys and what people granted it are gone for good. An API that verifies signed access tokens itself accepts them until they expire. Only this organization can use the anchor again.",
      content: <Card>{form}</Card>,
    }),
    async save(values) {
      ensureConfirmed(values, row.anchor);
      const delivery = await deleteApplication(services, row);
      return redirectWithOutcome(
        request,
        organizationPath(organization, "/applications"),
        "removed",
        delivery,
      );
    },
  });
}
