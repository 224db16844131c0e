import type { ApplicationRow } from "../directory/applications/documents.ts";
import { readPrimary } from "../directory/applications/find-application.ts";
import { getUserKey } from "../directory/users/users.ts";
import type { FamilySummary } from "../durable-objects/family.ts";
import { readEpoch } from "../platform/realm.ts";
import type { Services } from "../platform/services.ts";
import { Refusal } from "../rules/errors.ts";
import { callLedger } from "../sessions/call-ledger.ts";
import { revokeAll } from "../sessions/control-sessions.ts";

// A user's sessions in one application, as its organization sees and ends them.

/** Lists the live sessions, without the address, device or method that the application was not told. */
export async function listUserSessions(
  services: Services,
  { id }: ApplicationRow,
  subject: string,
) {
  const epoch = await readEpoch(services);
  const sessions = await callLedger<FamilySummary[]>(
    services,
    { applicationId: id, subject },
    async (ledger) => ledger.list({ epoch }),
  );
  return sessions
    .toSorted((left, right) => right.openedAt - left.openedAt)
    .map(({ openedAt, issuedAt, expiresAt, scopes }) => ({
      openedAt,
      issuedAt,
      expiresAt,
      scopes,
    }));
}

/** Ends all of a user's sessions in the application, and counts them. */
export async function endUserSessions(services: Services, row: ApplicationRow, subject: string) {
  const { accountId } = await getUserKey(services.db, row, subject);
  const application = await readPrimary(services, row.anchor);
  if (application?.id !== row.id) throw new Refusal("ApplicationNotFound");
  const count = await revokeAll(services, application, subject);
  services.audit.record("user.sessions_ended", { application, accountId, details: { count } });
  return count;
}
