import { and, eq, gt, inArray, notExists, type SQL, sql } from "drizzle-orm";
import * as z from "zod";
import { hashSecret } from "../../lib/digest.ts";
import { type Database, listed, unindexed } from "../../platform/db/database.ts";
import { applications, ledgers, outbox, subjects, webhookUsers } from "../../platform/db/schema.ts";
import { derivationKey } from "../../platform/keys/derivation-key.ts";
import { inSlices } from "../../platform/outbox/handler.ts";
import type { Services } from "../../platform/services.ts";
import { perClaim } from "../../rules/claims.ts";
import { shownGroups } from "../../rules/groups.ts";
import { OUTBOX } from "../../rules/limits.ts";
import type { LiveStanding } from "../../rules/standing.ts";
import { readStandings } from "../accounts/read-standing.ts";
import { isSubjectOf } from "../accounts/sector-key.ts";
import { isKnown } from "../accounts/user-events.ts";
import type { ApplicationRow } from "../applications/documents.ts";
import { type UserView, viewOfUser } from "../users/user-view.ts";

// A view is what an application may see of a user. Only its hash is stored, by which a change that
// the application cannot see is told from one that it can. A `user.updated` after an unseen change
// would give that change away, so an organization must have no way to put the stored hash out of date.

export interface UserName {
  readonly applicationId: string;
  readonly subject: string;
}

export interface CurrentView extends UserName {
  readonly accountId: string;
  readonly version: number;
  /** There is no view after a withdrawal, or while the application is disabled. */
  readonly view: UserView | undefined;
  readonly hash: string | null;
  /** The hash that was stored when this view was read. */
  readonly storedHash: string | null;
}

type KnownUser = Awaited<ReturnType<typeof selectUsers>>[number];

export function keyOf({ applicationId, subject }: UserName): string {
  return `${applicationId} ${subject}`;
}

export function selectApplications(db: Database, ids: SQL) {
  return db.select().from(applications).where(inArray(applications.id, ids));
}

/** The rows of `ledgers` that match, with what `readViews` needs beside them. */
export function selectUsers(db: Database, which: SQL | undefined) {
  const { applicationId, subject, accountId } = ledgers;
  const { viewHash: storedHash, returnedAfter } = webhookUsers;
  const { rotatedAt } = subjects;
  return db
    .select({ applicationId, subject, accountId, storedHash, returnedAfter, rotatedAt })
    .from(ledgers)
    .leftJoin(subjects, isSubjectOf(ledgers))
    .leftJoin(
      webhookUsers,
      and(eq(webhookUsers.applicationId, applicationId), eq(webhookUsers.subject, subject)),
    )
    .where(which);
}

/** The current view of each user, by `keyOf`. A user whose subject has ended is left out. */
export async function readViews(
  services: Services,
  owners: readonly ApplicationRow[],
  users: readonly KnownUser[],
): Promise<Map<string, CurrentView>> {
  const views = new Map<string, CurrentView>();
  if (users.length === 0) return views;
  await derivationKey(services);
  const standingOf = await readStandings(services, users);
  for (const user of users) {
    const { applicationId, subject, accountId, storedHash } = user;
    const { standing } = await standingOf(user);
    const { configuration } = owners.find(({ id }) => id === applicationId) ?? {};
    // After a rotation since the first read, the standing would describe the next subject.
    if (!configuration || standing.status === "DELETED" || standing.subject !== subject) continue;
    const granted = isWithdrawn(user, standing) ? undefined : viewOfUser(configuration, standing);
    const view = configuration.enabled ? granted : undefined;
    const hash = granted ? await hashOf(user, granted, standing) : null;
    const { version } = standing;
    views.set(keyOf(user), { applicationId, subject, accountId, version, view, hash, storedHash });
  }
  return views;
}

/** Whether the person has withdrawn the application's access, and given it none since. */
function isWithdrawn(user: KnownUser, { decisions, permissions, withdrawnAt = 0 }: LiveStanding) {
  const hasGrant = Object.values(decisions).includes("GRANTED") || permissions.length > 0;
  return !hasGrant && withdrawnAt > Math.max(user.returnedAfter ?? 0, user.rotatedAt ?? 0);
}

