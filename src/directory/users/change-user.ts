import { and, eq, exists, type SQL, sql } from "drizzle-orm";
import { now } from "../../lib/clock.ts";
import { type Database, isConstraintFailure, type Statement } from "../../platform/db/database.ts";
import { applications, blocks, ledgers, subjects } from "../../platform/db/schema.ts";
import type { Delivery } from "../../platform/outbox/outbox.ts";
import type { Services } from "../../platform/services.ts";
import { isRefusal, Refusal } from "../../rules/errors.ts";
import { MAX_ATTRIBUTES_BYTES, MAX_HANDLE_LENGTH } from "../../rules/limits.ts";
import { changeAccount } from "../accounts/change-account.ts";
import { isSubjectOf, sectorKeyOf } from "../accounts/sector-key.ts";
import type { ApplicationRow } from "../applications/documents.ts";
import type { AttributesPatch } from "./attributes-patch.ts";
import { getUserKey, isUser, readUser, type User, type UserKey } from "./users.ts";

export interface UserChange {
  readonly attributes?: AttributesPatch | undefined;
  readonly blocked?: boolean | undefined;
}

/**
 * Makes all of a change or none of it. D1 merges the attributes and checks their size in the batch
 * that stores them, so concurrent patches neither undo each other nor add up past the limit.
 */
export async function changeUser(
  services: Services,
  application: ApplicationRow,
  subject: string,
  change: UserChange,
): Promise<User & Delivery> {
  const { db } = services;
  const { attributes, blocked } = change;
  const key = await getUserKey(db, application, subject);
  const merged = attributes === undefined ? undefined : mergedAttributes(attributes);
  const isSubject = and(
    eq(subjects.subject, subject),
    eq(subjects.sectorKey, sectorKeyOf(application)),
  );
  const delivery = await changeAccount(services, key.accountId, {
    condition: stillApplies(db, key, merged),
    writes: [
      ...(merged ? [db.update(subjects).set({ attributes: merged }).where(isSubject)] : []),
      ...(blocked === undefined ? [] : [setBlock(db, key, blocked)]),
    ],
    kind: "groupStanding",
    // Attributes reach every application of the sector, and a block only this one.
    ...(merged ? { subject } : { applicationId: application.id }),
  }).catch(async (error: unknown) => {
    if (!isConstraintFailure(error) && !isRefusal(error, "AccountDeleted")) throw error;
    await getUserKey(db, application, subject);
    throw attributes ? tooLarge(attributes) : new Refusal("ApplicationNotFound");
  });
  recordChange(services, { application, accountId: key.accountId }, change);
  return { ...(await readUser(services, application, key)), ...delivery };
}

/** SQLite's `json_patch` is the merge of RFC 7396. */
function mergedAttributes(patch: AttributesPatch): SQL {
  if (patch === null) return sql`'{}'`;
  return sql`json_patch(ifnull(${subjects.attributes}, '{}'), ${JSON.stringify(patch)})`;
}

/** A condition: the subject is still a user of an application that exists, and the attributes fit. */
function stillApplies(db: Database, key: UserKey, merged: SQL | undefined): SQL {
  const fits = merged && sql`length(cast(${merged} as blob)) <= ${MAX_ATTRIBUTES_BYTES}`;
  return exists(
    db
      .select({ subject: ledgers.subject })
      .from(ledgers)
      .innerJoin(applications, eq(applications.id, ledgers.applicationId))
      .innerJoin(subjects, isSubjectOf(ledgers))
      .where(and(isUser({ id: key.applicationId }, key.subject), fits)),
  );
}

function setBlock(
  db: Database,
  { accountId, applicationId }: UserKey,
  isBlocked: boolean,
): Statement {
  return isBlocked
    ? db.insert(blocks).values({ accountId, applicationId, blockedAt: now() }).onConflictDoNothing()
    : db
        .delete(blocks)
        .where(and(eq(blocks.accountId, accountId), eq(blocks.applicationId, applicationId)));
}

/** Names the largest attribute of the patch. */
function tooLarge(patch: NonNullable<AttributesPatch>): Refusal {
  const sizeOf = (name: string) => JSON.stringify(patch[name]).length;
  const [largest] = Object.keys(patch).sort((left, right) => sizeOf(right) - sizeOf(left));
  const detail = `attributes: with ${largest}, they would have more than ${MAX_ATTRIBUTES_BYTES} bytes of JSON`;
  return new Refusal("InvalidBody", { detail });
}

function recordChange(
  { audit }: Services,
  about: { application: ApplicationRow; accountId: string },
  { attributes, blocked }: UserChange,
): void {
  if (attributes !== undefined) {
    const changed = attributes
      ? Object.keys(attributes).join(", ").slice(0, MAX_HANDLE_LENGTH)
      : "all";
    audit.record("user.attributes_changed", { ...about, details: { changed } });
  }
  if (blocked !== undefined) audit.record(blocked ? "user.blocked" : "user.unblocked", about);
}
