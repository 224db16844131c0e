import { eq, inArray, notInArray, sql } from "drizzle-orm";
import * as z from "zod";
import { type Database, listed } from "../../platform/db/database.ts";
import { identities, outbox } from "../../platform/db/schema.ts";
import { inSlices } from "../../platform/outbox/handler.ts";
import { OUTBOX } from "../../rules/limits.ts";

/** Selects the identities that no job is about to delete. */
export function isOfLiveProvider(db: Database) {
  const deleted = db
    .select({ provider: sql`${outbox.payload} ->> 'provider'` })
    .from(outbox)
    .where(eq(outbox.kind, "connectorDeletion"));
  return notInArray(identities.provider, deleted);
}

/** The job that deletes the identities of a connector that is gone. */
export const forgetProvider = inSlices(z.object({ provider: z.string() }), async ({ db }, job) => {
  const found = await db
    .select({ id: identities.id })
    .from(identities)
    .where(eq(identities.provider, job.provider))
    .limit(OUTBOX.slice);
  return {
    writes: [
      db.delete(identities).where(inArray(identities.id, listed(found.map(({ id }) => id)))),
    ],
    next: found.length < OUTBOX.slice ? undefined : job,
  };
});
