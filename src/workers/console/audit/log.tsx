import { now, toTimestamp } from "../../../lib/clock.ts";
import {
  type EventNames,
  namesForMembers,
  namesForOperators,
} from "../../../management/event-names.ts";
import {
  listOrganizationEvents,
  type OrganizationEvent,
} from "../../../management/organization-events.ts";
import { listRealmEvents } from "../../../management/realm-events.ts";
import { EXPORT_FORMATS, exportEvents } from "../../../platform/audit/export-events.ts";
import type { StoredEvent } from "../../../platform/audit/find-events.ts";
import type { Page, PageRequest } from "../../../platform/db/page.ts";
import { EXPORT } from "../../../rules/limits.ts";
import { reaches } from "../../../rules/roles.ts";
import { formOf, pageRequestOf } from "../../http/signed-in.ts";
import { Form } from "../../ui/components.tsx";
import { Icon } from "../../ui/icons.tsx";
import { Card, Pager } from "../../ui/workspace/blocks.tsx";
import type { ConsoleRequest, OrganizationPageRequest } from "../request.ts";
import { show } from "../show.tsx";
import { noteLookAt } from "../support.ts";
import { EventTable } from "./event-table.tsx";
import { FilterForm, type Filters, readFilters, type TextFilter, toQuery } from "./filters.tsx";
import styles from "./log.css" with { type: "text" };

/** A view of the audit events: either an organization's log or the realm's. */
interface Log<Event> {
  readonly title: string;
  readonly lead: string;
  readonly organization?: string;
  readonly mayExport: boolean;
  readonly texts: readonly TextFilter[];
  readonly columns: readonly (keyof Event & string)[];
  list(filters: Filters, page: PageRequest): Promise<Page<Event>>;
  namesIn(events: readonly Event[]): Promise<EventNames>;
}

export function realmLog({ services, person }: ConsoleRequest): Log<StoredEvent> {
  return {
    title: "All events",
    lead: "Everything that the realm has stored.",
    mayExport: person.isOperator,
    texts: ["organization", "application", "address", "accountId", "actor"],
    columns: [
      "at",
      "event",
      "organization",
      "application",
      "accountId",
      "actor",
      "details",
      "requestId",
      "id",
    ],
    list: (filters, page) => listRealmEvents(services.db, { ...toQuery(filters), ...page }),
    namesIn: (events) => namesForOperators(services, events),
  };
}

export function organizationLog({
  services,
  organization: { anchor },
  rank,
}: OrganizationPageRequest): Log<OrganizationEvent> {
  return {
    title: "Audit log",
    lead: "People appear as the subject that the application knows them by. An address finds only a member's changes, or the changes to their membership.",
    organization: anchor,
    mayExport: reaches(rank, "viewer"),
    texts: ["application", "subject", "address", "actor"],
    columns: ["at", "event", "application", "subject", "actor", "details", "requestId", "id"],
    list: (filters, page) =>
      listOrganizationEvents(services.db, { ...toQuery(filters), ...page, organization: anchor }),
    namesIn: (events) => namesForMembers(services, events, anchor),
  };
}

export async function showLog<Event extends StoredEvent | OrganizationEvent>(
  request: ConsoleRequest,
  log: Log<Event>,
) {
  const { url, path } = request.c.req;
  const filters = readFilters(new URL(url).searchParams, log.texts);
  const { items, nextCursor } = await log.list(filters, pageRequestOf(request));
  // To look up one person's events is to look at that person.
  if (filters.address ?? filters.accountId ?? filters.actor)
    noteLookAt(
      request,
      items.flatMap((event) => ("accountId" in event && event.accountId) || []),
    );
  return show(request, {
    title: log.title,
    lead: `${log.lead} Events are kept for up to ${request.services.settings.auditRetentionDays} days.`,
    styles,
    actions: log.mayExport && (
      <Form {...formOf(request, `${path}/export`)} hidden={filters} attributes={{ class: "row" }}>
        {EXPORT_FORMATS.map((format) => (
          <button type="submit" name="format" value={format} class="button quiet small">
            <Icon name="download" />
            Export {format.toUpperCase()}
          </button>
        ))}
      </Form>
    ),
    content: (
      <Card>
        <FilterForm path={path} filters={filters} texts={log.texts} />
        <EventTable events={items} names={await log.namesIn(items)} />
        <Pager url={url} nextCursor={nextCursor} />
      </Card>
    ),
  });
}

export async function downloadLog<Event extends object>(
  { c, form, services }: ConsoleRequest,
  log: Log<Event>,
) {
  const format = form.get("format") === "json" ? "json" : "csv";
  const filters = readFilters(form, log.texts);
  const { text, count, isComplete } = await exportEvents({
    format,
    columns: log.columns,
    list: (page) => log.list(filters, page),
  });
  services.audit.record("audit.exported", {
    organization: log.organization,
    details: { count, format },
  });
  const name = [
    "audit",
    log.organization,
    toTimestamp(now()).slice(0, 10),
    !isComplete && `newest-${EXPORT.auditEvents}`,
  ];
  return c.body(text, 200, {
    "Content-Type": format === "csv" ? "text/csv; charset=utf-8" : "application/json",
    "Content-Disposition": `attachment; filename="${name.filter(Boolean).join("-")}.${format}"`,
  });
}
