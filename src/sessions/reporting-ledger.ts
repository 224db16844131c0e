import { SessionLedger } from "../durable-objects/session-ledger.ts";
import { randomId } from "../lib/ids.ts";
import { logFault } from "../lib/log.ts";
import { openPrimary } from "../platform/db/database.ts";
import type { Env } from "../platform/env.ts";
import { enqueueEndings, REPORT_FAILED } from "./ended-sessions.ts";

/** The class that is deployed as `SessionLedger`. Only its alarm reaches D1, and decides nothing by it. */
export class ReportingLedger extends SessionLedger {
  declare protected env: Env;

  override async alarm(): Promise<void> {
    const endings = this.endings();
    try {
      await enqueueEndings(openPrimary(this.env.DB), endings);
      this.forgetEndings(endings.map(({ session }) => session.sessionId));
    } catch (error) {
      logFault({ requestId: randomId() }, REPORT_FAILED, error);
    }
    return super.alarm();
  }
}
