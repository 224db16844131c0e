import { and, eq, exists, gt, inArray, notInArray, sql } from "drizzle-orm";
import * as z from "zod";
import { type Database, listed } from "../../platform/db/database.ts";
import { groupMembers, identities, outbox } from "../../platform/db/schema.ts";
import { inSlices } from "../../platform/outbox/handler.ts";
import { OUTBOX } from "../../rules/limits.ts";
import { leaveMappedGroups } from "./mapped-groups.ts";
import { reviseMembers } from "./revise-members.ts";

/** Selects the identities that no job is about to delete. */
export function isOfLiveProvider(db: Database) {
  const deleted = db
    .select({ provider: sql`${outbox.payload} ->> 'provider'` })
    .from(outbox)
    .where(eq(outbox.kind, "connectorDeletion"));
  return notInArray(identities.provider, deleted);
}

/** An earlier release's job names no organization, and its connector had no groups. */
const Job = z.object({ provider: z.string(), organization: z.string().optional() });

/** The job that deletes the identities of a connector that is gone, and its groups' members. */
export const forgetProvider = inSlices(Job, async ({ db }, job, lane) => {
  const found = await selectSlice(db, job.provider);
  return {
    writes: [
      ...writesToEndMemberships(db, found, { ...job, lane }),
      db.delete(identities).where(inArray(identities.id, listed(found.map(({ id }) => id)))),
    ],
    next: found.length < OUTBOX.slice ? undefined : job,
  };
});

/** The job that tells the ledgers of a connector's people that its groups are gone. */
export const forgetMappedGroups = inSlices(
  Job.extend({ after: z.string() }),
  async ({ db }, job, lane) => {
    const found = await selectSlice(db, job.provider, job.after);
    const last = found[OUTBOX.slice - 1];
    return {
      writes: writesToEndMemberships(db, found, { ...job, lane }),
      next: last && { ...job, after: last.subject },
    };
  },
);

function selectSlice(db: Database, provider: string, after = "") {
  const { id, subject, accountId } = identities;
  const memberships = db.select().from(groupMembers).where(eq(groupMembers.accountId, accountId));
  return db
    .select({ id, subject, accountId, isMember: exists(memberships).mapWith(Boolean) })
    .from(identities)
    .where(and(eq(identities.provider, provider), gt(subject, after)))
    .orderBy(subject)
    .limit(OUTBOX.slice);
}

/** Only the members of deleted groups go, since the mapping may have been turned on again. */
function writesToEndMemberships(
  db: Database,
  found: Awaited<ReturnType<typeof selectSlice>>,
  { provider, organization, lane }: z.infer<typeof Job> & { lane: string },
) {
  const accountIds = found.filter(({ isMember }) => isMember).map(({ accountId }) => accountId);
  if (accountIds.length === 0 || organization === undefined) return [];
  return [
    leaveMappedGroups(db, accountIds, provider, sql`true`),
    ...reviseMembers(db, listed(accountIds), { organization, lane }),
  ];
}
