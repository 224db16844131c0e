import { callObject } from "../durable-objects/call-object.ts";
import type { SessionLedger } from "../durable-objects/session-ledger.ts";
import type { Deployment } from "../services.ts";

export function callLedger<Result>(
  { env }: Deployment,
  { applicationId, subject }: { applicationId: string; subject: string },
  call: (ledger: DurableObjectStub<SessionLedger>) => Promise<Result>,
): Promise<Result> {
  return callObject(() => call(env.SESSION_LEDGER.getByName(`${applicationId}:${subject}`)));
}
