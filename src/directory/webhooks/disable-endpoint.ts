import { and, eq, exists, inArray, isNull, notExists, type SQL, sql } from "drizzle-orm";
import { englishOf } from "../../i18n/languages.ts";
import { now } from "../../lib/clock.ts";
import { randomId } from "../../lib/ids.ts";
import type { Statement } from "../../platform/db/database.ts";
import { emails, members, outbox, webhooks } from "../../platform/db/schema.ts";
import { composeLetter } from "../../platform/mail/letter.ts";
import { toEnvelope } from "../../platform/mail/send-mail.ts";
import { taskColumns } from "../../platform/outbox/enqueue.ts";
import { laneOf } from "../../platform/outbox/lanes.ts";
import type { Services } from "../../platform/services.ts";
import { NOTICE } from "../../rules/limits.ts";
import { isPrivileged } from "../../rules/roles.ts";
import { sealedNoticeContext } from "../accounts/announce.ts";
import type { ApplicationRow } from "../applications/documents.ts";
import type { Endpoint } from "./endpoints.ts";

const CAUSES = {
  gone: "Its endpoint answered 410 Gone.",
  failing: "Its endpoint has taken no delivery for days.",
} as const;

interface Failure {
  readonly application: ApplicationRow;
  readonly endpoint: Endpoint;
}

/**
 * The writes that disable an endpoint, and mail the organization's owners and admins. The operators
 * are mailed instead if only they can change the application, or if it has no such member.
 */
export async function disableEndpoint(
  services: Services,
  { application, endpoint }: Failure,
  reason: keyof typeof CAUSES,
): Promise<Statement[]> {
  const { db, settings } = services;
  const { id, url, name } = endpoint;
  // Several deliveries can fail together, and only the first of them finds the endpoint enabled.
  const isEnabled = and(
    eq(webhooks.id, id),
    eq(webhooks.url, url),
    isNull(webhooks.disabledReason),
  );
  const isFirst = exists(db.select({ id: webhooks.id }).from(webhooks).where(isEnabled));
  const isResponsible = isPrivileged(application)
    ? sql`false`
    : and(
        eq(members.organization, application.organization),
        inArray(members.role, ["owner", "admin"]),
      );
  const notice = await sealNotice(services, { application, endpoint }, reason);
  const mailTo = (address: SQL, accountId: SQL) =>
    taskColumns({
      kind: "notice",
      lane: laneOf(application.organization, "notices"),
      about: { applicationId: "", subject: "", accountId },
      payload: sql`json_set(${notice}, '$.to', ${address})`,
    });
  const toMembers = db
    .select(mailTo(sql`${emails.address}`, sql`${emails.accountId}`))
    .from(members)
    .crossJoin(emails)
    .where(and(isFirst, isResponsible, eq(emails.accountId, members.accountId), emails.isPrimary));
  const hasNobody = notExists(db.select({ id: members.id }).from(members).where(isResponsible));
  const toOperators = db
    .select(mailTo(sql`json_each.value`, sql`''`))
    .from(sql`json_each(${JSON.stringify(settings.adminEmails)})`)
    .where(and(isFirst, hasNobody));
  services.audit.record("webhook.disabled", { application, details: { name, reason } });
  return [
    db.insert(outbox).select(toMembers),
    db.insert(outbox).select(toOperators),
    db.update(webhooks).set({ disabledReason: reason }).where(isEnabled),
  ];
}

/** The payload of a notice that lacks only its recipient. It is in English, like the console. */
async function sealNotice(
  services: Services,
  { application: { anchor }, endpoint: { name } }: Failure,
  reason: keyof typeof CAUSES,
): Promise<string> {
  const { publicUrl } = services.settings;
  const letter = await composeLetter({
    to: "",
    locale: englishOf(services.options),
    subject: `The webhook ${name} of ${anchor} is disabled`,
    lead: `The webhook ${name} of the application ${anchor} is disabled. ${CAUSES[reason]}`,
    body: "It is sent no events until you enable it again. Its log keeps what it missed, which you can then replay.",
    link: {
      href: `${publicUrl}/console/applications/${anchor}/webhooks/${name}/deliveries`,
      label: "Open the webhook",
    },
    footnote: `You get this mail because you manage that application at ${new URL(publicUrl).host}.`,
  });
  const { subject, text, html } = await toEnvelope(services, letter);
  const id = randomId();
  const content = JSON.stringify({ subject, text, html });
  const sealed = await services.sealer.seal(sealedNoticeContext(id), content);
  return JSON.stringify({ id, sealed, expiresAt: now() + NOTICE.lifetime });
}
