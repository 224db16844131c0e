import type { Child } from "hono/jsx";
import type { listAccountApplications } from "../../../management/account-applications.ts";
import type { ConnectionRecord } from "../../../management/connection-records.ts";
import type { Recipient } from "../../../rules/disclosure.ts";
import { Facts } from "../../ui/components.tsx";
import { Section, Time } from "../../ui/workspace/blocks.tsx";

type Listed = Awaited<ReturnType<typeof listAccountApplications>>["items"][number];

/**
 * What the person's own portal shows for one application, if anything. Authorization details are named
 * only by type, since their values can be a payment's.
 */
export function recordSection({ outline, blockedAt, sessions = [], record }: Listed) {
  const { groups, attributes, recipients, exchangedBy, exchangedFrom } = record;
  const detailTypes = sessions.flatMap(({ details = [] }) => details.map(({ type }) => type));
  const lines: [string, Child[]][] = [
    ["Blocked", blockedAt === null ? [] : [<Time at={blockedAt} />]],
    ["Groups", groups.map(describeGroup)],
    [
      "Attributes",
      Object.entries(attributes).map(([name, value]) => (
        <code>{`${name}: ${JSON.stringify(value)}`}</code>
      )),
    ],
    ["Resources are told", recipients.map(describeRecipient)],
    ["Authorization details", [...new Set(detailTypes)].map((type) => <code>{type}</code>)],
    ["Tokens exchanged by", exchangedBy.map(({ service, at }) => describeExchange(service, at))],
    ["Exchanged tokens of", exchangedFrom.map(({ from, at }) => describeExchange(from, at))],
  ];
  const facts = lines
    .filter(([, values]) => values.length > 0)
    .map(([label, values]) => [label, values.map((value) => <div>{value}</div>)] as const);
  if (facts.length === 0) return null;
  return (
    <Section title={`In ${outline.name}`}>
      <Facts facts={facts} />
    </Section>
  );
}

function describeGroup({
  name,
  isTold,
  hasAcceptedInvitation,
}: ConnectionRecord["groups"][number]) {
  return (
    <>
      <bdi>{name}</bdi> · {isTold ? "told" : "not told"}
      {hasAcceptedInvitation && " · invitation accepted"}
    </>
  );
}

function describeRecipient({ resource, claims, groups, attributes }: Recipient) {
  const told = [...claims, ...(groups.length > 0 ? ["groups"] : []), ...Object.keys(attributes)];
  return (
    <>
      <code>{resource}</code> · {told.join(", ")}
    </>
  );
}

function describeExchange(anchor: string, at: number) {
  return (
    <>
      <code>{anchor}</code> · <Time at={at} />
    </>
  );
}
