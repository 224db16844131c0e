import { and, eq, inArray, isNull, type SQL, sql } from "drizzle-orm";
import type { SQLiteTable } from "drizzle-orm/sqlite-core";
import * as z from "zod";
import { forgetCounts } from "../../platform/audit/daily-counts.ts";
import { nextVersionOf } from "../../platform/db/database.ts";
import {
  accessKeys,
  applicationKeys,
  applications,
  blocks,
  exchanges,
  grants,
  groupInvitations,
  groupMembers,
  importedIds,
  ledgers,
  refusedRequests,
  registrations,
  retiredAnchors,
  subjects,
  webhookDeliveries,
  webhooks,
  webhookUsers,
} from "../../platform/db/schema.ts";
import { enqueueForLedgers, startJob } from "../../platform/outbox/enqueue.ts";
import { inSlices } from "../../platform/outbox/handler.ts";
import { laneOf } from "../../platform/outbox/lanes.ts";
import { deliverFor } from "../../platform/outbox/outbox.ts";
import type { Services } from "../../platform/services.ts";
import { OUTBOX } from "../../rules/limits.ts";
import { replaceCached } from "./find-application.ts";
import { forgetAttributes } from "./forget-attributes.ts";
import { forgetApplication } from "./resources/mentions.ts";
import { type Target, writeTo } from "./target.ts";

/**
 * Deletes an application by one small write, and says whether some of its ledgers have yet to be
 * told. What it knew of people is stored under its id, so a new application with its anchor finds none
 * of that while a job clears it away.
 */
export async function deleteApplication(services: Services, target: Target) {
  const { db } = services;
  const application = await writeTo(db, target, async (row, isTarget) => {
    const { id, anchor, organization } = row;
    // If the target no longer matches, the revision is null, which rolls the batch back.
    const revision = db
      .select({ revision: nextVersionOf(applications.revision) })
      .from(applications)
      .where(isTarget);
    await db.batch([
      db.insert(retiredAnchors).values({ anchor, organization, revision: sql`${revision}` }),
      ...startJob(db, {
        kind: "applicationDeletion",
        lane: laneOf(organization, id),
        payload: { applicationId: id, sectorKey: row.sector ?? id },
      }),
      forgetCounts(db, { organization, application: anchor }),
      ...forgetApplication(db, anchor),
      db.delete(refusedRequests).where(eq(refusedRequests.applicationId, id)),
      db.delete(webhooks).where(eq(webhooks.applicationId, id)),
      db.delete(registrations).where(eq(registrations.applicationId, id)),
      db.delete(applicationKeys).where(eq(applicationKeys.applicationId, id)),
      db.delete(applications).where(eq(applications.id, id)),
    ]);
    return row;
  });
  services.audit.record("application.deleted", { application });
  await replaceCached(services, application.anchor);
  return deliverFor(services, { lane: laneOf(application.organization, application.id) });
}

/** The job that retires a deleted application's ledgers, and deletes its rows about people. */
export const clearAwayApplication = inSlices(
  z.object({ applicationId: z.string(), sectorKey: z.string().optional() }),
  async ({ db }, job, lane) => {
    const rowid = sql`rowid`;
    const rowsOf = (table: SQLiteTable, isLeft: SQL | undefined) => {
      const select = () => db.select({ rowid }).from(table).where(isLeft);
      const isInSlice = inArray(rowid, select().limit(OUTBOX.slice));
      return {
        isInSlice,
        beyondSlice: select().limit(1).offset(OUTBOX.slice),
        deletion: db.delete(table).where(isInSlice),
      };
    };
    const itsLedgers = rowsOf(ledgers, eq(ledgers.applicationId, job.applicationId));
    const others = [
      rowsOf(accessKeys, eq(accessKeys.applicationId, job.applicationId)),
      rowsOf(blocks, eq(blocks.applicationId, job.applicationId)),
      rowsOf(exchanges, eq(exchanges.serviceId, job.applicationId)),
      rowsOf(exchanges, eq(exchanges.applicationId, job.applicationId)),
      rowsOf(grants, eq(grants.applicationId, job.applicationId)),
      rowsOf(webhookDeliveries, eq(webhookDeliveries.applicationId, job.applicationId)),
      rowsOf(webhookUsers, eq(webhookUsers.applicationId, job.applicationId)),
      rowsOf(subjects, eq(subjects.sectorKey, job.applicationId)),
      rowsOf(importedIds, eq(importedIds.sectorKey, job.applicationId)),
      rowsOf(groupMembers, eq(groupMembers.sectorKey, job.applicationId)),
      // An invitation that was accepted in a named sector still counts for its other applications.
      ...[
        isNull(groupInvitations.sectorKey),
        eq(groupInvitations.sectorKey, job.applicationId),
      ].map((isSpent) =>
        rowsOf(
          groupInvitations,
          and(eq(groupInvitations.applicationId, job.applicationId), isSpent),
        ),
      ),
    ];
    const beyond = await db.batch([itsLedgers.beyondSlice, ...others.map((it) => it.beyondSlice)]);
    return {
      writes: [
        enqueueForLedgers(db, { kind: "retirement", lane }, itsLedgers.isInSlice),
        forgetAttributes(db, job, itsLedgers.isInSlice),
        ...[itsLedgers, ...others].map(({ deletion }) => deletion),
      ],
      next: beyond.flat().length > 0 ? job : undefined,
    };
  },
);
