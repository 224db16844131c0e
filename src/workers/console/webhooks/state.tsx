import type { ApplicationRow } from "../../../directory/applications/documents.ts";
import { type Endpoint, whyDisabled } from "../../../directory/webhooks/endpoints.ts";
import { ALL_EVENTS, type DisabledReason } from "../../../rules/webhooks.ts";
import { Badge } from "../../ui/workspace/blocks.tsx";

export const WHY_DISABLED: Record<DisabledReason, string> = {
  manual: "Someone disabled this webhook.",
  gone: "Postern disabled this webhook, because its endpoint answered 410 Gone.",
  failing: "Postern disabled this webhook, because its endpoint took no delivery for days.",
  needsOperator:
    "A member set this webhook, and the application has since gained an operator's power or changed organization. Check its URL before you enable it, which gives it a new secret.",
};

export function StateBadge({ row, endpoint }: { row: ApplicationRow; endpoint: Endpoint }) {
  if (whyDisabled(row, endpoint)) return <Badge tone="bad">Disabled</Badge>;
  if (endpoint.failingSince !== null) return <Badge tone="caution">Failing</Badge>;
  return <Badge tone="good">Enabled</Badge>;
}

export function nameEvents({ events }: Endpoint): string {
  return events.includes(ALL_EVENTS) ? "All events" : events.join(", ");
}
