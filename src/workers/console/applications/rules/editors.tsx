import { toDocument } from "../../../../directory/applications/documents.ts";
import { sortedJson } from "../../../../lib/changed-fields.ts";
import { Refusal } from "../../../../rules/errors.ts";
import { isPost } from "../../../http/signed-in.ts";
import { Notice } from "../../../ui/components.tsx";
import { Card, Row, Rows } from "../../../ui/workspace/blocks.tsx";
import { ActionLink } from "../../../ui/workspace/controls.tsx";
import { initialValues } from "../../forms/fields.tsx";
import { type ApplicationPageRequest, applicationPath } from "../../request.ts";
import { show } from "../../show.tsx";
import { headBelow } from "../head.tsx";
import { editApplication, saveDocument } from "../save.ts";
import { customMethods } from "./authentication-kinds.ts";
import { fieldsOf, KINDS, warningOf } from "./kinds.ts";
import { type RuleLayer, slugOf } from "./layers.ts";
import { RuleRow, rules } from "./list.tsx";
import { findSuccessor, KNOWN_RULES, layerIn, locateRule } from "./locate.ts";
import { ruleRequestOf } from "./rule-request.ts";

export function chooseKind(request: ApplicationPageRequest) {
  const layer = layerIn(request);
  const kinds = layer.kinds
    .filter((kind) => kind !== "CUSTOM" || customMethods(request).length > 0)
    .filter((kind) => kind !== "TEST_TICKET" || request.rank === "operator");
  const content = (
    <Card>
      <Rows>
        {kinds.map((kind) => (
          <Row
            emblem={KINDS[kind].icon}
            title={KINDS[kind].title}
            href={applicationPath(request.row, `/rules/${layer.slug}/${slugOf(kind)}`)}
          >
            {KINDS[kind].about}
          </Row>
        ))}
      </Rows>
    </Card>
  );
  const lead = `${layer.title}. ${layer.lead} Any one of its rules is enough.`;
  return show(request, { ...headBelow(request, "/rules", "Add a rule"), lead, content });
}

/** The version of a form whose rule is no longer there. */
const GONE = "gone";
const ADD_AGAIN = {
  label: "Add mine as a new rule",
  hint: "Someone else has removed or replaced the rule that you were editing. Yours would allow all that is below, even what they took away. No other rule is changed.",
};

/** Edits the rule that the request names, or adds one if it names none. */
export async function editRule(request: ApplicationPageRequest) {
  const located = await locateRule(request);
  const { layer, kind, all, ofKind, isNew } = located;
  const found = isNew ? undefined : (located.found ?? (await findSuccessor(request, located)));
  const isGone = !isNew && !found;
  if (isGone && !isPost(request.c)) return rules(request, new Refusal("StaleChange"));
  const rule = found?.rule;
  const fields = await fieldsOf(kind, request);
  const path = applicationPath(request.row, `/rules/${layer.slug}/${slugOf(kind)}`);
  const remove = found && request.mayChange && (
    <ActionLink href={`${path}/${found.key}/remove`} icon="trash" look="danger">
      Remove
    </ActionLink>
  );
  const warning = rule && warningOf(kind, rule.payload, await ruleRequestOf(request));
  return editApplication(request, "/rules", {
    fields,
    values: rule ?? initialValues(fields, { [layer.discriminator]: kind, payload: {} }),
    version: isGone ? GONE : found?.key,
    whenStale: isGone ? ADD_AGAIN : undefined,
    hidden: { [KNOWN_RULES]: ofKind.map(({ key }) => key).join("-") },
    button: rule ? "Save rule" : "Add rule",
    back: applicationPath(request.row, "/rules"),
    current: applicationPath(request.row, "/rules"),
    view: (form) => ({
      ...headBelow(request, "/rules", KINDS[kind].title),
      lead: `${layer.title}. ${KINDS[kind].about}`,
      actions: remove,
      notice: warning && <Notice tone="caution">{warning}</Notice>,
      content: <Card>{form}</Card>,
    }),
    save(edited, isMerged) {
      const others: readonly unknown[] = all;
      if (found) return saveLayer(request, layer, others.with(found.index, edited), isMerged);
      const isThere = ofKind.some((other) => sortedJson(other.rule) === sortedJson(edited));
      return saveLayer(request, layer, isThere ? others : [...others, edited], isMerged);
    },
  });
}

export async function removeRule(request: ApplicationPageRequest) {
  const { layer, all, found } = await locateRule(request);
  // Only the very rule that the page showed is removed, and never one that has changed since.
  if (!found) return rules(request, new Refusal("StaleChange"));
  const { rule, index, key } = found;
  const isLast = all.length === 1;
  const informed = await ruleRequestOf(request);
  return editApplication(request, "/rules", {
    fields: [],
    version: isLast ? `${key}-last` : key,
    whenStale: {
      label: "Remove it all the same",
      hint: isLast
        ? "It has become the only rule of its layer. Without it nobody can sign in or refresh."
        : "Its layer has gained another rule.",
    },
    button: "Remove rule",
    isDanger: true,
    back: applicationPath(request.row, "/rules"),
    current: applicationPath(request.row, "/rules"),
    view: (form) => ({
      ...headBelow(request, "/rules", "Remove this rule?"),
      lead: !isLast && layer.onRemoval,
      notice: isLast && (
        <Notice tone="caution">
          It is the only rule of its layer. Without it nobody can sign in or refresh.
        </Notice>
      ),
      content: (
        <Card>
          <Rows>
            <RuleRow request={informed} rule={rule} />
          </Rows>
          {form}
        </Card>
      ),
    }),
    save: () => saveLayer(request, layer, all.toSpliced(index, 1)),
  });
}

function saveLayer(
  request: ApplicationPageRequest,
  { field }: RuleLayer,
  edited: readonly unknown[],
  isMerged = false,
) {
  return saveDocument(request, { ...toDocument(request.row), [field]: edited }, "/rules", isMerged);
}
