import { and, eq, inArray, isNotNull, lt, lte } from "drizzle-orm";
import type { Application } from "../applications/application.ts";
import { deleteApplication } from "../applications/delete-application.ts";
import { unindexed } from "../db/database.ts";
import { applications, registrations, retiredAnchors } from "../db/schema.ts";
import { now } from "../lib/clock.ts";
import { logFault } from "../lib/log.ts";
import { REGISTRATION, SWEEP_BATCH } from "../limits.ts";
import { BEFORE_ALL_ANCHORS } from "../rules/fields.ts";
import type { Services } from "../services.ts";

/** Puts off the removal of a self-registered client that has got tokens. No answer waits for it. */
export function noteUse(services: Services, { id, selfRegistered }: Application): void {
  if (!selfRegistered || now() - (selfRegistered.usedAt ?? 0) < REGISTRATION.notedEvery) return;
  const { usedAt } = selfRegistered;
  selfRegistered.usedAt = now();
  const noting = services.db
    .update(registrations)
    .set({ usedAt: now(), removeAt: now() + REGISTRATION.idleFor })
    .where(and(eq(registrations.applicationId, id), isNotNull(registrations.removeAt)));
  services.waitUntil(
    noting.catch((error: unknown) => {
      selfRegistered.usedAt = usedAt;
      logFault(services, "A client's use was not noted", error);
    }),
  );
}

/** For the cron trigger. */
export async function removeIdleClients(services: Services): Promise<void> {
  const { db, audit } = services;
  const idle = await db
    .select({ anchor: applications.anchor, organization: applications.organization })
    .from(registrations)
    .crossJoin(applications)
    .where(
      and(lte(registrations.removeAt, now()), eq(applications.id, registrations.applicationId)),
    )
    .limit(REGISTRATION.removalsPerRun);
  for (const application of idle) {
    await deleteApplication(services, application.anchor);
    audit.record("dcr.client.deleted", { application, details: { cause: "unused" } });
  }

  // Revisions follow the clock. No isolate can still hold a client that went so long ago.
  const { anchor, revision } = retiredAnchors;
  const forgotten = db
    .select({ anchor })
    .from(retiredAnchors)
    .where(
      and(lt(unindexed(anchor), BEFORE_ALL_ANCHORS), lt(revision, now() - REGISTRATION.idleFor)),
    );
  await db.delete(retiredAnchors).where(inArray(anchor, forgotten.limit(SWEEP_BATCH)));
}
