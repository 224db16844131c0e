import { listConnections } from "../directory/accounts/connections.ts";
import { logFault } from "../lib/log.ts";
import type { PageRequest } from "../platform/db/page.ts";
import { realm } from "../platform/db/schema.ts";
import type { Services } from "../platform/services.ts";
import { readSessions } from "../sessions/own-sessions.ts";
import { readConnectionRecords } from "./connection-records.ts";

/**
 * The applications that know an account, each with its live sessions. Those are undefined if their
 * ledger does not answer, so that an operator can still open the account during a fault.
 */
export async function listAccountApplications(
  services: Services,
  accountId: string,
  page: PageRequest,
) {
  const { db } = services;
  const [{ items, nextCursor }, [{ epoch } = { epoch: 0 }]] = await Promise.all([
    listConnections(db, accountId, page),
    db.select({ epoch: realm.epoch }).from(realm),
  ]);
  const recordOf = await readConnectionRecords(services, accountId, items);
  const withSessions = items.map(async (connection) => {
    const sessions = await readSessions(services, connection, epoch).catch((error: unknown) => {
      logFault(services, "An account's sessions could not be read", error);
      return undefined;
    });
    return { ...connection, sessions, record: await recordOf(connection, sessions ?? []) };
  });
  return { items: await Promise.all(withSessions), nextCursor };
}
