import type { Child } from "hono/jsx";
import { toTimestamp } from "../../../lib/clock.ts";
import type { EventNames } from "../../../management/event-names.ts";
import type { OrganizationEvent } from "../../../management/organization-events.ts";
import type { StoredEvent } from "../../../platform/audit/find-events.ts";
import { Badge, Empty, Table } from "../../ui/workspace/blocks.tsx";
import { Identifier } from "../../ui/workspace/identifier.tsx";
import { EventDetails, shortened } from "./event-details.tsx";

const TROUBLE = /failed|refused|replay|violation|mismatch|brute_force/;

type ShownEvent = StoredEvent | OrganizationEvent;

interface EventTableProps {
  readonly events: readonly ShownEvent[];
  readonly names: EventNames;
  /** The path of the audit log that a subject links to. By default the link stays on this page. */
  readonly logPath?: string;
}

/** An organization's log names people by subject. The realm's log names them by address. */
export function EventTable({ events, names, logPath = "" }: EventTableProps) {
  if (events.length === 0) {
    return (
      <Empty icon="list" title="No events">
        Sign-ins and changes appear here as they happen, if the filters match them.
      </Empty>
    );
  }
  return (
    <Table
      class="events"
      columns={["Time (UTC)", "Event", "Where", "Who"]}
      rows={events.map((event) => [
        <EventTime {...event} />,
        <>
          <Badge tone={TROUBLE.test(event.event) ? "bad" : undefined}>
            <Identifier text={event.event} />
          </Badge>
          <EventDetails details={event.details} names={names} />
        </>,
        placeOf(event, names),
        "subject" in event ? personForMembers(event, logPath) : personForOperators(event, names),
      ])}
    />
  );
}

function EventTime({ at, requestId }: Pick<ShownEvent, "at" | "requestId">) {
  const timestamp = toTimestamp(at);
  return (
    <time datetime={timestamp} title={`Request ${requestId}`}>
      <span>{timestamp.slice(0, 10)}</span> <span>{timestamp.slice(11, 19)}</span>
    </time>
  );
}

/** Anyone can choose a name, so the anchor stands beneath it. */
function placeOf(event: ShownEvent, names: EventNames): Child {
  const anchor = event.application ?? ("organization" in event ? event.organization : null);
  if (!anchor) return null;
  const name = (event.application ? names.applications : names.organizations).get(anchor);
  return (
    <>
      {name}
      <p class="hint details">
        <Identifier text={shortened(anchor)} />
      </p>
    </>
  );
}

function personForMembers({ subject, actor }: OrganizationEvent, logPath: string): Child {
  if (subject)
    return (
      <>
        <a class="handle" href={`${logPath}?subject=${encodeURIComponent(subject)}`}>
          {subject}
        </a>
        {actor && actor !== "operator" && <p class="hint">by {nameOf(actor)}</p>}
      </>
    );
  if (actor === "operator") return "An operator or former member";
  return actor && <Identifier text={actor} />;
}

function personForOperators({ accountId, actor }: StoredEvent, { accounts }: EventNames): Child {
  if (!accountId && !actor) return null;
  return (
    <>
      {accountId && <AccountLink id={accountId} names={accounts} />}
      {actor && actor !== accountId && (
        <p class="hint">
          by{" "}
          {actor.startsWith("acc_") ? <AccountLink id={actor} names={accounts} /> : nameOf(actor)}
        </p>
      )}
    </>
  );
}

function nameOf(actor: string): Child {
  if (actor === "ADMIN_TOKEN") return "the admin token";
  return <Identifier text={actor.replace(/^application:/, "the application ")} />;
}

export function AccountLink({ id, names }: { id: string; names: EventNames["accounts"] }) {
  return (
    <a href={`/console/accounts/${id}`}>
      <span>
        <Identifier text={names.get(id) ?? `Erased account ${shortened(id)}`} />
      </span>
    </a>
  );
}
