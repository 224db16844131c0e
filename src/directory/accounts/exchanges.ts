import { and, eq, gt, sql } from "drizzle-orm";
import { alias } from "drizzle-orm/sqlite-core";
import { now } from "../../lib/clock.ts";
import { type Database, retryWrite } from "../../platform/db/database.ts";
import { applications, exchanges, ledgers, subjects } from "../../platform/db/schema.ts";
import { deliverInBackground } from "../../platform/outbox/outbox.ts";
import type { Services } from "../../platform/services.ts";
import { EXCHANGE_RECORD_GAP } from "../../rules/limits.ts";
import type { Application } from "../applications/application.ts";
import { isSubjectOf } from "./sector-key.ts";
import { introduceUser, isKnown } from "./user-events.ts";

interface Exchange {
  readonly accountId: string;
  readonly service: Application;
  /** The person's subject in the service's sector. */
  readonly subject: string;
  /** The application whose session the token came from. */
  readonly applicationId: string;
}

/**
 * Notes an exchange for the person to see, unless a recent one is on record. It also makes them a user
 * of the service, which can then block them and hears of their erasure.
 */
export async function recordExchange(services: Services, exchange: Exchange): Promise<void> {
  const { db } = services;
  const { accountId, service } = exchange;
  if (await isOnRecord(db, exchange)) return;
  await retryWrite(() => db.batch(writesOf(db, exchange)));
  if (service.hasWebhooks) deliverInBackground(services, { accountId, applicationId: service.id });
}

async function isOnRecord(db: Database, { accountId, service, subject, applicationId }: Exchange) {
  const isRecent = and(
    eq(exchanges.accountId, accountId),
    eq(exchanges.serviceId, service.id),
    eq(exchanges.applicationId, applicationId),
    gt(exchanges.exchangedAt, now() - EXCHANGE_RECORD_GAP),
    isKnown(db, { applicationId: sql`${service.id}`, subject: sql`${subject}` }),
  );
  return (await db.$count(exchanges, isRecent)) > 0;
}

/** Each write selects the subject, so none lands after an erasure or a rotation. */
function writesOf(db: Database, { service, subject, applicationId }: Exchange) {
  const isTheirs = isSubjectOf({ applicationId: service.id, subject });
  const record = db
    .select({
      accountId: subjects.accountId,
      serviceId: applications.id,
      applicationId: sql`${applicationId}`.as("application_id"),
      exchangedAt: sql`${now()}`.as("exchanged_at"),
    })
    .from(subjects)
    .innerJoin(applications, eq(applications.id, service.id))
    .where(isTheirs);
  const ledger = db
    .select({
      applicationId: applications.id,
      subject: subjects.subject,
      accountId: subjects.accountId,
      givenAddress: sql`null`.as("given_address"),
    })
    .from(subjects)
    .innerJoin(applications, eq(applications.id, service.id))
    .where(isTheirs);
  return [
    db
      .insert(exchanges)
      .select(record)
      .onConflictDoUpdate({
        target: [exchanges.accountId, exchanges.serviceId, exchanges.applicationId],
        set: { exchangedAt: sql`excluded.exchanged_at` },
      }),
    ...introduceUser(db, {
      applicationId: service.id,
      isSigningIn: isTheirs,
      givenAddress: sql`null`,
    }),
    db.insert(ledgers).select(ledger).onConflictDoNothing(),
  ] as const;
}

export type RecordedExchange = Awaited<ReturnType<typeof listExchanges>>[number];

/** An account's exchanges, by anchor. Only an operator lets a service make any, so they are few. */
export function listExchanges(db: Database, accountId: string) {
  const service = alias(applications, "service");
  return db
    .select({ service: service.anchor, from: applications.anchor, at: exchanges.exchangedAt })
    .from(exchanges)
    .innerJoin(service, eq(service.id, exchanges.serviceId))
    .innerJoin(applications, eq(applications.id, exchanges.applicationId))
    .where(eq(exchanges.accountId, accountId));
}
