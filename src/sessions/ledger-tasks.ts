import { readStandings } from "../directory/accounts/read-standing.ts";
import { derivationKey } from "../platform/keys/derivation-key.ts";
import { confirmJurisdiction } from "../platform/object-jurisdiction.ts";
import { REPORTS_ENDINGS } from "../platform/outbox/enqueue.ts";
import type { OutboxHandler, Task } from "../platform/outbox/handler.ts";
import type { Services } from "../platform/services.ts";
import { callLedger } from "./call-ledger.ts";
import { reportEndings } from "./ended-sessions.ts";

// The outbox's tasks that tell a ledger of a change.

/** A task carries no standing. The standing is read now, so the outbox holds no name and nothing stale. */
export const pushStanding: OutboxHandler = async (services, tasks) => {
  // Placeholders need this key. In a new isolate, every task of the batch would otherwise query for it.
  await derivationKey(services);
  const standingOf = await readStandings(services, tasks);
  return async (task) => {
    const current = await standingOf(task);
    const answer = await callLedger(services, task, (ledger) =>
      ledger.updateStanding({ ...current, ...callFor(services, task), subject: task.subject }),
    );
    if (current.standing.status !== "DELETED" && current.standing.signedOutAt)
      reportSoon(services, task);
    if (task.kind === "policyStanding" && !answer?.judgesPolicies)
      throw new Error("The ledger still runs the first release's code, which ignores SSO policies");
    if (task.kind === "groupStanding" && !answer?.judgesDirectory)
      throw new Error("The ledger still runs a release that ignores groups and blocks");
  };
};

/** Ends the families that depend on a browser session or an access key that has ended. */
export const endDependentFamilies: OutboxHandler = async (services) => {
  await confirmJurisdiction(services.db, services.settings);
  return async (task) => {
    await callLedger(services, task, (ledger) =>
      ledger.signOut({ ...callFor(services, task), sid: task.sid ?? "" }),
    );
    reportSoon(services, task);
  };
};

/** Empties the ledger of a deleted application. */
export const retireLedger: OutboxHandler = async (services) => {
  await confirmJurisdiction(services.db, services.settings);
  return async (task) => {
    await callLedger(services, task, (ledger) => ledger.retire());
  };
};

function callFor({ attemptId }: Services, { applicationId, subject, payload }: Task) {
  const reportAs = payload === REPORTS_ENDINGS ? { applicationId, subject } : undefined;
  return { attemptId, reportAs };
}

/** A large job leaves the reports to each ledger's alarm, since they would use up its queries. */
function reportSoon(services: Services, task: Task): void {
  const { reportAs } = callFor(services, task);
  if (!reportAs || task.lane !== task.accountId) return;
  services.outboxBudget.spend({ queries: 1 });
  reportEndings(services, reportAs);
}
