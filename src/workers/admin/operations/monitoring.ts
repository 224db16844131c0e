import * as z from "zod";
import { getApplicationRow } from "../../../directory/applications/documents.ts";
import { getOrganization } from "../../../directory/organizations/organizations.ts";
import { countsFor } from "../../../platform/audit/daily-counts.ts";
import { AUDIT_EVENTS } from "../../../platform/audit/events.ts";
import { listAuditEvents } from "../../../platform/audit/find-events.ts";
import { sendTestMail } from "../../../platform/mail/test-mail.ts";
import { prometheusMetrics } from "../../../platform/metrics/prometheus.ts";
import { listWaitingWork } from "../../../platform/outbox/waiting.ts";
import { providerStatuses } from "../../../platform/provider-settings.ts";
import { Anchor, ApplicationAnchor, Handle } from "../../../rules/fields.ts";
import { WholeAddress } from "../../api/admin-requests.ts";
import * as responses from "../../api/admin-responses.ts";
import { TestMail } from "../../api/maintenance-responses.ts";
import { operation } from "../operation.ts";
import { OwnedPageQuery, PageQuery, pageBody } from "../paging.ts";

const Instant = z.iso.datetime({ offset: true }).transform(Date.parse);

const AuditQuery = OwnedPageQuery.extend({
  event: Handle.meta({ examples: Object.keys(AUDIT_EVENTS) }).optional(),
  application: Handle.optional(),
  accountId: Handle.optional(),
  actor: Handle.optional(),
  since: Instant.optional(),
  until: Instant.optional(),
});

const CountsQuery = z.strictObject({
  organization: Anchor.optional(),
  application: ApplicationAnchor.optional(),
});

/** The operations that report on the whole deployment. */
export const MONITORING_OPERATIONS = {
  listAuditEvents: operation({
    method: "get",
    path: "/audit-events",
    summary: "List audit events, newest first",
    allowsReaders: true,
    query: AuditQuery,
    response: responses.pageOf(responses.AuditEvent),
    async handle({ c, services, query }) {
      return c.json(pageBody(await listAuditEvents(services.db, query)));
    },
  }),

  listDailyCounts: operation({
    method: "get",
    path: "/daily-counts",
    summary: "Count sign-ins and refusals for each of the last 30 days",
    allowsReaders: true,
    query: CountsQuery,
    response: responses.pageOf(responses.DailyCount),
    reasons: ["OrganizationNotFound", "ApplicationNotFound"],
    async handle({ c, services, query }) {
      const { db } = services;
      const { application, organization: named } = query;
      const owner = application && (await getApplicationRow(db, application)).organization;
      const organization = named ? (await getOrganization(db, named)).anchor : owner;
      const items = await countsFor(db, { organization, application });
      return c.json({ items, nextCursor: null });
    },
  }),

  listOutbox: operation({
    method: "get",
    path: "/outbox",
    summary: "List the work that has yet to be delivered, newest first",
    allowsReaders: true,
    query: PageQuery,
    response: responses.pageOf(responses.WaitingTask),
    async handle({ c, services, query }) {
      return c.json(pageBody(await listWaitingWork(services.db, query)));
    },
  }),

  getMetrics: operation({
    method: "get",
    path: "/metrics",
    summary: "Read what D1 knows, in Prometheus's text format",
    allowsReaders: true,
    response: z.string(),
    responseType: "text/plain",
    async handle({ c, services }) {
      const headers = { "Content-Type": "text/plain; version=0.0.4; charset=utf-8" };
      return c.body(await prometheusMetrics(services.db), 200, headers);
    },
  }),

  listProviders: operation({
    method: "get",
    path: "/providers",
    summary: "List the social providers, with the settings that each lacks and its callback URL",
    allowsReaders: true,
    query: PageQuery,
    response: responses.pageOf(responses.ProviderStatus),
    handle({ c, services }) {
      return c.json({ items: providerStatuses(services.settings), nextCursor: null });
    },
  }),

  sendTestMail: operation({
    method: "post",
    path: "/test-mail",
    summary: "Send a test mail, and tell why if the mail service does not take it",
    body: z.strictObject({ to: WholeAddress }),
    response: TestMail,
    reasons: ["MailNotSent"],
    async handle({ c, services, body }) {
      return c.json(await sendTestMail(services, body.to));
    },
  }),
};
