import { readStandings } from "../directory/accounts/read-standing.ts";
import { derivationKey } from "../platform/keys/derivation-key.ts";
import { confirmJurisdiction } from "../platform/object-jurisdiction.ts";
import type { OutboxHandler } from "../platform/outbox/handler.ts";
import { callLedger } from "./call-ledger.ts";

// The outbox's tasks that tell a ledger of a change.

/** A task carries no standing. The standing is read now, so the outbox holds no name and nothing stale. */
export const pushStanding: OutboxHandler = async (services, tasks) => {
  // Placeholders need this key. In a new isolate, every task of the batch would otherwise query for it.
  await derivationKey(services);
  const standingOf = await readStandings(services, tasks);
  return async (task) => {
    const current = await standingOf(task);
    const answer = await callLedger(services, task, (ledger) =>
      ledger.updateStanding({ ...current, subject: task.subject, attemptId: services.attemptId }),
    );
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
      ledger.signOut({ sid: task.sid ?? "", attemptId: services.attemptId }),
    );
  };
};

/** Empties the ledger of a deleted application. */
export const retireLedger: OutboxHandler = async (services) => {
  await confirmJurisdiction(services.db, services.settings);
  return async (task) => {
    await callLedger(services, task, (ledger) => ledger.retire());
  };
};
