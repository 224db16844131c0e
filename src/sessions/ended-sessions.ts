import { and, eq } from "drizzle-orm";
import { enqueueUserEvent } from "../directory/accounts/user-events.ts";
import type { Application } from "../directory/applications/application.ts";
import type { Endings, LedgerName } from "../durable-objects/session-ledger.ts";
import { logFault } from "../lib/log.ts";
import type { Database } from "../platform/db/database.ts";
import { ledgers, outbox } from "../platform/db/schema.ts";
import { deliverInBackground } from "../platform/outbox/outbox.ts";
import type { Services } from "../platform/services.ts";
import { callLedger } from "./call-ledger.ts";

// A session ends in its ledger, where no D1 batch can follow. So the ledger notes the ending in the
// same write, and keeps the note until `session.revoked` is in the outbox. The request moves the notes
// there in the background, and the ledger's alarm moves any that it leaves.

/** The `reportAs` of a call to a ledger, which is set only if the application has a webhook. */
export function reportedName(
  { id, hasWebhooks }: Application,
  subject: string,
): LedgerName | undefined {
  return hasWebhooks ? { applicationId: id, subject } : undefined;
}

/** Reports the sessions that a call with this `reportAs` has ended, without delaying the answer. */
export function reportEndings(services: Services, name: LedgerName | undefined): void {
  if (!name) return;
  const reporting = (async () => {
    const endings = await callLedger<Endings>(services, name, async (ledger) => ledger.endings());
    const accountId = await enqueueEndings(services.db, endings);
    if (accountId !== undefined) deliverInBackground(services, { accountId });
    const ids = endings.map(({ session }) => session.sessionId);
    if (ids.length > 0) await callLedger(services, name, (ledger) => ledger.forgetEndings(ids));
  })();
  services.waitUntil(reporting.catch((error: unknown) => logFault(services, REPORT_FAILED, error)));
}

export const REPORT_FAILED = "Ended sessions were not reported, and their ledger will try again";

/** Returns the account whose tasks were added. An ending that is written twice makes one delivery. */
export async function enqueueEndings(db: Database, endings: Endings): Promise<string | undefined> {
  const [first, ...rest] = endings.map(({ applicationId, subject, session }) =>
    enqueueUserEvent(
      db,
      and(eq(ledgers.applicationId, applicationId), eq(ledgers.subject, subject)),
      { id: session.sessionId, type: "session.revoked", session },
    ).returning({ accountId: outbox.accountId }),
  );
  return first && (await db.batch([first, ...rest])).flat()[0]?.accountId;
}
