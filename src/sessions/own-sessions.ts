import type { Connection } from "../directory/accounts/connections.ts";
import { giveSubject } from "../directory/accounts/give-subject.ts";
import { readStanding } from "../directory/accounts/read-standing.ts";
import { isLive, listAccessKeysOf } from "../directory/credentials/access-keys/access-keys.ts";
import type { FamilySummary } from "../durable-objects/family.ts";
import { type PageRequest, readTimeCursor, timeCursorOf, toPage } from "../platform/db/page.ts";
import { readEpoch } from "../platform/realm.ts";
import type { Services } from "../platform/services.ts";
import { callLedger } from "./call-ledger.ts";
import { reportEndings } from "./ended-sessions.ts";

// A person's sessions in one application, as they see and end them.

/** Lists the live sessions, newest first. Their order does not move when one is refreshed. */
export async function readSessions(
  services: Services,
  { id: applicationId, subject }: Connection,
  epoch: number,
): Promise<FamilySummary[]> {
  if (subject === null) return [];
  const sessions = await callLedger<FamilySummary[]>(
    services,
    { applicationId, subject },
    async (ledger) => ledger.list({ epoch }),
  );
  return sessions.toSorted(
    (left, right) => right.openedAt - left.openedAt || (left.id < right.id ? 1 : -1),
  );
}

/**
 * Whether the person has withdrawn the application's access, and given it none since. A sign-in that
 * asks for nothing leaves no trace in the grant, so the ledger is asked too.
 */
export async function isWithdrawn(
  services: Services,
  accountId: string,
  connection: Connection,
): Promise<boolean> {
  const { id, withdrawnAt, decisions, permissions } = connection;
  const hasGrant =
    Object.values(decisions ?? {}).includes("GRANTED") || Object.keys(permissions ?? {}).length > 0;
  if (withdrawnAt === null || hasGrant) return false;
  const [keys, sessions] = await Promise.all([
    listAccessKeysOf(services.db, accountId, isLive()),
    readSessions(services, connection, await readEpoch(services)),
  ]);
  return sessions.length === 0 && !keys.some(({ applicationId }) => applicationId === id);
}

export function pageOfSessions(sessions: readonly FamilySummary[], page: PageRequest) {
  const from = readTimeCursor(page.cursor);
  const older = sessions.filter(
    ({ openedAt, id }) => !from || openedAt < from.at || (openedAt === from.at && id < from.id),
  );
  return toPage(older, page, {
    cursor: ({ openedAt, id }) => timeCursorOf(openedAt, id),
    item: (row) => row,
  });
}

/** Ends one session, or with no id all of them, and counts those that it ended. */
export async function endSessions(
  services: Services,
  about: { accountId: string; application: Connection },
  familyId?: string,
): Promise<number> {
  const applicationId = about.application.id;
  const subject = about.application.subject ?? (await firstSubject(services, about));
  if (subject === undefined) return 0;
  // A connection does not say whether its application has a webhook, so the outbox's write decides.
  const name = { applicationId, subject };
  const call = { epoch: await readEpoch(services), attemptId: services.attemptId, reportAs: name };
  const count = await callLedger(services, name, async (ledger) =>
    familyId === undefined
      ? ledger.revokeAll(call)
      : Number(await ledger.revoke({ ...call, familyId, cause: "logout" })),
  );
  if (count > 0) reportEndings(services, name);
  const details = { count, ...(familyId && { familyId }) };
  if (count > 0) services.audit.record("token.revoked", { ...about, details });
  return count;
}

/**
 * Gives the subject that the person's first session would get. That sign-in may be approved already,
 * and only the subject's ledger can keep it from being redeemed.
 */
async function firstSubject(
  services: Services,
  { accountId, application }: { accountId: string; application: Connection },
): Promise<string | undefined> {
  const writes = giveSubject(services.db, accountId, application.id);
  const { standing } = await readStanding(services, accountId, application.id, writes);
  return standing.status === "DELETED" ? undefined : standing.subject;
}
