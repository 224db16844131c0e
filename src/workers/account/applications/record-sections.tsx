import type { Connection } from "../../../directory/accounts/connections.ts";
import type { ConnectionRecord } from "../../../management/connection-records.ts";
import type { Attributes } from "../../../rules/attributes.ts";
import { Facts } from "../../ui/components.tsx";
import { Badge, Row, Rows, Section, Time } from "../../ui/workspace/blocks.tsx";
import { applicationName } from "../application-name.ts";
import { applicationPath } from "../navigation.ts";
import type { PortalRequest } from "../request.ts";

// An organization's own text is set in `bdi`, so that its direction cannot reorder the page's words.

interface RecordProps {
  readonly request: PortalRequest;
  readonly record: ConnectionRecord;
}

export function Groups({ request, record: { groups } }: RecordProps) {
  if (groups.length === 0) return null;
  const words = request.words.directory;
  return (
    <Section title={words.groups} lead={words.groupsLead}>
      <Rows>
        {groups.map(({ name, isTold, hasAcceptedInvitation }) => (
          <Row
            title={<bdi>{name}</bdi>}
            badges={
              isTold ? <Badge tone="good">{words.told}</Badge> : <Badge>{words.notTold}</Badge>
            }
          >
            {hasAcceptedInvitation && words.invited}
          </Row>
        ))}
      </Rows>
    </Section>
  );
}

export function AttributeList({ request, record: { attributes } }: RecordProps) {
  if (Object.keys(attributes).length === 0) return null;
  const words = request.words.directory;
  return (
    <Section title={words.attributes} lead={words.attributesLead}>
      <Facts facts={factsOf(attributes)} />
    </Section>
  );
}

/** Each value is shown as JSON, whose quotes mark it as the organization's words. */
function factsOf(attributes: Attributes) {
  return Object.entries(attributes).map(
    ([name, value]) =>
      [
        name,
        <bdi>
          <code>{JSON.stringify(value)}</code>
        </bdi>,
      ] as const,
  );
}

export function Recipients({ request, record: { recipients } }: RecordProps) {
  if (recipients.length === 0) return null;
  const words = request.words.directory;
  const claimNames = request.sharedWords.consent.claims;
  const listOf = (names: readonly string[]) =>
    new Intl.ListFormat(request.locale.tag, { style: "narrow" }).format(names);
  const line = (label: string, names: readonly string[]) =>
    names.length > 0 && (
      <div>
        {label} · <bdi>{listOf(names)}</bdi>
      </div>
    );
  return (
    <Section title={words.recipients} lead={words.recipientsLead}>
      <Rows>
        {recipients.map(({ resource, claims, groups, attributes }) => (
          <Row title={<code>{resource}</code>}>
            {claims.length > 0 && <div>{listOf(claims.map((claim) => claimNames[claim]))}</div>}
            {line(words.recipientGroups, groups)}
            {line(words.recipientAttributes, Object.keys(attributes))}
          </Row>
        ))}
      </Rows>
    </Section>
  );
}

/** `others` has the connections that the exchanges name. One that no longer knows the person is left out. */
export function Exchanges({ request, record, others }: RecordProps & { others: Connection[] }) {
  const words = request.words.exchanges;
  const section = (title: string, lead: string, entries: { anchor: string; at: number }[]) => {
    const rows = entries.flatMap(({ anchor, at }) =>
      others
        .filter((other) => other.anchor === anchor)
        .map((other) => (
          <Row title={applicationName(request, other)} href={applicationPath(other)}>
            {words.last} <Time at={at} locale={request.locale} />
          </Row>
        )),
    );
    return (
      rows.length > 0 && (
        <Section title={title} lead={lead}>
          <Rows>{rows}</Rows>
        </Section>
      )
    );
  };
  const sources = record.exchangedFrom.map(({ from, at }) => ({ anchor: from, at }));
  const services = record.exchangedBy.map(({ service, at }) => ({ anchor: service, at }));
  return (
    <>
      {section(words.sources, words.sourcesLead, sources)}
      {section(words.services, words.servicesLead, services)}
    </>
  );
}
