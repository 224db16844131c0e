import { isConstraintFailure, retryWrite } from "../../platform/db/database.ts";
import { laneOf } from "../../platform/outbox/lanes.ts";
import { deliverFor } from "../../platform/outbox/outbox.ts";
import type { Deployment, Services } from "../../platform/services.ts";
import { Refusal, transientFault } from "../../rules/errors.ts";
import { TEMPLATE_ANCHOR } from "../../rules/fields.ts";
import { type ImportResult, membershipsIn, type RecordResult } from "../../rules/import-batch.ts";
import { IMPORT_BATCH, WRITE_TRIES } from "../../rules/limits.ts";
import { getApplicationRow } from "../applications/documents.ts";
import { type CleanedRecord, cleanRecord } from "./clean-record.ts";
import { judgeRecords } from "./judge-records.ts";
import { findMissingRules } from "./missing-rules.ts";
import { changesStanding, planWrites } from "./plan-writes.ts";
import { readHolders } from "./read-holders.ts";

/** Says what importing these records would do, and writes nothing. */
export async function checkBatch(
  deployment: Deployment,
  anchor: string,
  sent: readonly unknown[],
): Promise<ImportResult> {
  return (await judgeBatch(deployment, anchor, cleanBatch(deployment, sent))).report;
}

/**
 * Imports the records in one transaction. If a sign-up or another import gets in between the judgement
 * and the write, the records are judged again.
 */
export async function importBatch(
  services: Services,
  anchor: string,
  sent: readonly unknown[],
): Promise<ImportResult> {
  const records = cleanBatch(services, sent);
  for (let tries = 1; ; tries++) {
    const { report, ...judged } = await judgeBatch(services, anchor, records);
    const { application, plans } = judged;
    ensureUsernamesAreFree(report.results);
    const lane = laneOf(application.organization, `import:${application.id}`);
    try {
      if (plans.length > 0) {
        const writes = await planWrites(services, { ...judged, lane });
        await retryWrite(() => services.db.batch(writes));
      }
    } catch (error) {
      if (!isConstraintFailure(error)) throw error;
      if (tries === WRITE_TRIES) throw transientFault(error);
      continue;
    }
    services.audit.record("people.imported", { application, details: countsOf(report.results) });
    if (plans.some(changesStanding)) await deliverFor(services, { lane });
    return report;
  }
}

function cleanBatch(deployment: Deployment, sent: readonly unknown[]): CleanedRecord[] {
  const records = sent.map((record) => cleanRecord(deployment, record));
  const memberships = records.reduce((sum, { person }) => sum + membershipsIn(person ?? {}), 0);
  if (memberships > IMPORT_BATCH.memberships) {
    const detail = `records: must have at most ${IMPORT_BATCH.memberships} groups in all`;
    throw new Refusal("InvalidBody", { detail });
  }
  return records;
}

async function judgeBatch(
  deployment: Deployment,
  anchor: string,
  records: readonly CleanedRecord[],
) {
  if (anchor === TEMPLATE_ANCHOR)
    throw new Refusal("InvalidParameter", { detail: "anchor: the template has no users" });
  const application = await getApplicationRow(deployment.db, anchor);
  const people = records.flatMap(({ person }) => person ?? []);
  const holders = await readHolders(deployment, application, people);
  const judgements = judgeRecords(records, holders);
  const report = {
    results: judgements.map(({ result }) => result),
    warnings: findMissingRules(deployment, application.configuration, people),
  };
  return { application, holders, report, plans: judgements.flatMap(({ plan }) => plan ?? []) };
}

function ensureUsernamesAreFree(results: readonly RecordResult[]): void {
  const taken = results.find(({ takenUsername }) => takenUsername !== undefined);
  if (taken) {
    const detail = `username: ${taken.takenUsername}, of the record ${taken.id}`;
    throw new Refusal("UsernameTaken", { detail });
  }
}

function countsOf(results: readonly RecordResult[]) {
  const counts = { created: 0, joined: 0, unchanged: 0, skipped: 0 };
  for (const { outcome } of results) counts[outcome]++;
  return counts;
}
