import { callObject, STUB_OPTIONS } from "../durable-objects/call-object.ts";
import type { LedgerName, SessionLedger } from "../durable-objects/session-ledger.ts";
import type { Deployment } from "../platform/services.ts";

export function ledgerStub({ env }: Deployment, { applicationId, subject }: LedgerName) {
  return env.SESSION_LEDGER.getByName(`${applicationId}:${subject}`, STUB_OPTIONS);
}

export function callLedger<Result>(
  deployment: Deployment,
  name: LedgerName,
  call: (ledger: DurableObjectStub<SessionLedger>) => Promise<Result>,
): Promise<Result> {
  return callObject(() => call(ledgerStub(deployment, name)));
}
