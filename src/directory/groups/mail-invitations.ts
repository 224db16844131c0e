import * as z from "zod";
import { accountMailFor } from "../../i18n/account-mail.ts";
import { chooseLocale } from "../../i18n/catalogue.ts";
import { findLocale } from "../../i18n/languages.ts";
import { now } from "../../lib/clock.ts";
import { hashSecret } from "../../lib/digest.ts";
import { shownName } from "../../platform/branding/brands.ts";
import { composeLetter } from "../../platform/mail/letter.ts";
import { MailFault } from "../../platform/mail/mail-fault.ts";
import { handOver, recordReceipt, toEnvelope } from "../../platform/mail/send-mail.ts";
import type { OutboxHandler } from "../../platform/outbox/handler.ts";
import type { Services } from "../../platform/services.ts";
import { homeUrlOf } from "../../rules/home-url.ts";
import { NOTICE } from "../../rules/limits.ts";
import { findGroupInvitations, type GroupInvitation, INVITATIONS_PATH } from "./invitations.ts";

/** A task holds no address, so nothing is sent to a member who has been removed or erased since. */
const Payload = z.object({ id: z.string(), locale: z.string().nullable() });

/** Mails each invitation. One that the mail service has refused for good, or that is too old, is given up. */
export const mailInvitations: OutboxHandler = async (services, tasks) => {
  const ids = tasks.flatMap(({ payload }) => Payload.safeParse(payload).data?.id ?? []);
  const invitations = await findGroupInvitations(services.db, ids);
  return async (task) => {
    if (now() >= (task.createdAt ?? 0) + NOTICE.lifetime) {
      const details = { transport: services.settings.mail.transport, cause: "expired" };
      services.audit.record("mail.failed", { details });
      return undefined;
    }
    const { id, locale } = Payload.parse(task.payload);
    const invitation = invitations.find((found) => found.id === id);
    if (!invitation?.address) return undefined;
    const envelope = await compose(services, invitation, invitation.address, locale);
    const idempotencyKey = await hashSecret(`${id} ${task.createdAt}`);
    try {
      const receipt = await handOver(services, { ...envelope, idempotencyKey });
      recordReceipt(services, receipt, { purpose: "groupInvitation" });
    } catch (error) {
      if (!(error instanceof MailFault && error.isFinal)) throw error;
    }
    return undefined;
  };
};

async function compose(
  services: Services,
  invitation: GroupInvitation,
  to: string,
  askedFor: string | null,
) {
  const { options, settings } = services;
  const { id, group, organization, application } = invitation;
  const locale = findLocale(options, invitation.locale) ?? chooseLocale(options, askedFor ?? "");
  const words = accountMailFor(locale).groupInvitation;
  const source = {
    ...application.configuration,
    anchor: application.anchor,
    organization: organization.anchor,
  };
  const name = shownName(settings, locale, source);
  const homeUrl = homeUrlOf(application.configuration);
  const query = askedFor === null ? "" : `?ui_locales=${locale.tag}`;
  const letter = await composeLetter({
    to,
    locale,
    subject: words.subject(name),
    lead: words.lead(name, organization.name, group),
    body: words.body(homeUrl && new URL(homeUrl).host),
    link: { href: `${settings.publicUrl}${INVITATIONS_PATH}/${id}${query}`, label: words.open },
    footnote: words.footnote,
  });
  return toEnvelope(services, letter, source);
}