const ASKING_FOR_ALL = { claims: perClaim(() => "OPTIONAL" as const), groups: ["*"] };

/**
 * A hash has two halves: one of the view, and one of all that the application could see by changing
 * its `claims` and `groups`. A block has events of its own, so it is part of neither.
 */
async function hashOf(user: UserName, view: UserView, standing: LiveStanding): Promise<string> {
  const withoutAddress = shownGroups(standing.groups ?? [], ASKING_FOR_ALL.groups, undefined);
  const widest = { ...viewOfUser(ASKING_FOR_ALL, standing), withoutAddress };
  const halves = [view, widest].map(({ blocked: _, ...seen }, half) =>
    hashSecret(JSON.stringify([keyOf(user), half, seen])),
  );
  return (await Promise.all(halves)).join(" ");
}

/** A view has changed only if neither half is stored, so a change of configuration alone is none. */
export function hasChanged({ hash, storedHash }: CurrentView): boolean {
  return hash !== storedHash && !hash?.split(" ").some((half) => storedHash?.includes(half));
}

/** A condition on a row of `webhook_users`: by the test of `hasChanged`, this hash is no change. */
export function isUnchangedBy(hash: SQL): SQL {
  const { viewHash } = webhookUsers;
  const space = sql`instr(${hash}, ' ')`;
  return sql`(instr(${viewHash}, substr(${hash}, 1, ${space})) or instr(${viewHash}, substr(${hash}, ${space})))`;
}

/** A field of the current entry of `json_each`. */
export function field(name: string): SQL {
  return sql`json_each.value ->> ${name}`;
}

/** The write that stores the hashes of views, unless a later version's hash is already there. */
export function storeHashes(db: Database, views: readonly CurrentView[], condition?: SQL) {
  const entries = JSON.stringify(views.map(({ view, storedHash, ...entry }) => entry));
  const user = { applicationId: field("applicationId"), subject: field("subject") };
  const rows = db
    .select({
      applicationId: user.applicationId.as("application_id"),
      subject: user.subject.as("subject"),
      accountId: field("accountId").as("account_id"),
      viewHash: field("hash").as("view_hash"),
      version: field("version").as("version"),
      returnedAfter: sql`null`.as("returned_after"),
    })
    .from(sql`json_each(${entries})`)
    .where(and(isKnown(db, user), condition));
  return db
    .insert(webhookUsers)
    .select(rows)
    .onConflictDoUpdate({
      target: [webhookUsers.applicationId, webhookUsers.subject],
      set: { viewHash: sql`excluded.view_hash`, version: sql`excluded.version` },
      setWhere: sql`excluded.version >= ${webhookUsers.version}`,
    });
}

/** The write that drops a stored hash, so that the next comparison finds a change. */
export function forgetHash(db: Database, { applicationId, subject, storedHash }: CurrentView) {
  return db
    .update(webhookUsers)
    .set({ viewHash: null })
    .where(
      and(
        eq(webhookUsers.applicationId, applicationId),
        eq(webhookUsers.subject, subject),
        sql`${webhookUsers.viewHash} is ${storedHash}`,
      ),
    );
}

/** The job that notes the views of the users whom an application had before a new endpoint. */
export const noteViews = inSlices(
  z.object({ applicationId: z.string(), after: z.string().default("") }),
  async (services, { applicationId, after }) => {
    const { db } = services;
    const [owners, users] = await db.batch([
      selectApplications(db, listed([applicationId])),
      selectUsers(db, and(eq(ledgers.applicationId, applicationId), gt(ledgers.subject, after)))
        .orderBy(ledgers.subject)
        .limit(OUTBOX.slice),
    ]);
    const views = await readViews(services, owners, users);
    // A change that is still waiting to be compared must not find its own result stored.
    const waiting = db
      .select({ id: outbox.id })
      .from(outbox)
      .where(
        and(
          eq(outbox.accountId, field("accountId")),
          eq(unindexed(outbox.kind), "userEvent"),
          eq(unindexed(outbox.applicationId), applicationId),
        ),
      );
    const last = users[OUTBOX.slice - 1];
    return {
      writes: [storeHashes(db, [...views.values()], notExists(waiting))],
      next: last && { applicationId, after: last.subject },
    };
  },
);
