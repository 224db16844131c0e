import type { Explanation } from "../../../management/explain.ts";
import { describeDroppedScope } from "../../../rules/dropped-scopes.ts";
import { Refusal } from "../../../rules/errors.ts";
import { Facts } from "../../ui/components.tsx";
import { Badge, Row, Rows, Section } from "../../ui/workspace/blocks.tsx";
import { wordRefusal } from "../show.tsx";
import { type Rule, titleOf } from "./rules/kinds.ts";
import { LAYERS, type RuleLayer } from "./rules/layers.ts";
import { RuleSummary, wordDuration } from "./rules/summary.tsx";

export function Verdicts(explanation: Explanation) {
  const { allowed, reason, layers, accountStatus, emptyLayers } = explanation;
  const { blocked, droppedScopes = [] } = explanation;
  const { accessTokenTtlSeconds: access, refreshTokenTtlSeconds: refresh } = explanation;
  const facts = [
    ["Account", accountStatus?.toLowerCase()],
    ["Scopes left out", droppedScopes.map(describeDroppedScope).join(" ")],
    ["Access token lasts", access && wordDuration(access)],
    ["Refresh token lasts", refresh && wordDuration(refresh)],
  ] as const;
  const known = facts.filter(([, value]) => value);
  const whyNot = (layer: RuleLayer) => {
    if (blocked && layer === LAYERS.realize)
      return "The person is blocked in this application, so no rule admits them. Lift the block on the Users tab.";
    return emptyLayers.includes(layer.field) ? "It has no rule." : "No rule matches.";
  };
  const row = (layer: RuleLayer, matched: readonly Rule[]) => (
    <LayerVerdict layer={layer} matched={matched} whyNot={whyNot(layer)} />
  );
  return (
    <Section
      title={allowed ? "This sign-in is allowed" : "This sign-in is refused"}
      badge={reason && <Badge tone="bad">{reason}</Badge>}
      lead={
        reason
          ? wordRefusal(new Refusal(reason))
          : "Every layer has a rule that matches. The shortest lifetime among them wins."
      }
    >
      <Rows>
        {row(LAYERS.authentication, layers.authentication.matched)}
        {row(LAYERS.realize, layers.realize.matched)}
        {row(
          LAYERS.return,
          layers.return.matched.filter((match) => "returnMethod" in match),
        )}
      </Rows>
      {known.length > 0 && <Facts facts={known} />}
    </Section>
  );
}

interface LayerVerdictProps {
  readonly layer: RuleLayer;
  readonly matched: readonly Rule[];
  readonly whyNot: string;
}

function LayerVerdict({ layer, matched, whyNot }: LayerVerdictProps) {
  const allows = matched.length > 0;
  return (
    <Row
      emblem={allows ? "check" : "close"}
      title={layer.title}
      badges={allows ? <Badge tone="good">Allows</Badge> : <Badge tone="bad">Refuses</Badge>}
    >
      {!allows && whyNot}
      {matched.map((rule) => (
        <p>
          <strong>{titleOf(rule)}.</strong> <RuleSummary rule={rule} />
        </p>
      ))}
    </Row>
  );
}
