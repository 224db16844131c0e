import { and, eq, isNotNull, notExists, or, sql } from "drizzle-orm";
import { now } from "../../lib/clock.ts";
import { type Database, isConstraintFailure } from "../../platform/db/database.ts";
import {
  applications,
  blocks,
  ledgers,
  sessionClients,
  subjects,
} from "../../platform/db/schema.ts";
import type { Delivery } from "../../platform/outbox/outbox.ts";
import type { Services } from "../../platform/services.ts";
import { Refusal } from "../../rules/errors.ts";
import { changeAccount } from "./change-account.ts";
import type { Connection } from "./connections.ts";
import { signOutClients } from "./end-browser-sessions.ts";
import { forgetSectorMemberships } from "./forget-memberships.ts";
import { newSubject } from "./handles.ts";
import { sectorKey as sectorOfApplication } from "./sector-key.ts";

/**
 * Gives a person a new subject in an application's sector, with no attributes. The old subject's
 * ledgers get one last standing, which ends their sessions. After that, nothing in D1 ties the old
 * subject to the account.
 */
export async function rotateSubject(
  services: Services,
  accountId: string,
  { sectorKey, anchor }: Connection,
): Promise<Delivery> {
  const { db } = services;
  const isInSector = and(eq(subjects.accountId, accountId), eq(subjects.sectorKey, sectorKey));
  const old = db.select({ subject: subjects.subject }).from(subjects).where(isInSector);
  const ofOldSubject = (table: typeof ledgers | typeof sessionClients) =>
    and(eq(table.accountId, accountId), eq(table.subject, old));
  const { imported, stable, blocked } = selectObstacles(db, accountId, sectorKey);

  const delivery = await changeAccount(services, accountId, {
    condition: and(notExists(imported), notExists(stable), notExists(blocked)),
    writes: [
      ...signOutClients(db, ofOldSubject(sessionClients)),
      db.delete(ledgers).where(ofOldSubject(ledgers)),
      ...forgetSectorMemberships(db, accountId, sectorKey),
      db
        .update(subjects)
        .set({ subject: newSubject(), rotatedAt: now(), attributes: null })
        .where(isInSector),
    ],
  }).catch((error: unknown) => {
    throw isConstraintFailure(error) ? new Refusal("RotationRefused") : error;
  });
  // The event is not filed under the application, whose organization must not be able to link the
  // two subjects.
  services.audit.record("account.subject.rotated", { accountId, details: { application: anchor } });
  return delivery;
}

/** Says why the person cannot rotate their subject in an application's sector, if they cannot. */
export async function findRotationObstacle(
  db: Database,
  accountId: string,
  { sectorKey }: Connection,
): Promise<"imported" | "stable" | "blocked" | undefined> {
  const obstacles = selectObstacles(db, accountId, sectorKey);
  const [imported, stable, blocked] = await db.batch([
    obstacles.imported,
    obstacles.stable,
    obstacles.blocked,
  ]);
  if (imported.length > 0) return "imported";
  if (stable.length > 0) return "stable";
  return blocked.length > 0 ? "blocked" : undefined;
}

/** An imported subject, an application of the sector that has `stableSubjects`, and one that has blocked the person. */
function selectObstacles(db: Database, accountId: string, sectorKey: string) {
  const { id, sector, configuration } = applications;
  const isStable = sql`${configuration} ->> 'stableSubjects'`;
  return {
    imported: db
      .select({ subject: subjects.subject })
      .from(subjects)
      .where(
        and(
          eq(subjects.accountId, accountId),
          eq(subjects.sectorKey, sectorKey),
          isNotNull(subjects.importedAt),
        ),
      ),
    stable: db
      .select({ id })
      .from(applications)
      .where(and(or(eq(sector, sectorKey), eq(id, sectorKey)), isStable))
      .limit(1),
    blocked: db
      .select({ id })
      .from(blocks)
      .innerJoin(applications, eq(id, blocks.applicationId))
      .where(and(eq(blocks.accountId, accountId), eq(sectorOfApplication, sectorKey)))
      .limit(1),
  };
}
