import { and, desc, eq, inArray, type SQL, sql } from "drizzle-orm";
import { findBuiltIn } from "../applications/built-in.ts";
import type { AuditEventName } from "../audit/events.ts";
import { type Database, listed } from "../db/database.ts";
import { type PageRequest, toPage } from "../db/page.ts";
import { applications, auditEvents } from "../db/schema.ts";
import { outline } from "./connections.ts";
import { readTimeCursor, timeCursorOf } from "./time-cursor.ts";

// An account's audit events, for the person whose account it is.

/** Those that tell a person whether someone else has been in their account. */
const SECURITY_EVENTS = [
  "login.success",
  "login.failed",
  "session.destroyed",
  "device_code.verification.approved",
  "consent.granted",
  "consent.granted.delta",
  "consent.changed",
  "consent.revoked",
  "token.revoked",
  "account.created",
  "account.passkey.registered",
  "account.passkey.renamed",
  "account.passkey.removed",
  "account.email.added",
  "account.email.removed",
  "account.email.primary_changed",
  "account.profile.updated",
  "account.alias.rotated",
  "account.subject.rotated",
  "account.signed_out",
  "account.exported",
  "account.disabled",
  "account.enabled",
  "account.unlocked",
] as const satisfies readonly AuditEventName[];

export type SecurityEventName = (typeof SECURITY_EVENTS)[number];
export type SecurityEvent = Awaited<ReturnType<typeof listSecurityEvents>>["items"][number];

/** Newest first. */
export async function listAccountEvents(
  db: Database,
  accountId: string,
  page: PageRequest,
  where?: SQL,
) {
  const from = readTimeCursor(page.cursor);
  const isOlder =
    from && sql`(${auditEvents.at}, ${auditEvents.id}) < (${from.at}, ${Number(from.id) || 0})`;
  const rows = await db
    .select()
    .from(auditEvents)
    .where(and(eq(auditEvents.accountId, accountId), isOlder, where))
    .orderBy(desc(auditEvents.at), desc(auditEvents.id))
    .limit(page.limit + 1);
  return toPage(rows, page, { cursor: ({ at, id }) => timeCursorOf(at, id), item: (row) => row });
}

export async function listSecurityEvents(db: Database, accountId: string, page: PageRequest) {
  // The plus keeps SQLite on the account's index, and off that of everybody's events by name.
  const isAboutSecurity = sql`+${auditEvents.event} in ${listed(SECURITY_EVENTS)}`;
  const { items, nextCursor } = await listAccountEvents(db, accountId, page, isAboutSecurity);
  const named = await db
    .select({ anchor: applications.anchor, outline })
    .from(applications)
    .where(inArray(applications.anchor, listed(items.map(anchorOf))));

  const events = items.flatMap((row) => {
    const event = SECURITY_EVENTS.find((name) => name === row.event);
    const anchor = anchorOf(row);
    const application = findBuiltIn(anchor) ?? named.find((it) => it.anchor === anchor)?.outline;
    const isByOperator = row.actor !== null && row.actor !== accountId;
    return event
      ? { event, at: row.at, method: row.details.method, application, isByOperator }
      : [];
  });
  return { items: events, nextCursor };
}

function anchorOf({ application, details }: typeof auditEvents.$inferSelect): string {
  return application ?? String(details.application ?? "");
}
