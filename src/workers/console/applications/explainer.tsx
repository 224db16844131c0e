import type { Child } from "hono/jsx";
import { explain } from "../../../management/explain.ts";
import { ExplainRequest } from "../../api/admin-requests.ts";
import { Section } from "../../ui/workspace/blocks.tsx";
import { digits, number, select, text } from "../forms/controls.tsx";
import { type Editor, edit, showEditor } from "../forms/editor.tsx";
import type { FormField } from "../forms/fields.tsx";
import { validate } from "../forms/problems.ts";
import { lines } from "../forms/text-areas.tsx";
import type { ApplicationPageRequest } from "../request.ts";
import { tabHead } from "./head.tsx";
import { customMethods } from "./rules/authentication-kinds.ts";
import { KINDS } from "./rules/kinds.ts";
import { LAYERS, type RuleLayer } from "./rules/layers.ts";
import { Verdicts } from "./verdicts.tsx";

/**
 * A control that chooses among a layer's kinds of rule. Each of the operator's own authenticators
 * is listed by its name.
 */
function kindsOf({ kinds }: RuleLayer, request: ApplicationPageRequest) {
  return select(
    kinds.flatMap((kind): [string, string][] =>
      kind === "CUSTOM"
        ? customMethods(request).map((name) => [name, name])
        : [[kind, KINDS[kind].title]],
    ),
  );
}

const FURTHER_FACTS: readonly FormField[] = [
  { name: "groups", label: "Groups, one a line", control: lines({ isOptional: true }) },
  { name: "callbackUrl", label: "Callback URL", control: text() },
  { name: "alias", label: "Account alias", control: text() },
  { name: "subject", label: "Sector subject", control: text() },
  { name: "steamId", label: "Steam ID", control: digits() },
  { name: "steamAppId", label: "Steam App ID", control: number() },
  { name: "connectorAnchor", label: "Connector", control: text() },
  {
    name: "gitHubOrgs",
    label: "GitHub organizations, one a line",
    control: lines({ isOptional: true }),
  },
];

const fieldsFor = (request: ApplicationPageRequest): FormField[] => [
  { name: "method", label: "Signs in with", control: kindsOf(LAYERS.authentication, request) },
  { name: "email", label: "Email address", control: text({ inputmode: "email" }) },
  { name: "returnMethod", label: "Returns by", control: kindsOf(LAYERS.return, request) },
  ...FURTHER_FACTS.map((field) => ({ ...field, group: "Further facts, if a rule asks for them" })),
];

/**
 * The explainer posts its form although it changes nothing, so that addresses stay out of URLs and
 * logs.
 */
export function explainer(request: ApplicationPageRequest) {
  const { services, row, rank } = request;
  const { authenticationRules, returnRules } = row.configuration;
  const readsAccount = rank === "operator";
  const lead = readsAccount
    ? "If an account owns the address, its status, other addresses, alias, subject and any block count too. The address's own groups count unless you type some."
    : "Only what you type is judged, with the policy of the address's domain. No account is read.";
  const editor: Editor = {
    fields: fieldsFor(request),
    values: {
      method: authenticationRules[0]?.method ?? "EMAIL_VERIFICATION",
      returnMethod: returnRules[0]?.returnMethod ?? "CALLBACK",
    },
    button: "Explain",
    view: (form) => view(form),
    async save(values) {
      const question = validate(ExplainRequest, values);
      const answer = await explain(services, row, question, { readsAccount });
      const verdicts = <Verdicts {...answer} />;
      return showEditor(request, { ...editor, values, view: (form) => view(form, verdicts) });
    },
  };
  const view = (form: Child, verdicts?: Child) => ({
    ...tabHead(request, "/explainer"),
    content: (
      <>
        {verdicts}
        <Section title="Try a sign-in against the rules" lead={lead}>
          <div class="question">{form}</div>
        </Section>
      </>
    ),
  });
  return edit(request, editor);
}
